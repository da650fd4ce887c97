// One member's stocks, moved through time by the formulas that optfish has traced from the model.
// Nothing here knows any model. It does what optfish's own simulator does around those formulas.

const TOLERANCE = 1e-6;
const MOST_STEPS = 5000;

/** A group's arrays, each as a function from a member's number to its rows. */
export function unpacked(group) {
  const arrays = {};
  for (const [name, { rows, data }] of Object.entries(group.arrays)) {
    const bytes = Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0));
    const numbers = Float64Array.from(new Float32Array(bytes.buffer));
    const stride = numbers.length > rows ? rows : 0;
    arrays[name] = (member) => numbers.subarray(member * stride, member * stride + rows);
  }
  return arrays;
}

/** A traced formula with its working arrays. Call `prepare` whenever a parameter among the inputs changes. */
class Formula {
  constructor(script, inputs) {
    this.script = script;
    this.inputs = new Float64Array(inputs);
    this.registers = new Float64Array(script.registers);
    this.outputs = new Float64Array(script.outputs);
  }

  prepare() {
    for (const part of this.script.prepare) part(this.inputs, this.registers, this.outputs);
  }

  run() {
    for (const part of this.script.run) part(this.inputs, this.registers, this.outputs);
    return this.outputs;
  }
}

/** Simulates the members of one group, one at a time. */
export class Simulator {
  constructor(group, formulas, stocks) {
    const { system } = group;
    this.group = group;
    this.system = system;
    this.arrays = unpacked(group);
    this.stocks = stocks;
    this.states = system.logged.length;
    const ofStates = this.states + group.parameterNames.length;
    this.step = new Formula(formulas[system.step], system.inputs);
    this.biomassFormula = new Formula(formulas[system.biomass], ofStates);
    this.yearEnd = system.yearEnd === null ? null : new Formula(formulas[system.yearEnd], ofStates);
    this.parameters = new Float64Array(group.parameterNames.length);
    /** What the last stretch of time added to each tally, at the rows that `system.rows` gives. */
    this.tallies = this.step.inputs;
  }

  /** Start a member. `factors` are the reader's on the parameters, by name. */
  begin(member, factors) {
    const { inputs } = this.step;
    const { rows } = this.system;
    const given = this.arrays.parameters(member);
    this.usual = this.group.parameterNames.map(
      (name, row) => given[row] * (factors.has(name) ? factors.get(name) : 1),
    );
    this.yearlyFactors = this.arrays.factors(member);
    this.deviations = this.arrays.deviations(member);
    const start = this.arrays.start(member);
    this.setSizes(start);
    for (let row = 0; row < this.states; row++) inputs[rows.anchor + row] = start[row] > 0 ? start[row] : 1;
    inputs[rows.discount_rate] = this.group.money ? this.group.money.discountRate : 0;
    inputs[rows.tolerance] = TOLERANCE;
    inputs[rows.size] = 0.1;
    this.year = -1;
  }

  /** Take a year's parameters and deviations, unless they are in force already. */
  enterYear(year) {
    if (year === this.year) return;
    const { changedRows } = this.group;
    const { inputs } = this.step;
    const { rows } = this.system;
    if (this.year < 0 || changedRows.length) {
      const years = this.yearlyFactors.length / changedRows.length;
      this.parameters.set(this.usual);
      changedRows.forEach((row, place) => {
        this.parameters[row] *= this.yearlyFactors[place * years + year];
      });
      inputs.set(this.parameters, rows.parameters);
      this.step.prepare();
      for (const formula of [this.biomassFormula, this.yearEnd]) {
        formula?.inputs.set(this.parameters, this.states);
        formula?.prepare();
      }
    }
    for (let stock = 0; stock < this.stocks; stock++) {
      inputs[rows.deviations + stock] = this.deviations.length
        ? this.deviations[year * this.stocks + stock]
        : 0;
    }
    this.year = year;
  }

  /** Go from the start of one month to that of another in the same year, under steady conditions. */
  advance(first, last, controls, profiles) {
    const { inputs } = this.step;
    const { rows, isAnnual, ownSeasons } = this.system;
    this.enterYear(Math.floor(first / 12));
    // With annual steps, every flow of a year is worked out from the states at its start.
    if (isAnnual && first % 12 === 0) inputs.copyWithin(rows.anchor, 0, this.states);
    for (let row = rows.landings; row < rows.left; row++) inputs[row] = 0;
    inputs[rows.left] = (last - first) / 12;
    inputs[rows.end] = last / 12;
    for (let stock = 0; stock < controls.length; stock++) {
      inputs[rows.controls + stock] = controls[stock];
      inputs[rows.profiles + stock] = profiles[stock];
    }
    for (let season = 0; season < ownSeasons.length; season++) {
      inputs[rows.profiles + controls.length + season] = ownSeasons[season][first % 12];
    }
    for (let steps = 0; inputs[rows.left] > 0; steps++) {
      const outputs = this.step.run();
      for (let row = 0; row < outputs.length; row++) inputs[row] = outputs[row];
      if (steps > MOST_STEPS) inputs.fill(Number.NaN, 0, rows.size);
    }
    if (last % 12 === 0) this.endYear();
  }

  /** The model's own step, such as ageing, and then the year's shocks. */
  endYear() {
    const { inputs } = this.step;
    const { rows, logged, shocks } = this.system;
    if (this.yearEnd) {
      this.writeSizes(this.yearEnd.inputs);
      this.setSizes(this.yearEnd.run());
    }
    for (const [stock, row] of shocks) {
      const shock = inputs[rows.deviations + stock];
      inputs[row] = logged[row] ? inputs[row] + shock : inputs[row] * Math.exp(shock);
    }
  }

  /** Each stock's as it now stands, measured with the parameters of a year. */
  biomass(year) {
    this.enterYear(year);
    this.writeSizes(this.biomassFormula.inputs);
    return this.biomassFormula.run();
  }

  setSizes(sizes) {
    for (let row = 0; row < this.states; row++) {
      this.step.inputs[row] = this.system.logged[row] ? Math.log(sizes[row]) : sizes[row];
    }
  }

  writeSizes(into) {
    for (let row = 0; row < this.states; row++) {
      into[row] = this.system.logged[row] ? Math.exp(this.step.inputs[row]) : this.step.inputs[row];
    }
  }

  /** Remember the present, so that `rewind` can come back to it after a trial. */
  mark() {
    this.marked ??= new Float64Array(this.system.rows.deviations);
    for (let row = 0; row < this.marked.length; row++) this.marked[row] = this.step.inputs[row];
  }

  rewind() {
    this.step.inputs.set(this.marked);
  }
}
