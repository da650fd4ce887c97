// The fleets at work in one member: their seasons, the rates that land their quotas, and their money.

const NEAR_ENOUGH = 1e-5;
const MOST_TRIES = 60;
const MOST_PASSES = 12;
const LEAST_SLOPE = 0.02;
const FIRST_GUESS = 0.2; // of a fleet's cap

/**
 * A policy's calendar, month by month. A stock's profile is the highest of its fleets', and each catch has a
 * weight within that. `sameUntil` is the first later month in which anything differs, or a year ends.
 */
export function monthsOf(calendar, catches, stocks, ownSeasons) {
  const months = calendar.fishing.map((fishing, month) => {
    const profiles = new Float64Array(stocks);
    catches.fleet.forEach((fleet, place) => {
      profiles[catches.stock[place]] = Math.max(profiles[catches.stock[place]], fishing[fleet]);
    });
    const weights = catches.fleet.map((fleet, place) => {
      const ofStock = profiles[catches.stock[place]];
      return ofStock > 0 ? fishing[fleet] / ofStock : 1;
    });
    const seasons = calendar.seasons[month];
    const open = seasons.map((season, fleet) => (fishing[fleet] > 0 ? season : null));
    const conditions = JSON.stringify([fishing, open, ownSeasons.map((profile) => profile[month % 12])]);
    return { fishing, seasons, profiles, weights, conditions, sameUntil: month + 1 };
  });
  for (let month = months.length - 2; month >= 0; month--) {
    if (month % 12 < 11 && months[month].conditions === months[month + 1].conditions) {
      months[month].sameUntil = months[month + 1].sameUntil;
    }
  }
  return months;
}

/** The solution of a few linear equations, by Gauss's elimination. */
function solved(matrix, sides) {
  const rows = matrix.map((row, place) => [...row, sides[place]]);
  rows.forEach((pivot, place) => {
    for (const row of rows) {
      const ratio = row === pivot ? 0 : row[place] / pivot[place];
      for (let column = place; column < row.length; column++) row[column] -= ratio * pivot[column];
    }
  });
  return rows.map((row, place) => row.at(-1) / row[place]);
}

/**
 * The rates at which each fleet fills its quota, or else fishes at its cap, by Broyden's method on the
 * logarithms. `missAt(rates)` gives the logarithm of the share of its quota that each fleet lands.
 */
export function ratesThatLand(missAt, guess, caps) {
  const unit = () => guess.map((_, row) => guess.map((_, column) => (row === column ? 1 : 0)));
  let rates = guess;
  let slopes = unit();
  let last = null;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const miss = missAt(rates);
    // A fleet whose landings cannot be told, as from an empty sea, fishes at its cap.
    const isFree = miss.map((own, fleet) => Number.isFinite(own) && (own > 0 || rates[fleet] < caps[fleet]));
    const freeMiss = miss.map((own, fleet) => (isFree[fleet] ? own : 0));
    const error = Math.max(...freeMiss.map(Math.abs));
    if (last && error > last.error) slopes = unit();
    else if (last) learnSlopes(slopes, last, miss);
    const bound = slopes.map((row, fleet) =>
      row.map((slope, other) => (isFree[fleet] && isFree[other] ? slope : Number(fleet === other))),
    );
    let steps = solved(bound, freeMiss);
    if (!(steps.reduce((total, step, fleet) => total + step * freeMiss[fleet], 0) >= 0)) steps = freeMiss;
    const before = rates;
    rates = before.map((rate, fleet) =>
      isFree[fleet] ? Math.min(rate * Math.exp(-steps[fleet]), caps[fleet]) : caps[fleet],
    );
    const moved = rates.map((rate, fleet) => Math.log(rate / before[fleet]));
    // The error that a step leaves has shrunk at least as the last one did.
    const shrinking = last ? Math.min(error / last.error, 1) : 1;
    if (!(Math.max(...moved.map(Math.abs)) * shrinking > NEAR_ENOUGH)) break;
    last = { miss, moved, error };
  }
  return rates;
}

/** Broyden's update: the least change to the slopes that explains what the last move did. */
function learnSlopes(slopes, last, miss) {
  const length = last.moved.reduce((total, move) => total + move * move, 0);
  slopes.forEach((row, fleet) => {
    const expected = row.reduce((total, slope, other) => total + slope * last.moved[other], 0);
    const surprise = miss[fleet] - last.miss[fleet] - expected;
    if (!Number.isFinite(surprise)) return;
    for (let other = 0; other < row.length; other++) row[other] += (surprise * last.moved[other]) / length;
    row[fleet] = Math.min(Math.max(row[fleet], LEAST_SLOPE), 1);
  });
}

/**
 * A policy carried out in the members of one group. The policy has `quotas` by [season][fished stock], NaN
 * where there is none, and `rates` by [fleet][season], null for a fleet at its usual rate. A baseline has
 * `monthlyRates` instead.
 */
export class Fishing {
  constructor(simulator, study, policy) {
    const { catches, fleets, fished } = study;
    this.simulator = simulator;
    this.study = study;
    this.policy = policy;
    this.months = monthsOf(policy.calendar, catches, fished.length, simulator.system.ownSeasons);
    this.rates = new Float64Array(fleets.length);
    this.parts = new Float64Array(catches.fleet.length);
    this.controls = new Float64Array(fished.length);
    this.seasons = Array.from({ length: study.years }, (_, season) => this.seasonOf(season));
    this.overlaps = this.seasons.some((season) => season.overlaps);
  }

  /** The fleets that have a quota in a season, and the months in which they fish it. */
  seasonOf(season) {
    const { catches, fleets } = this.study;
    const ofStocks = this.policy.quotas?.[season];
    const quotas = catches.stock.map(
      (stock, place) => (ofStocks?.[stock] ?? Number.NaN) * catches.shares[place],
    );
    const hasQuota = (fleet) => quotas.some((quota, place) => catches.fleet[place] === fleet && quota >= 0);
    const steered = fleets.map((_, fleet) => fleet).filter(hasQuota);
    const isOpen = (month, fleet, which) =>
      this.months[month].fishing[fleet] > 0 && this.months[month].seasons[fleet] === which;
    const open = [...this.months.keys()].filter((month) =>
      steered.some((fleet) => isOpen(month, fleet, season)),
    );
    const first = open.length ? open[0] : 12 * season;
    const end = open.length ? open.at(-1) + 1 : first;
    const during = [...this.months.keys()].slice(first, end);
    const overlaps = during.some((month) => fleets.some((_, fleet) => isOpen(month, fleet, season + 1)));
    return { quotas, steered, first, end, overlaps };
  }

  /** What becomes of one member under some conditions. */
  run(member, conditions) {
    const { arrays } = this.simulator;
    const { fleets, years } = this.study;
    const [scale, usual] = [arrays.scale(member), arrays.usualRates(member)];
    this.underWay = arrays.ratesUnderWay(member);
    this.caps = arrays.caps(member);
    this.catchFactors = arrays.catchFactors(member);
    this.levels = Array.from({ length: years }, (_, season) =>
      fleets.map((_, fleet) => {
        const given = this.policy.rates?.[fleet];
        return given ? given[Math.min(season, given.length - 1)] * scale[fleet] : usual[fleet];
      }),
    );
    let outcome = this.onePass(member, conditions, true);
    // A season that is still open when another fleet's next has begun depends on that next rate.
    for (let pass = 0; this.overlaps && pass < MOST_PASSES; pass++) {
      const before = this.levels.flat();
      outcome = this.onePass(member, conditions, false);
      if (this.levels.flat().every((rate, place) => Math.abs(rate - before[place]) <= 1e-4 * rate)) break;
    }
    return outcome;
  }

  onePass(member, conditions, isFirst) {
    const { simulator, study } = this;
    const { catches, fleets, stocks, reported } = study;
    const outcome = {
      biomass: new Float64Array((reported + 1) * stocks.length),
      lowest: new Float64Array(stocks.length).fill(Number.POSITIVE_INFINITY),
      landings: new Float64Array(reported * study.fished.length),
      firstSeason: new Float64Array(study.fished.length),
      discountedCatches: new Float64Array(reported * catches.fleet.length),
      discountedEffort: new Float64Array(reported * fleets.length),
      discountedSquares: new Float64Array(reported * fleets.length),
      levels: this.levels,
    };
    simulator.begin(member, conditions.parameters);
    outcome.biomass.set(simulator.biomass(0));
    // The first season may end in the year after, even where only one year is reported.
    const lastMonth = 12 * Math.min(Math.max(reported, 2), study.years);
    for (let month = 0; month < lastMonth; month++) {
      const year = Math.floor(month / 12);
      if (this.seasons[year].first === month) this.findRates(year, isFirst);
      this.advance(month, month + 1);
      this.record(outcome, month);
    }
    return outcome;
  }

  catchFactor(month, place) {
    const count = this.parts.length;
    const year = Math.min(Math.floor(month / 12), this.catchFactors.length / count - 1);
    return this.catchFactors[year * count + place];
  }

  /** Set each fleet's rate, each catch's part of its stock's control, and so move the stocks on. */
  advance(first, last) {
    const { catches } = this.study;
    const { fishing, seasons, profiles, weights } = this.months[first];
    const { rates, parts, controls } = this;
    for (let fleet = 0; fleet < rates.length; fleet++) {
      if (this.policy.monthlyRates) rates[fleet] = this.policy.monthlyRates[first][fleet];
      else if (fishing[fleet] === 0) rates[fleet] = 0;
      else rates[fleet] = seasons[fleet] < 0 ? this.underWay[fleet] : this.levels[seasons[fleet]][fleet];
    }
    for (let stock = 0; stock < controls.length; stock++) controls[stock] = 0;
    for (let place = 0; place < parts.length; place++) {
      parts[place] = rates[catches.fleet[place]] * weights[place] * this.catchFactor(first, place);
      controls[catches.stock[place]] += parts[place];
    }
    this.simulator.advance(first, last, controls, profiles);
  }

  /** One catch's share of what its stock's tally has just gained. `row` is the tally's first. */
  caught(place, row) {
    const stock = this.study.catches.stock[place];
    const control = this.controls[stock];
    const isAlone = this.parts.length === this.controls.length;
    const share = isAlone ? 1 : control > 0 ? this.parts[place] / control : 0;
    return this.simulator.tallies[row + stock] * share;
  }

  /** Each fleet fishes until the first of its quotas is filled. */
  findRates(year, isFirst) {
    const { catches } = this.study;
    const { quotas, steered, first, end } = this.seasons[year];
    const levels = this.levels[year];
    const ownCatches = (fleet) =>
      [...quotas.keys()].filter(
        (place) => catches.fleet[place] === fleet && quotas[place] >= 0 && this.catchFactor(first, place) > 0,
      );
    const sought = [];
    for (const fleet of steered) {
      const places = ownCatches(fleet);
      if (places.some((place) => quotas[place] === 0)) levels[fleet] = 0;
      else if (places.length) sought.push({ fleet, places });
    }
    if (!sought.length) return;
    const caps = sought.map(({ fleet }) => this.caps[fleet]);
    const earlier = isFirst && year ? this.levels[year - 1] : levels;
    const guess = sought.map(({ fleet }, place) =>
      Math.min(earlier[fleet] || FIRST_GUESS * caps[place], caps[place]),
    );
    const fishAt = (rates) => {
      sought.forEach(({ fleet }, place) => {
        levels[fleet] = rates[place];
      });
    };
    const missAt = (rates) => {
      fishAt(rates);
      const landed = this.landedInSeason(year, first, end);
      this.simulator.rewind();
      return sought.map(({ places }) =>
        Math.log(Math.max(...places.map((place) => landed[place] / quotas[place]))),
      );
    };
    this.simulator.mark();
    fishAt(ratesThatLand(missAt, guess, caps));
  }

  /** By catch. Months that are alike are taken in one stretch. */
  landedInSeason(season, first, end) {
    const { catches } = this.study;
    const landed = catches.fleet.map(() => 0);
    for (let month = first; month < end; ) {
      const until = Math.min(this.months[month].sameUntil, end);
      this.advance(month, until);
      for (let place = 0; place < landed.length; place++) {
        if (this.months[month].seasons[catches.fleet[place]] === season) {
          landed[place] += this.caught(place, this.simulator.system.rows.landings);
        }
      }
      month = until;
    }
    return landed;
  }

  /** Note what a month has landed and cost, and the biomass that it leaves. */
  record(outcome, month) {
    const { simulator, study } = this;
    const { catches, fished, stocks, reported } = study;
    const { rows } = simulator.system;
    const year = Math.floor(month / 12);
    for (let place = 0; place < catches.fleet.length; place++) {
      const landed = this.caught(place, rows.landings);
      if (this.months[month].seasons[catches.fleet[place]] === 0)
        outcome.firstSeason[catches.stock[place]] += landed;
      if (year < reported) {
        outcome.landings[year * fished.length + catches.stock[place]] += landed;
        outcome.discountedCatches[year * catches.fleet.length + place] += this.caught(
          place,
          rows.discounted_landings,
        );
      }
    }
    if (year >= reported) return;
    if (simulator.group.money) this.recordEffort(outcome, month, year);
    const next = month + 1;
    const biomass = simulator.biomass(Math.min(Math.floor(next / 12), study.years - 1));
    for (let stock = 0; stock < stocks.length; stock++) {
      outcome.lowest[stock] = Math.min(outcome.lowest[stock], biomass[stock]);
      if (next % 12 === 0) outcome.biomass[(next / 12) * stocks.length + stock] = biomass[stock];
    }
  }

  recordEffort(outcome, month, year) {
    const { tallies, system, group } = this.simulator;
    const rate = group.money.discountRate;
    const time = rate ? (Math.exp((-rate * month) / 12) * -Math.expm1(-rate / 12)) / rate : 1 / 12;
    for (let fleet = 0; fleet < this.rates.length; fleet++) {
      const cell = year * this.rates.length + fleet;
      const stock = this.study.catches.mainStock[fleet];
      if (system.feedback[fleet]) {
        outcome.discountedEffort[cell] += tallies[system.rows.discounted_effort + stock];
        outcome.discountedSquares[cell] += tallies[system.rows.discounted_effort_squared + stock];
      } else {
        const effort = this.months[month].fishing[fleet] * time * this.rates[fleet];
        outcome.discountedEffort[cell] += effort;
        outcome.discountedSquares[cell] += effort * this.rates[fleet];
      }
    }
  }

  /** Each fleet's net present value after tax, or null without prices. */
  npv(member, outcome, conditions) {
    const { money } = this.simulator.group;
    if (!money) return null;
    const { catches, fleets, fished, reported } = this.study;
    const linear = this.simulator.arrays.linearCosts(member);
    const quadratic = this.simulator.arrays.quadraticCosts(member);
    const npv = fleets.map(() => 0);
    for (let year = 0; year < reported; year++) {
      catches.fleet.forEach((fleet, place) => {
        const stock = catches.stock[place];
        const glut = outcome.landings[year * fished.length + stock] / money.usualLandings[stock];
        const demand = money.flexibility[stock]
          ? (glut * glut + 1e-12) ** (-money.flexibility[stock] / 2)
          : 1;
        const price = money.prices[year][place] * demand * conditions.price[stock];
        npv[fleet] +=
          price *
          outcome.discountedCatches[year * catches.fleet.length + place] *
          (1 - this.policy.tax[fleet]);
      });
      for (let fleet = 0; fleet < fleets.length; fleet++) {
        const cell = year * fleets.length + fleet;
        const cost =
          linear[fleet] * outcome.discountedEffort[cell] + quadratic[fleet] * outcome.discountedSquares[cell];
        npv[fleet] -= cost * money.costFactors[year][fleet] * conditions.cost[fleet];
      }
    }
    return npv;
  }
}
