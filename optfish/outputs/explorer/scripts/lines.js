// Settings as the lines of a scenario file, which `optfish run` gives the same figures for.

/** A name as a key in TOML. */
function key(name) {
  return /^[\w-]+$/.test(name) ? name : JSON.stringify(name);
}

/** `name = { a = 1, b = 2 }` from pairs, or no line if there are none. */
function tableLine(name, pairs) {
  if (!pairs.length) return [];
  return [`${name} = { ${pairs.map(([entry, value]) => `${key(entry)} = ${value}`).join(", ")} }`];
}

function list(numbers) {
  return `[${numbers.join(", ")}]`;
}

function policyLines(study, policy) {
  const stockNames = study.fished.map((stock) => study.stocks[stock]);
  const withQuota = [...policy.quotasByStock.entries()].filter(([, quotas]) => quotas.length);
  const quotas = withQuota.map(([stock, byYear]) => [
    stockNames[stock],
    byYear.every((quota) => quota === byYear[0]) ? byYear[0] : list(byYear),
  ]);
  const until = withQuota
    .filter(([, byYear]) => byYear.length < study.reported)
    .map(([stock, byYear]) => [stockNames[stock], study.firstYear + byYear.length - 1]);
  const rates = [...policy.rates.entries()]
    .filter(([, byYear]) => byYear)
    .map(([fleet, byYear]) => [study.fleets[fleet], list(byYear)]);
  // Where effort follows a feedback rule, only a quota's rates are the efforts themselves.
  let kind = quotas.length || study.hasFeedback ? "quota" : "table";
  if (!quotas.length && !rates.length) kind = study.isAdvice ? "carry-on" : "constant";
  const seasons = Object.entries(policy.season).map(([fleet, months]) => [fleet, JSON.stringify(months)]);
  const taxes = policy.tax.map((tax, fleet) => [study.fleets[fleet], tax]).filter(([, tax]) => tax);
  return [
    `[policies.${study.policyName}]`,
    `kind = "${kind}"`,
    ...tableLine("quota", quotas),
    ...tableLine("until", until),
    ...tableLine("rates", rates),
    ...tableLine("season", seasons),
    ...tableLine("tax", taxes),
  ];
}

function changeLines(study, settings) {
  const moved = (names, factors) =>
    factors.map((factor, place) => [names[place], factor]).filter(([, factor]) => factor !== 1);
  const parameterNames = study.parameters.map(({ name }) => name);
  const stockNames = study.fished.map((stock) => study.stocks[stock]);
  const lines = [
    ...tableLine("parameters", moved(parameterNames, settings.parameters)),
    ...tableLine("price", moved(stockNames, settings.price)),
    ...tableLine("cost", moved(study.fleets, settings.cost)),
  ];
  if (!lines.length) return [];
  // Unforeseen, it leaves the scenario's optimal plans as they are, so it cannot make one impossible.
  return ["", `[changes.${study.changeName}]`, `years = ${study.firstYear}`, "foreseen = false", ...lines];
}

/** To be added at the end of the scenario. One that names no policy needs its baseline named first. */
export function scenarioLines(study, settings, policy) {
  const { name, kindToName } = study.baseline;
  const baseline = kindToName ? [`[policies.${key(name)}]`, `kind = "${kindToName}"`, ""] : [];
  return `${[...baseline, ...policyLines(study, policy), ...changeLines(study, settings)].join("\n")}\n`;
}
