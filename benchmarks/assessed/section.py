"""The rows of the table on assessed stocks.

A quota's pressure is what it would have been, by the assessment, in the year that was left out:
u_over_umsy * quota / catch. It is unsafe above 1.5. The use of a stock is that pressure, up to 1.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from benchmarks.measure import KEPT, published, row

if TYPE_CHECKING:
    from benchmarks.assessed.stocks import Record

_UNSAFE = 1.5
_LEVEL = 0.9


def assessed() -> None:
    if not (file := published("assessed/ram-stocks.csv")):
        return
    from benchmarks.assessed.stocks import records

    every = records(file, KEPT / "assessed.jsonl", {})
    finished = [record for record in every if "failure" not in record]
    row(
        f"Of {len(every)} assessed stocks, those that fail to finish", str(len(every) - len(finished)), "none"
    )
    _quotas(finished)
    _intervals(finished)
    for verdict in ("accepted", "doubtful", "rejected"):
        _group(f"Unsafe where the verdict is {verdict}", [r for r in finished if r["verdict"] == verdict])
    for check in finished[0]["checks"]:
        for result in ("failed", "passed"):
            _group(f"- {check} {result}", [r for r in finished if r["checks"][check] == result])


def _advised(record: "Record") -> float:
    return record["quotas"][record["policy"]]


def _of_policy(name: str) -> Callable[["Record"], float]:
    return lambda record: record["quotas"][name]


def _same_catch(record: "Record") -> float:
    return record["last_catch"]


def _unsafe(stocks: list["Record"], quota: Callable[["Record"], float]) -> int:
    return sum(quota(record) * record["pressure_per_catch"] > _UNSAFE for record in stocks)


def _use(stocks: list["Record"], quota: Callable[["Record"], float]) -> float:
    return sum(min(quota(record) * record["pressure_per_catch"], 1.0) for record in stocks) / len(stocks)


def _quotas(stocks: list["Record"]) -> None:
    usual_unsafe, usual_use = _unsafe(stocks, _same_catch), _use(stocks, _same_catch)
    row("The same catch as last year", f"{usual_unsafe} unsafe; use {usual_use:.3f}")
    quotas = {"The advice": _advised} | {f'Policy "{name}"': _of_policy(name) for name in ("ices", "index")}
    for label, quota in quotas.items():
        unsafe, use = _unsafe(stocks, quota), _use(stocks, quota)
        doubled = sum(quota(record) > 2 * record["last_catch"] for record in stocks)
        goals = ("at most 0.8", "at least 0.87", "none") if quota is _advised else ("", "", "")
        row(f"{label}: unsafe, over the same catch", f"{unsafe / usual_unsafe:.2f} ({unsafe})", goals[0])
        row("- use of the stock, over the same catch", f"{use / usual_use:.3f} ({use:.3f})", goals[1])
        row("- quotas that double the catch", str(doubled), goals[2])


def _group(label: str, stocks: list["Record"]) -> None:
    if not stocks:
        row(label, "no stock")
        return
    advised, plain = _unsafe(stocks, _advised), _unsafe(stocks, _of_policy("ices"))
    row(label, f"{advised} of {len(stocks)}; under the plain ICES rule {plain}")


def _intervals(stocks: list["Record"]) -> None:
    for ratio in ("biomass", "pressure"):
        for suffix, name, goal in (("", "posterior's", ""), ("_wide", "wide", "85-95%")):
            spreads = [record["status"][f"last_{ratio}_ratio{suffix}"] for record in stocks]
            row(f"The {name} interval holds the {ratio} ratio", f"{_held(stocks, ratio, spreads):.1%}", goal)
        row("- the extra error at which it would hold 90%", f"{_needed_error(stocks, ratio):.2f}")
        halves = stocks[::2], stocks[1::2]
        others = [
            _held_with(own, ratio, _needed_error(other, ratio)) for own, other in (halves, halves[::-1])
        ]
        row(
            "- held in each half, by the error of the other half",
            " and ".join(f"{each:.1%}" for each in others),
        )


def _held(stocks: list["Record"], ratio: str, spreads: list[tuple[float, float, float]]) -> float:
    pairs = zip(stocks, spreads, strict=True)
    return sum(low <= record["assessed"][ratio] <= high for record, (low, _, high) in pairs) / len(stocks)


def _held_with(stocks: list["Record"], ratio: str, log_sd: float) -> float:
    import numpy as np

    from optfish.study.wide_range import widened

    return _held(
        stocks, ratio, [widened(np.array(each["members"][ratio]), log_sd, _LEVEL) for each in stocks]
    )


def _needed_error(stocks: list["Record"], ratio: str) -> float:
    """The least that holds 90% of the stocks, by bisection."""
    too_small, enough = 0.0, 3.0
    while enough - too_small > 0.005:
        middle = (too_small + enough) / 2
        if _held_with(stocks, ratio, middle) >= _LEVEL:
            enough = middle
        else:
            too_small = middle
    return enough
