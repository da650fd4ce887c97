// What a policy comes to: in the central case, against the baseline, and over an ensemble.

import { Fishing } from "./fishing.js";
import { Simulator } from "./simulator.js";

const ROUNDING = 1e-6;

/** Between the two nearest of some sorted numbers, as NumPy takes it. */
export function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const below = Math.floor(place);
  return sorted[below] + (place - below) * (sorted[Math.ceil(place)] - sorted[below]);
}

export function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

/** From an array that holds one year's `columns` after another, a list by year for each column. */
function byColumn(flat, columns) {
  const years = flat.length / columns;
  return Array.from({ length: columns }, (_, column) =>
    Array.from({ length: years }, (_, year) => flat[year * columns + column]),
  );
}

export class Outcomes {
  constructor(study, formulas) {
    this.study = study;
    this.formulas = formulas;
    this.simulators = new Map();
  }

  fishing(group, policy) {
    if (!this.simulators.has(group)) {
      this.simulators.set(group, new Simulator(group, this.formulas, this.study.stocks.length));
    }
    return new Fishing(this.simulators.get(group), this.study, policy);
  }

  /** In the one fit on which plans are made. Biomass is by [stock][year], and landings by [fished stock][year]. */
  central(policy, conditions, group = this.study.central) {
    const fishing = this.fishing(group, policy);
    const outcome = fishing.run(0, conditions);
    const limits = [...fishing.simulator.arrays.limits(0)];
    return {
      biomass: byColumn(outcome.biomass, this.study.stocks.length),
      landings: byColumn(outcome.landings, this.study.fished.length),
      firstSeason: [...outcome.firstSeason],
      rates: outcome.levels,
      npv: fishing.npv(0, outcome, conditions),
      limits,
      isBelow: limits.map((limit, stock) => outcome.lowest[stock] < limit * (1 - ROUNDING)),
    };
  }

  baseline(conditions) {
    const { group, calendar, rates, tax } = this.study.baseline;
    return this.central({ calendar, monthlyRates: rates, tax }, conditions, group);
  }

  /** Chances are shares of the members that could be simulated, and bands are [low, median, high] by year. */
  over(ensemble, policy, conditions) {
    const { stocks, fished, level } = this.study;
    const followed = [];
    for (const group of ensemble.groups) {
      const fishing = this.fishing(group, policy);
      for (let member = 0; member < group.members; member++) {
        const outcome = fishing.run(member, conditions);
        if (!outcome.biomass.every(Number.isFinite)) continue;
        const limits = fishing.simulator.arrays.limits(member);
        outcome.isBelow = stocks.map((_, stock) => outcome.lowest[stock] < limits[stock] * (1 - ROUNDING));
        outcome.npv = fishing.npv(member, outcome, conditions);
        followed.push(outcome);
      }
    }
    const spread = (figure) => {
      const sorted = Float64Array.from(followed, figure).sort();
      return [(1 - level) / 2, 0.5, (1 + level) / 2].map((share) => quantile(sorted, share));
    };
    const bands = (name, columns, years) =>
      byColumn(
        Array.from({ length: years * columns }, (_, cell) => spread((outcome) => outcome[name][cell])),
        columns,
      );
    const hasPrices = Boolean(this.study.central.money);
    return {
      members: followed.length,
      failed: ensemble.members - followed.length,
      belowLimit: stocks.map(
        (_, stock) => followed.filter((each) => each.isBelow[stock]).length / followed.length,
      ),
      biomass: bands("biomass", stocks.length, this.study.reported + 1),
      landings: bands("landings", fished.length, this.study.reported),
      npv: hasPrices ? spread((outcome) => sum(outcome.npv)) : null,
      meanNpv: hasPrices ? sum(followed.map((outcome) => sum(outcome.npv))) / followed.length : null,
    };
  }
}
