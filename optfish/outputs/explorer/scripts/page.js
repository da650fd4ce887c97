// The page itself: it holds the settings and the pins, and draws everything again when they change.

import { addControls } from "./controls.js";
import { scenarioLines } from "./lines.js";
import { Outcomes } from "./outcomes.js";
import { alerts, alternativesTable, basis, charts, gainsTable, pinsTable, stockTable } from "./results.js";
import { conditionsOf, freshSettings, fromAddress, MOST_PINS, policyOf, toAddress } from "./settings.js";
import { unpacked } from "./simulator.js";
import { element } from "./text.js";

const PAUSE = 150; // milliseconds of stillness, after which the slower work begins

function part(id) {
  return document.getElementById(id);
}

export class Page {
  constructor(study, formulas) {
    this.study = study;
    this.outcomes = new Outcomes(study, formulas);
    this.usualRates = unpacked(study.central).usualRates(0);
    this.settings = this.firstSettings();
    this.pinned = [];
    this.view = this.viewOf(this.settings);
    this.showControls = addControls(study, (edit) => this.change(edit), this.view.central);
    part("basis").textContent = basis(study);
    part("baseline-name").textContent = study.baseline.name;
    part("alternatives").hidden = !study.alternatives.length;
    part("key-record").hidden = !(study.record && study.isAdvice);
    part("key-band").hidden = !study.ensemble;
    part("first-span").textContent = study.isAdvice ? "next season" : "the first year";
    part("pin").addEventListener("click", () => this.pin());
    part("reset").addEventListener("click", () => this.restore(this.firstSettings()));
    part("copy").addEventListener("click", () => this.copy());
    window.addEventListener("hashchange", () => this.readAddress());
    this.readAddress();
  }

  firstSettings() {
    const lead = this.study.starts.findIndex(({ name }) => name === this.study.lead);
    return freshSettings(this.study, lead);
  }

  viewOf(given) {
    const { study, outcomes } = this;
    const settings = structuredClone(given);
    const policy = policyOf(study, settings, this.usualRates);
    const conditions = conditionsOf(study, settings);
    return {
      settings,
      policy,
      conditions,
      central: outcomes.central(policy, conditions),
      baseline: outcomes.baseline(conditions),
      risks: study.ensemble && outcomes.over(study.ensemble, policy, conditions),
    };
  }

  readAddress() {
    const address = window.location.hash.slice(1);
    const found = fromAddress(this.study, address);
    part("stale").hidden = Boolean(found) || !address;
    if (found) {
      this.settings = found.settings;
      this.pinned = found.pins.map((pin) => this.viewOf(pin));
    }
    this.draw(Boolean(found));
  }

  /** Edits that come faster than the page can draw are drawn together. */
  change(edit) {
    edit(this.settings);
    this.waiting ??= setTimeout(() => {
      this.waiting = null;
      this.draw(true);
    });
  }

  restore(settings) {
    this.settings = structuredClone(settings);
    this.draw(true);
  }

  pin() {
    this.pinned.push(this.viewOf(this.settings));
    this.draw(true);
    part("pins").scrollIntoView({ block: "nearest" });
  }

  pinButtons(place) {
    const button = (word, act) => {
      const made = element("button", { type: "button", "aria-label": `${word} pin ${place + 1}` }, word);
      made.addEventListener("click", () => {
        act();
        // The table is drawn anew, so the keyboard needs another place to go on from.
        part(part("pin").disabled ? "reset" : "pin").focus({ preventScroll: true });
      });
      return made;
    };
    const remove = () => {
      this.pinned.splice(place, 1);
      this.draw(true);
    };
    const use = () => this.restore(this.pinned[place].settings);
    return element("span", { class: "buttons" }, button("Use", use), button("Remove", remove));
  }

  async copy() {
    part("lines").select();
    try {
      await navigator.clipboard.writeText(part("lines").value);
      part("copied").textContent = "Copied.";
    } catch {
      part("copied").textContent = "The lines are selected: copy them with your keyboard.";
    }
  }

  draw(keepInAddress) {
    const { study } = this;
    const view = this.viewOf(this.settings);
    this.view = view;
    this.showControls(this.settings, view.central);
    part("alerts").replaceChildren(...alerts(study, view));
    part("stocks").replaceChildren(stockTable(study, view));
    part("charts").replaceChildren(...charts(study, view));
    part("gains").replaceChildren(gainsTable(study, view));
    part("pins").hidden = !this.pinned.length;
    part("pinned").replaceChildren(pinsTable(study, this.pinned, view, (place) => this.pinButtons(place)));
    part("pin").disabled = this.pinned.length >= MOST_PINS;
    part("lines").value = scenarioLines(study, view.settings, view.policy);
    part("copied").textContent = "";

    clearTimeout(this.later);
    part("by-alternative").setAttribute("aria-busy", "true");
    this.later = setTimeout(() => {
      if (keepInAddress) this.writeAddress();
      this.drawAlternatives(view, []);
    }, PAUSE);
  }

  /** Browsers limit how often a page may do this, so it waits for a pause. */
  writeAddress() {
    const pins = this.pinned.map(({ settings }) => settings);
    window.history.replaceState(null, "", `#${toAddress(this.study, this.settings, pins)}`);
  }

  /** One at a time, so that the controls go on answering. */
  drawAlternatives(view, risks) {
    const { alternatives } = this.study;
    if (risks.length < alternatives.length) {
      const next = this.outcomes.over(alternatives[risks.length], view.policy, view.conditions);
      this.later = setTimeout(() => this.drawAlternatives(view, [...risks, next]));
      return;
    }
    part("by-alternative").replaceChildren(alternativesTable(this.study, risks));
    part("by-alternative").removeAttribute("aria-busy");
  }
}
