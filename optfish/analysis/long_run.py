"""Follow the year-averaged model until it settles, and average over whole cycles where it does not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.linearised import ABSENT, Growth, Mask
from optfish.dynamics.steps import step
from optfish.models.declaration import Model

Pattern = Literal["steady", "cycle", "boundless", "unsettled"]

_TALLIES = ("landings", "biomass", "effort", "effort_squared")
_FIRST_STEPS = 300
_BOUNDLESS = 1e15  # times the largest starting value
_LONGEST = 1e9  # in units of the time that the fastest state takes to change


@dataclass(frozen=True)
class Trajectory:
    """A long run of the model, and how it ends.

    `states` is [time, state]. The `means` are by stock for "biomass", and otherwise by fleet.
    """

    times: Array
    states: Array
    pattern: Pattern
    period: float | None
    swings: bool
    """Whether it still rises and falls at the end, in a cycle that repeats or not."""
    lost: Mask
    """The states that end at zero, or tend to it."""
    means: Mapping[str, Array]


@dataclass(frozen=True)
class _Span:
    """The two moments between which means are taken, each as its time and then the stepper's rows. It has a
    `period` if the run repeats between them."""

    first: Array
    final: Array
    period: float | None


def long_runs(
    model: Model,
    values: Mapping[str, float | Array],
    starts: Array,
    *,
    length: float | None = None,
    most_steps: int = 40_000,
    tolerance: float = 1e-8,
) -> list[Trajectory]:
    """A run from each of `starts` [member, state], until it has settled or, if given, for a `length`."""
    batch = _Batch(model, values, starts, length, tolerance)
    while True:
        batch.advance(min(max(_FIRST_STEPS, batch.steps // 2), most_steps - batch.steps))
        last = batch.steps >= most_steps
        runs = [batch.run(member, last) for member in range(len(starts))]
        unfinished = [run for member, run in enumerate(runs) if not batch.ended(member)]
        if last or not any(length or run.pattern == "unsettled" for run in unfinished):
            return runs


class _Batch:
    """The simulator's adaptive step with every step kept, so that no unit of time has to be assumed."""

    def __init__(
        self,
        model: Model,
        values: Mapping[str, float | Array],
        starts: Array,
        length: float | None,
        tolerance: float,
    ) -> None:
        growth = Growth(model, values, len(starts))
        growth.states[:] = np.maximum(starts, ABSENT)
        growth.run()
        fastest = np.where(starts > 0, np.nan_to_num(growth.rates), 0).max(axis=1)
        fastest[fastest == 0] = 1.0
        stepper = step(model, "adaptive", _TALLIES, False)
        inputs, self._outputs, self._step = stepper.kernel.bind(len(starts))
        self._rows = stepper.rows
        self._logged = np.array(stepper.logged)
        self._stocks = np.array([state.biomass for state in model.states.values()])
        part = {name: inputs[rows] for name, rows in stepper.rows.items()}
        for kind, names in (("parameters", model.parameters), ("controls", Fishery(model).controls)):
            for row, name in enumerate(names):
                part[kind][row] = values[name]
        part["profiles"][:] = 1.0
        part["tolerance"][:] = tolerance
        part["size"][:] = 0.01 / fastest
        part["left"][:] = length or _LONGEST / fastest
        part["anchor"][:] = np.where(starts > 0, starts, 1.0).T
        with np.errstate(divide="ignore"):
            part["y"][:] = np.where(self._logged, np.log(starts), starts).T
        self._carried = inputs[: len(self._outputs)]
        self._kept = self._carried[None].copy()

    @property
    def steps(self) -> int:
        return len(self._kept) - 1

    def advance(self, count: int) -> None:
        more = np.empty((count, *self._carried.shape))
        for row in more:
            self._step()
            self._carried[:] = row[:] = self._outputs
        self._kept = np.concatenate([self._kept, more])

    def ended(self, member: int) -> bool:
        return not self._carried[self._rows["left"].start, member] > 0

    def run(self, member: int, last: bool) -> Trajectory:
        """One member's run so far. At the `last` look, less is needed to call it settled."""
        table, states, times, is_bounded = self._accepted_steps(member)
        late = max(0, int(np.searchsorted(times, times[-1] / 2)) - 1)
        lost, steady = self._settled(states, late, loosely=last or self.ended(member))
        pattern: Pattern = "steady" if steady and len(times) > 1 else "unsettled"
        if not is_bounded and states[0].any():
            pattern = "boundless"

        rows = np.column_stack([times, np.maximum(table, -1e4)])[late:]
        cycles = None if steady else _whole_cycles(rows, states[late:], ~lost, self._stocks)
        if cycles and not cycles.period and last:
            # Slow feedback may have come to repeat only towards the end.
            tail = slice(-len(rows) // 4, None)
            latest = _whole_cycles(rows[tail], states[tail], ~lost, self._stocks)
            if latest and latest.period:
                cycles = latest
        span = cycles or _Span(rows[0], rows[-1], None)
        if span.period:
            pattern = "cycle"
        means = (span.final - span.first)[1:] / (span.final[0] - span.first[0] or 1.0)
        by_tally = {name: means[self._rows[name]] for name in _TALLIES}
        return Trajectory(times, states, pattern, span.period, cycles is not None, lost, by_tally)

    def _accepted_steps(self, member: int) -> tuple[Array, Array, Array, bool]:
        """The stepper's rows, the states and the times at each step that moved a member on, for as long as
        its stocks stayed bounded; and whether they did so throughout."""
        table = self._kept[:, :, member]
        left = table[:, self._rows["left"].start]
        table = table[np.append(True, np.diff(left) < 0) & ~np.isnan(table).any(axis=1)]
        coordinates = table[:, self._rows["y"]]
        states = np.where(self._logged, np.exp(coordinates.clip(max=700)), coordinates)
        largest_stock = states[:, self._stocks].max(axis=1)
        bounded = np.logical_and.accumulate(largest_stock <= _BOUNDLESS * states[0].max())
        table = table[bounded]
        times = left[0] - table[:, self._rows["left"].start]
        return table, states[bounded], times, bool(bounded.all())

    def _settled(self, states: Array, late: int, loosely: bool) -> tuple[Mask, bool]:
        """The states that are vanishing, and whether all others have been still since row `late`."""
        still, small = (1e-3, 1e-4) if loosely else (1e-6, 1e-8)
        window = states[late:]
        half = (len(states) - late) // 2
        falling = window[half:].max(axis=0) <= window[: half + 1].max(axis=0)
        highest = window.max(axis=0)
        resting = np.ptp(window, axis=0) <= still * highest
        lost = (highest == 0) | (falling & ~resting & (highest <= small * states.max(axis=0)))
        settled = lost | resting
        if lost[self._stocks].any():
            # Feedback that chases a stock which is gone raises effort for ever.
            settled |= ~self._stocks & (np.diff(window, axis=0) >= 0).all(axis=0)
        return lost, bool(settled.all())


def _whole_cycles(rows: Array, states: Array, present: Mask, stocks: Mask) -> _Span | None:
    """`rows` at two moments that are whole cycles apart, or None if the run does not swing.

    The moments lie on a Poincaré section: where the stock that swings most rises through its middle level.
    """
    if not (present & stocks).any() or len(rows) < 8:
        return None
    shape = np.where(stocks, np.log(np.maximum(states, 1e-300)), states / (states.max(axis=0) + 1e-300))
    signal = shape[:, np.argmax(np.where(present & stocks, np.ptp(shape, axis=0), -1))]
    signal = signal - (signal.max() + signal.min()) / 2
    rises = np.flatnonzero((signal[1:-2] < 0) & (signal[2:-1] >= 0)) + 1
    if len(rises) < 3:
        return None
    around = rises[:, None] + np.arange(-1, 3)
    weights = _weights_at_zero(rows[around, 0], signal[around])
    crossings = np.einsum("cp,cpk->ck", weights, rows[around])
    places = np.einsum("cp,cpk->ck", weights, shape[:, present][around])
    gaps = np.abs(places[:-1] - places[-1]).max(axis=1)
    repeats = np.flatnonzero(gaps < 2e-4 * np.ptp(signal))
    # A slowly dying swing repeats closely from one cycle to the next, but not over the whole window.
    if len(repeats) < 2 or repeats[0] >= len(gaps) - repeats[-1]:
        return _Span(crossings[0], crossings[-1], None)
    first, final = crossings[repeats[-1]], crossings[-1]
    return _Span(first, final, float(final[0] - first[0]))


def _weights_at_zero(times: Array, signal: Array) -> Array:
    """Cubic interpolation weights [crossing, 4] for the moment between the middle two when a signal is 0."""
    times = (times - times[:, [1]]) / (times[:, [2]] - times[:, [1]])
    inverse = np.linalg.inv(times[:, :, None] ** np.arange(4))
    cubic = np.einsum("ckp,cp->kc", inverse, signal)
    low, width = np.zeros(len(times)), 1.0
    for _ in range(30):
        width /= 2
        low += width * (np.polynomial.polynomial.polyval(low + width, cubic, tensor=False) < 0)
    return np.einsum("ck,ckp->cp", low[:, None] ** np.arange(4), inverse)
