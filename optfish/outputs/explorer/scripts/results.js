// What is said of some settings. A `view` holds them with their policy, the central outcome, the baseline's
// under the same conditions, and the risks over the ensemble if there is one.

import { chart } from "./charts.js";
import { sum } from "./outcomes.js";
import { amount, element, number, percent, signed, table } from "./text.js";

const SHORTFALL = 0.999;
const PAST_THE_RECORD = 1.001;

/** A figure as it is shown, which also carries its name and its unrounded value. */
function figure(name, value, text) {
  return element("data", { "data-figure": name, value }, text);
}

function mean(numbers) {
  return sum(numbers) / numbers.length;
}

function lastYear(study) {
  return study.firstYear + study.reported - 1;
}

function riskOf(view, stock) {
  if (view.risks)
    return figure(`risk-${stock}`, view.risks.belowLimit[stock], percent(view.risks.belowLimit[stock]));
  return figure(
    `risk-${stock}`,
    Number(view.central.isBelow[stock]),
    view.central.isBelow[stock] ? "yes" : "no",
  );
}

export function stockTable(study, view) {
  const unit = study.units.biomass;
  const { central } = view;
  const rows = study.stocks.map((name, stock) => {
    const place = study.fished.indexOf(stock);
    const last = central.biomass[stock].at(-1);
    const landed = (key, value) => (place < 0 ? "–" : figure(`${key}-${stock}`, value(), number(value(), 4)));
    return [
      name,
      landed("first", () => central.firstSeason[place]),
      landed("landings", () => mean(central.landings[place])),
      figure(`biomass-${stock}`, last, number(last)),
      element("strong", {}, riskOf(view, stock)),
    ];
  });
  const headings = [
    "Stock",
    `Landed in ${study.isAdvice ? "the season of " : ""}${study.firstYear}, ${unit}`,
    `Mean landings, ${unit}`,
    `Biomass after ${lastYear(study)}, ${unit}`,
    `${view.risks ? "Chance that it falls" : "Falls"} below its limit by then`,
  ];
  return table("The stocks", headings, rows);
}

/** Against the baseline: each fleet's net present value or, without prices, each stock's landings. */
export function gainsTable(study, view) {
  const { central, baseline } = view;
  const unit = central.npv ? study.units.money : study.units.biomass;
  const entries = central.npv
    ? study.fleets.map((name, fleet) => [name, `npv-${fleet}`, central.npv[fleet], baseline.npv[fleet]])
    : study.fished.map((row, stock) => [
        study.stocks[row],
        `yield-${stock}`,
        mean(central.landings[stock]),
        mean(baseline.landings[stock]),
      ]);
  if (central.npv && entries.length > 1) entries.push(["All", "npv", sum(central.npv), sum(baseline.npv)]);
  const rows = entries.map(([name, key, ours, theirs]) => {
    const gain = Math.abs(ours - theirs) < 1e-4 * Math.abs(theirs) ? 0 : ours - theirs;
    // A share of a loss would mean nothing.
    const share = theirs > 0 ? ` (${signed(percent(gain / theirs), gain)})` : "";
    const change = element(
      "span",
      { class: gain < 0 ? "loss" : "gain" },
      signed(amount(gain, ""), gain),
      share,
    );
    return [
      name,
      figure(key, ours, amount(ours, "")),
      figure(`baseline-${key}`, theirs, amount(theirs, "")),
      change,
    ];
  });
  const measure = central.npv ? "Net present value" : "Mean landings";
  const headings = [
    central.npv ? "Fleet" : "Stock",
    `${measure}, ${unit}`,
    `Under “${study.baseline.name}”`,
    "Gain or loss",
  ];
  return table("Who gains and who loses", headings, rows);
}

export function charts(study, view) {
  const { record, firstYear, units } = study;
  const linesOf = (name, place) => [
    ...(record && study.isAdvice
      ? [{ kind: "record", first: record.firstYear, values: record[name][place] }]
      : []),
    { kind: "baseline", first: firstYear, values: view.baseline[name][place] },
    { kind: "plan", first: firstYear, values: view.central[name][place] },
  ];
  return study.stocks.flatMap((name, stock) => {
    const place = study.fished.indexOf(stock);
    const band = view.risks?.biomass[stock];
    const biomass = chart(
      `Biomass of ${name}, ${units.biomass}`,
      linesOf("biomass", stock),
      band,
      view.central.limits[stock],
    );
    if (place < 0) return [biomass];
    return [
      biomass,
      chart(`Landings of ${name}, ${units.biomass}`, linesOf("landings", place), view.risks?.landings[place]),
    ];
  });
}

function* beyondTheRecord(study, view) {
  const { record, units } = study;
  for (const [place, row] of study.fished.entries()) {
    const highest = Math.max(...record.landings[place]);
    if (
      Math.max(view.central.firstSeason[place], ...view.central.landings[place]) >
      PAST_THE_RECORD * highest
    ) {
      yield `Landings of ${study.stocks[row]} pass the highest on record, ${amount(highest, units.biomass)}.`;
    }
  }
  for (const [fleet, name] of study.fleets.entries()) {
    const highest = Math.max(...view.central.rates.slice(0, study.reported).map((rates) => rates[fleet]));
    if (highest > PAST_THE_RECORD * record.highestRates[fleet]) {
      yield `The rate of ${name} passes the highest on record, ${number(record.highestRates[fleet])}.`;
    }
  }
  for (const [stock, name] of study.stocks.entries()) {
    const [planned, past] = [view.central.biomass[stock].slice(1), record.biomass[stock]];
    if (Math.min(...planned) * PAST_THE_RECORD < Math.min(...past))
      yield `The biomass of ${name} falls below any in the data's years.`;
    if (Math.max(...planned) > PAST_THE_RECORD * Math.max(...past))
      yield `The biomass of ${name} rises above any in the data's years.`;
  }
}

function* movedParameters(study, settings) {
  for (const [place, { meaning, supported }] of study.parameters.entries()) {
    const factor = settings.parameters[place];
    if (factor === 1) continue;
    if (!supported) yield `The ${meaning} is your own assumption: the model is not fitted again with it.`;
    else if (factor < supported[0] || factor > supported[1]) {
      yield `The ${meaning} is outside the ${percent(supported[0])} to ${percent(supported[1])} that the data support.`;
    }
  }
}

/** Sentences on where the settings leave the range of the data, and on what could not be done. */
export function alerts(study, view) {
  const beyond = [
    ...(study.record ? beyondTheRecord(study, view) : []),
    ...movedParameters(study, view.settings),
  ];
  const sentences = beyond.length ? [`Beyond the data. ${beyond.join(" ")}`] : [];
  for (const [place, row] of study.fished.entries()) {
    if (view.central.firstSeason[place] < SHORTFALL * view.policy.quotas[0][place]) {
      sentences.push(
        `The quota of ${study.stocks[row]} is not all landed: the fleets reach their highest rate, or another quota stops them.`,
      );
    }
  }
  if (!view.central.biomass.flat().every(Number.isFinite))
    sentences.push("The model cannot be followed at these settings.");
  else if (view.risks?.failed)
    sentences.push(
      `${view.risks.failed} of the plausible fits cannot be followed at these settings, and are left out.`,
    );
  const { price, cost, parameters } = view.settings;
  if (study.baseline.wouldRespond && [...price, ...cost, ...parameters].some((factor) => factor !== 1)) {
    sentences.push(
      `“${study.baseline.name}” keeps its rates here. In a full run it would respond to your changes.`,
    );
  }
  return sentences.map((sentence) => element("p", { class: "alert" }, sentence));
}

/** How the chances and the bands were found. */
export function basis(study) {
  const { ensemble } = study;
  if (!ensemble) return "There is one fit and no ensemble, so there are no chances and no bands.";
  const count =
    ensemble.members < ensemble.outOf
      ? `the first ${ensemble.members} of ${ensemble.outOf}`
      : ensemble.members;
  const pooled = study.isPooled ? ", drawn from all the alternatives" : "";
  return `Lines and amounts are those of the central case. Chances are over ${count} plausible fits${pooled}, and a band holds ${percent(study.level)} of them.`;
}

/** `risks` are by alternative. */
export function alternativesTable(study, risks) {
  const hasPrices = Boolean(study.central.money);
  const rows = study.alternatives.map(({ name, members }, place) => {
    const { belowLimit, meanNpv } = risks[place];
    const chances = belowLimit.map((chance, stock) =>
      figure(
        `alternative-${place}-risk-${stock}`,
        chance,
        members > 1 ? percent(chance) : chance ? "yes" : "no",
      ),
    );
    const npv = hasPrices ? [figure(`alternative-${place}-npv`, meanNpv, amount(meanNpv, ""))] : [];
    return [name, ...chances, ...npv, String(members)];
  });
  const headings = [
    "If this is true",
    ...study.stocks.map((name) => `${name} below its limit`),
    ...(hasPrices ? [`Mean net present value, ${study.units.money}`] : []),
    "Fits",
  ];
  return table("Under each alternative", headings, rows);
}

/** In a few words, how settings differ from their start. */
function described(study, settings) {
  const span = settings.everyYear ? "every year" : `in ${study.firstYear}`;
  const moved = (factors, nameOf) =>
    factors.flatMap((factor, place) => (factor === 1 ? [] : [`${nameOf(place)} at ${percent(factor)}`]));
  const stockName = (place) => study.stocks[study.fished[place]];
  return [
    `From “${study.starts[settings.start].name}”`,
    ...settings.quotas.flatMap((quota, place) =>
      quota === null ? [] : [`${amount(quota, study.units.biomass, 4)} of ${stockName(place)} ${span}`],
    ),
    ...settings.rates.flatMap((rate, fleet) =>
      rate === null ? [] : [`${study.fleets[fleet]} at a rate of ${number(rate)} ${span}`],
    ),
    ...moved(settings.price, (place) => `price of ${stockName(place)}`),
    ...moved(settings.cost, (fleet) => `costs of ${study.fleets[fleet]}`),
    ...moved(settings.parameters, (place) => study.parameters[place].name),
  ].join("; ");
}

/** The pinned views beside the present one. `buttonsOf(place)` gives those under a pin. */
export function pinsTable(study, pinned, now, buttonsOf) {
  const views = [...pinned, now];
  const row = (name, cell) => [name, ...views.map(cell)];
  const unit = study.units.biomass;
  const rows = [
    row("Settings", (view) => described(study, view.settings)),
    ...study.fished.map((stock, place) =>
      row(`${study.stocks[stock]} landed first, ${unit}`, (view) =>
        number(view.central.firstSeason[place], 4),
      ),
    ),
    ...study.stocks.flatMap((name, stock) => [
      row(`${name} after ${lastYear(study)}, ${unit}`, (view) => number(view.central.biomass[stock].at(-1))),
      row(`${name} below its limit`, (view) => riskOf(view, stock).textContent),
    ]),
    ...(now.central.npv ? study.fleets : []).map((name, fleet) =>
      row(`Net present value of ${name}, ${study.units.money}`, (view) =>
        amount(view.central.npv[fleet], ""),
      ),
    ),
    row("", (_, place) => (place < pinned.length ? buttonsOf(place) : "")),
  ];
  return table("Pinned settings", ["", ...pinned.map((_, place) => `Pin ${place + 1}`), "Now"], rows);
}
