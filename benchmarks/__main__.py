"""Prints a Markdown table of each measure, with its spread and its goal. Arguments pick the sections."""

import compileall
import sys
from collections.abc import Callable

from benchmarks.ages import ages
from benchmarks.assessed.section import assessed
from benchmarks.assessed_loop import assessed_loop
from benchmarks.black_sea import black_sea_alternatives, bonito_survey
from benchmarks.measure import (
    ROOT,
    ROUNDS,
    Timed,
    agree,
    in_turn,
    optfish,
    peak,
    python,
    ratios,
    row,
    seconds,
    spread,
)
from benchmarks.posterior import sections
from benchmarks.release import kept_fit, release, release_loop
from benchmarks.strategies.section import strategies
from optfish.models.catalogue import MODELS

# The peers have no fair plan.
SAME_WORK = "run black-sea --no-report --set policies.fair=false"


def inside(name: str, *arguments: object) -> tuple[str, ...]:
    return ("-m", "benchmarks.inside", name, *map(str, arguments))


def same_answers(ours: Timed, peer: Timed) -> None:
    theirs = peer.printed
    fitted = [ours.results["parameters"][name] for name in theirs["parameters"]]
    agree("the parameters", fitted, list(theirs["parameters"].values()))
    for policy, npv in theirs["npv"].items():
        agree(
            f"the {policy} NPVs", [s["npv"] for s in ours.results["policies"][policy]["stocks"].values()], npv
        )


def study() -> None:
    runs = in_turn(
        {
            "numba": ("-m", "benchmarks.peers.numba_script"),
            "same": optfish(SAME_WORK),
            "casadi": optfish(f"{SAME_WORK} --set solver=casadi"),
            "whole": optfish("run black-sea --no-report"),
            "report": optfish("run black-sea"),
        }
    )
    row("The Numba script", f"{spread(seconds(runs['numba']), ' s')}, {peak(runs['numba'])}")
    for name, label, goal in (
        ("same", "The same study, over the Numba script", ""),
        ("casadi", 'The same with `solver = "casadi"`', ""),
        ("whole", "With the fair plan too, which the script lacks", "under 15 s, 1 GB"),
    ):
        same_answers(runs[name][0], runs["numba"][0])
        against = spread(ratios(seconds(runs[name]), seconds(runs["numba"])))
        row(label, f"{against}; {spread(seconds(runs[name]), ' s')}, {peak(runs[name])}", goal)
    added = [
        report.seconds - plain.seconds for report, plain in zip(runs["report"], runs["whole"], strict=True)
    ]
    row("The report adds", f"{spread(added, ' s')}, {peak(runs['report'])}", "under 3 s")
    alone = python(*optfish("run black-sea-landings-only --no-report"))
    row(
        "Misfit on landings alone",
        f"{alone.results['fit']['misfit']:.5f}, in {alone.seconds:.1f} s",
        "0.54202",
    )


def article() -> None:
    peer, ours = python("-m", "benchmarks.peers.article_method"), in_turn({"": optfish(SAME_WORK)}, 3)[""]
    same_answers(ours[0], peer)
    for starts, total in peer.printed["scaled_seconds"].items():
        label = f"The article's method, scaled from {peer.printed['starts']} starts to {starts}, over optfish"
        found = f"{spread([total / each for each in seconds(ours)])}; {total:.0f} s, {peak([peer])}"
        row(label, found, "at least 100" * (starts == "512"))


def solves() -> None:
    found = [run.printed for run in in_turn({"": inside("solves")})[""]]
    for ours, theirs, label, goal in (
        ("warm", "direct", "A warm re-solve, over direct CasADi", "at most 1.5"),
        ("checked", "direct", "The same with its replay through the simulator", ""),
        ("frontier", "cold", "A further frontier point, over a cold build and solve", "at most 0.2"),
        ("sweep", "first", "A further sweep point, over the first", "at most 0.2"),
        ("sweep", "cold", "The same, over a cold build and solve of the policy alone", ""),
    ):
        milliseconds = spread([1e3 * each[ours] for each in found], " ms")
        row(label, f"{spread([each[ours] / each[theirs] for each in found])}; {milliseconds}", goal)


def scaling() -> None:
    for name, small, label in (("years", 23, "230 years over 23"), ("ensemble", 20, "200 members over 20")):
        runs = in_turn({"small": inside(name, small), "large": inside(name, 10 * small)}, 2)
        times = ratios(*([run.printed for run in runs[size]] for size in ("large", "small")))
        memory = ratios(*([run.megabytes for run in runs[size]] for size in ("large", "small")))
        row(
            f"{label}, imports left out",
            f"time {spread(times)}, memory {spread(memory)}",
            "at most 15 and 10",
        )


def start() -> None:
    mistake = optfish("run black-sea --set stocks.anchovy.season=Nov-Jam")
    bare = [python("-c", "pass").seconds for _ in range(ROUNDS)]
    for label, command, code, goal in (
        ("`--help`", optfish("--help"), 0, 0.5),
        ("An error in a scenario", mistake, 2, 1),
    ):
        times = [python(*command, code=code).seconds for _ in range(ROUNDS)]
        row(
            label,
            f"{spread(times, ' s')}; {spread(ratios(times, bare))} times a bare Python",
            f"under {goal} s",
        )
    runs = in_turn({name: optfish(f"analyse {name}") for name in MODELS}, 1)
    row(
        "`analyse`, over the shipped models",
        spread([run[0].seconds for run in runs.values()], " s"),
        "under 5 s",
    )


def long_runs() -> None:
    loops = in_turn({rule: inside("closed_loop", rule) for rule in ("hockey-stick", "quota")}, 3)
    rate, quota = ([run.printed for run in runs] for runs in loops.values())
    found = f"{spread(rate, ' s')}, {peak(loops['hockey-stick'])}"
    row("10,000 closed-loop runs of 30 years under a rate", found, "under 10 s, 1 GB")
    row("The same under a quota, over that", spread(ratios(quota, rate)), "at most 1.5")
    runs_by = in_turn({str(workers): inside("ensemble", 300, workers) for workers in (1, 2)}, 2)
    one, two = ([run.printed for run in runs] for runs in runs_by.values())
    row("One worker's time over two's, 300 members", spread(ratios(one, two)), "at least 1.6")


def advice() -> None:
    added = [run.printed for run in in_turn({"": inside("options")}, 2)[""]]
    row("The catch options of `black-sea-advice`", spread(added, " s"), "under 1 s")
    whole = python(*optfish("run black-sea-outlook --workers 2"))
    row("`black-sea-outlook --workers 2`", f"{whole.seconds:.0f} s, {peak([whole])}", "under 120 s, 1 GB")
    runs = in_turn({count: inside("fleets", count) for count in ("2", "20")}, 3)
    two, twenty = ([run.printed for run in each] for each in runs.values())
    row(
        "Twenty fleets over two, imports left out",
        f"{spread(ratios(twenty, two))}; {spread(twenty, ' s')}",
        "at most 15",
    )


def coverage() -> None:
    for label, share in python(*inside("coverage", 200)).printed.items():
        row(f"Coverage of 90% intervals in 200 fits: {label}", f"{share:.1%}", "85-95%")


SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section
    for section in (
        study,
        release,
        release_loop,
        kept_fit,
        article,
        solves,
        scaling,
        start,
        long_runs,
        advice,
        black_sea_alternatives,
        bonito_survey,
        coverage,
        *sections.ALL,
        assessed,
        strategies,
        ages,
        assessed_loop,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        raise SystemExit(f"There is no section {', '.join(unknown)}. Choose from: {', '.join(SECTIONS)}.")
    compileall.compile_dir(ROOT / "optfish", quiet=1)  # as pip leaves an installed package
    row("Measure", "Median (least-greatest)", "Goal")
    row("---", "---", "---")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
