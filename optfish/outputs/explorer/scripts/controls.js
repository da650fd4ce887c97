// The sliders and boxes. Each tells the page of a change, and is then shown what the settings have become.

import { freshSettings, setQuota, setRate } from "./settings.js";
import { element, number } from "./text.js";

const STEPS = 200;

/** A round step that cuts a range into about `STEPS`. */
function stepFor(most) {
  const power = 10 ** Math.floor(Math.log10(most / STEPS));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= most / STEPS);
}

/**
 * A slider with a box beside it for an exact number, which may go past the slider's end up to `largest`.
 * `current(settings, central)` gives what to show: the value, and a remark on it.
 */
function slider({ id, label, unit, least = 0, most, largest, step = stepFor(most), set, current }, change) {
  const range = element("input", {
    type: "range",
    min: least,
    max: most,
    step,
    "aria-label": `${label}, slider`,
  });
  const box = element("input", {
    type: "number",
    id,
    min: least,
    max: largest,
    step: "any",
    inputmode: "decimal",
  });
  const remark = element("span", { class: "remark", id: `${id}-remark` });
  box.setAttribute("aria-describedby", remark.id);
  range.addEventListener("input", () => change((settings) => set(settings, range.valueAsNumber)));
  box.addEventListener("input", () => {
    const isSound = box.value !== "" && box.checkValidity();
    box.setAttribute("aria-invalid", !isSound);
    if (isSound) change((settings) => set(settings, box.valueAsNumber));
    else remark.textContent = `give a number from ${least} to ${number(largest)}`;
  });
  const name = element("label", { for: id }, label, " ", remark);
  const show = (settings, central) => {
    const [value, words] = current(settings, central);
    range.value = value;
    // What is being typed stays as it is.
    if (document.activeElement !== box) {
      box.value = Number.isFinite(value) ? Number(value.toPrecision(4)) : "";
      box.removeAttribute("aria-invalid");
    }
    remark.textContent = words;
  };
  return { row: element("div", { class: "control" }, name, range, box, element("span", {}, unit)), show };
}

function fishingSliders(study, change, central) {
  const { catches, record } = study;
  const quotas = study.fished.map((row, stock) => {
    const ofStarts = study.starts.map((start) => start.quotas[stock][0] ?? 0);
    const highest = Math.max(central.firstSeason[stock], ...ofStarts, ...(record?.landings[stock] ?? []));
    const fleets = catches.fleet.filter((_, place) => catches.stock[place] === stock);
    return {
      id: `quota-${stock}`,
      label: `Quota of ${study.stocks[row]}`,
      unit: study.units.biomass,
      most: Number((1.5 * (highest || central.biomass[row][0] || 1)).toPrecision(2)),
      largest: 1e15,
      set: (settings, quota) => setQuota(study, settings, stock, quota),
      current: (settings, now) => {
        if (settings.quotas[stock] !== null) return [settings.quotas[stock], "set by you"];
        const byRate = fleets.some((fleet) => settings.rates[fleet] !== null);
        return [now.firstSeason[stock], byRate ? "follows from the rate" : ""];
      },
    };
  });
  const rates = study.fleets.map((name, fleet) => {
    const ofStarts = study.starts.map((start) => start.rates[fleet]?.[0] ?? 0);
    const highest = Math.max(central.rates[0][fleet], ...ofStarts, record?.highestRates[fleet] ?? 0);
    const stocks = catches.stock.filter((_, place) => catches.fleet[place] === fleet);
    return {
      id: `rate-${fleet}`,
      label: `Fishing rate of ${name}`,
      unit: "",
      most: Number((1.5 * (highest || 1)).toPrecision(2)),
      largest: 1e15,
      set: (settings, rate) => setRate(study, settings, fleet, rate),
      current: (settings, now) => {
        if (settings.rates[fleet] !== null) return [settings.rates[fleet], "set by you"];
        const byQuota = stocks.some((stock) => settings.quotas[stock] !== null);
        return [now.rates[0][fleet], byQuota ? "follows from the quota" : ""];
      },
    };
  });
  return [...quotas, ...rates].map((options) => slider(options, change));
}

/** A factor, which the reader sees in per cent of the scenario's own value. */
function factorSlider(key, place, options, change) {
  const { label, least = 0, most = 2, largest = most, remark = () => "" } = options;
  const inPerCent = (factor) => Math.round(1e6 * factor) / 1e4;
  const set = (settings, perCent) => {
    settings[key][place] = Number((perCent / 100).toPrecision(6));
  };
  const current = (settings) => [inPerCent(settings[key][place]), remark(settings[key][place])];
  const ends = { least: inPerCent(least), most: inPerCent(most), largest: inPerCent(largest) };
  return slider({ id: `${key}-${place}`, label, unit: "%", step: 1, ...ends, set, current }, change);
}

function moneySliders(study, change) {
  if (!study.central.money) return [];
  return [
    ...study.fished.map((row, stock) =>
      factorSlider("price", stock, { label: `Price of ${study.stocks[row]}`, largest: 10 }, change),
    ),
    ...study.fleets.map((name, fleet) =>
      factorSlider("cost", fleet, { label: `Costs of ${name}`, largest: 10 }, change),
    ),
  ];
}

function parameterSliders(study, change) {
  return study.parameters.map(({ name, meaning, value, least, most }, place) => {
    const label = meaning[0].toUpperCase() + meaning.slice(1);
    const remark = (factor) => `${name} = ${number(value * factor)}`;
    return factorSlider("parameters", place, { label, least, most, remark }, change);
  });
}

function startChoice(study, change) {
  const choice = document.getElementById("start");
  for (const [kind, label] of [
    ["policy", "Policies"],
    ["option", "Catch options"],
  ]) {
    const options = study.starts.flatMap((start, place) =>
      start.kind === kind ? [element("option", { value: place }, start.name)] : [],
    );
    if (options.length) choice.append(element("optgroup", { label }, ...options));
  }
  // Prices and parameters stay as the reader has them.
  choice.addEventListener("change", () =>
    change((settings) => {
      const { start, quotas, rates } = freshSettings(study, Number(choice.value));
      Object.assign(settings, { start, quotas, rates });
    }),
  );
  const spans = [...document.querySelectorAll("[name=span]")];
  for (const span of spans) {
    span.addEventListener("change", () =>
      change((settings) => Object.assign(settings, { everyYear: span.value === "every" })),
    );
  }
  const show = (settings) => {
    choice.value = settings.start;
    document.getElementById("start-remark").textContent = study.starts[settings.start].remark;
    for (const span of spans) span.checked = (span.value === "every") === settings.everyYear;
  };
  return { show };
}

/**
 * Put the controls on the page, with ranges that suit the first `central` outcome. `change(edit)` is called with
 * a function that edits the settings. The result shows settings and their outcome in the controls.
 */
export function addControls(study, change, central) {
  const groups = {
    fishing: fishingSliders(study, change, central),
    money: moneySliders(study, change),
    model: parameterSliders(study, change),
  };
  for (const [id, sliders] of Object.entries(groups)) {
    const holder = document.getElementById(id);
    holder.append(...sliders.map(({ row }) => row));
    holder.hidden = !sliders.length;
  }
  const every = [startChoice(study, change), ...Object.values(groups).flat()];
  return (settings, now) => {
    for (const control of every) control.show(settings, now);
  };
}
