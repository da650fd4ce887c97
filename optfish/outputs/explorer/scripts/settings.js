// What the reader has set, the policy and conditions that this stands for, and how it is kept in the address.

export const MOST_PINS = 6;
const LARGEST = 1e15;
const LARGEST_FACTOR = 10;

/**
 * Settings are edits to a start. `quotas` by fished stock and `rates` by fleet are null where the start holds.
 * They apply to next season, or to `everyYear`. The rest are factors.
 */
export function freshSettings(study, start) {
  return {
    start,
    everyYear: false,
    quotas: study.fished.map(() => null),
    rates: study.fleets.map(() => null),
    price: study.fished.map(() => 1),
    cost: study.fleets.map(() => 1),
    parameters: study.parameters.map(() => 1),
  };
}

/** A quota and a rate on the same stock would contradict each other, so the later of the two stands. */
export function setQuota(study, settings, stock, quota) {
  settings.quotas[stock] = quota;
  study.catches.fleet.forEach((fleet, place) => {
    if (study.catches.stock[place] === stock) settings.rates[fleet] = null;
  });
}

export function setRate(study, settings, fleet, rate) {
  settings.rates[fleet] = rate;
  study.catches.stock.forEach((stock, place) => {
    if (study.catches.fleet[place] === fleet) settings.quotas[stock] = null;
  });
}

/** As the copied lines have it, so that they give the page's very figures. */
function rounded(number) {
  return Number(number.toPrecision(6));
}

/**
 * The policy by season. `quotasByStock` holds a list for each fished stock, which ends with its last quota.
 * `usualRates` are the central case's, for the later years of a fleet that has no rates of its own.
 */
export function policyOf(study, settings, usualRates) {
  const { catches, reported } = study;
  const start = study.starts[settings.start];
  const edited = (given, value) =>
    settings.everyYear ? Array(reported).fill(value) : [value, ...given.slice(1)];
  const quotasByStock = start.quotas.map((given, stock) => {
    if (settings.quotas[stock] !== null) return edited(given, settings.quotas[stock]).map(rounded);
    const hasSetRate = catches.fleet.some(
      (fleet, place) => catches.stock[place] === stock && settings.rates[fleet] !== null,
    );
    return hasSetRate ? [] : given.map(rounded);
  });
  const rates = start.rates.map((given, fleet) => {
    if (settings.rates[fleet] === null) return given?.map(rounded) ?? null;
    return edited(given ?? Array(reported).fill(usualRates[fleet]), settings.rates[fleet]).map(rounded);
  });
  // A list that covers all the years reported holds after them.
  const quotas = Array.from({ length: study.years }, (_, season) =>
    quotasByStock.map(
      (list) => list[list.length === reported ? Math.min(season, reported - 1) : season] ?? Number.NaN,
    ),
  );
  return { calendar: start.calendar, season: start.season, tax: start.tax, quotasByStock, quotas, rates };
}

export function conditionsOf(study, settings) {
  const parameters = new Map(study.parameters.map(({ name }, place) => [name, settings.parameters[place]]));
  return { parameters, price: settings.price, cost: settings.cost };
}

/** The part of the address after "#". A start goes by its name, which outlasts a page that is written anew. */
export function toAddress(study, settings, pins) {
  const named = (each) => ({ ...each, start: study.starts[each.start].name });
  return encodeURIComponent(JSON.stringify([settings, ...pins].map(named)));
}

/** The settings and the pins in an address, or null if it holds none that fit this page. */
export function fromAddress(study, address) {
  let given;
  try {
    given = JSON.parse(decodeURIComponent(address));
  } catch {
    return null;
  }
  if (!Array.isArray(given) || !given.length || given.length > MOST_PINS + 1) return null;
  const [settings, ...pins] = given.map((each) => checked(study, each));
  return settings && pins.every(Boolean) ? { settings, pins } : null;
}

function checked(study, given) {
  const start = study.starts.findIndex(({ name }) => name === given?.start);
  if (start < 0) return null;
  const settings = { ...freshSettings(study, start), everyYear: given.everyYear === true };
  const within = (value, least, most) => typeof value === "number" && value >= least && value <= most;
  const tests = {
    quotas: (value) => value === null || within(value, 0, LARGEST),
    rates: (value) => value === null || within(value, 0, LARGEST),
    price: (value) => within(value, 0, LARGEST_FACTOR),
    cost: (value) => within(value, 0, LARGEST_FACTOR),
    parameters: (value, place) => within(value, study.parameters[place].least, study.parameters[place].most),
  };
  for (const [key, isSound] of Object.entries(tests)) {
    const values = given[key];
    if (!Array.isArray(values) || values.length !== settings[key].length || !values.every(isSound))
      return null;
    settings[key] = values;
  }
  return settings;
}
