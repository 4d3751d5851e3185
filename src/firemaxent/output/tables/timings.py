"""The paper's Table 1, and the speed-ups that it claims."""

from collections.abc import Mapping, Sequence

from firemaxent.evaluate.names import model_label
from firemaxent.output.labels import SOLVERS
from firemaxent.output.tables import paper
from firemaxent.output.tables.table import Table
from firemaxent.study.timing import Timing

Timings = Mapping[tuple[str, str], Timing]

CLAIMED = 10  # "at least one order of magnitude"
RULES = (
    "Newton stops at a certified duality gap of 1e-8. The other solvers stop by the paper's rule, "
    "which is looser; the gap bounds what it leaves. A pass is one read of the features, which for "
    "Newton serves several points of the path."
)


def timings_table(timings: Timings, problem: str, machines: Sequence[str]) -> Table:
    """Return a line for each model and solver. `problem` describes what was timed."""
    rows = [
        (
            model_label(model),
            SOLVERS[solver],
            "certified" if solver == "newton" else "paper's",
            timing.seconds,
            timing.passes,
            timing.gap if timing.points else None,
            timing.repeats,
            _status(timing),
            paper.SECONDS.get((model, solver)),
        )
        for (model, solver), timing in timings.items()
    ]
    points = max(timing.total_points for timing in timings.values())
    header = ("Model", "Solver", "Rule", "Seconds", "Passes", "Largest gap", "Runs", "Status")
    return Table(
        f"The time for a whole path of {points} points on one thread ({problem}).",
        (*header, "Paper's seconds"),
        rows,
        formats={"Seconds": ",.3f", "Largest gap": ".1e", "Paper's seconds": ",.2f"},
        notes=[
            RULES,
            "A capped run was stopped by timing.max_seconds: its figures cover only the part of "
            "the path that it reached.",
            f"Measured on {'; '.join(machines)}, with step sizes included and compilation left "
            "out. The paper's seconds are for its own table and 141 points, in MATLAB on an Intel "
            "Core i7-10750H.",
        ],
    )


def speedups_table(timings: Timings) -> Table:
    """Return how many times as fast NPDHG is as each other solver, beside the paper's ratio."""
    rows = []
    for (model, solver), other in timings.items():
        ours = timings.get((model, "npdhg"))
        if ours is None or solver == "npdhg":
            continue
        bound = _bound(ours.capped, other.capped)
        seconds = other.seconds / ours.seconds if bound != "unknown" else None
        points = min(ours.points, other.points)
        spent = sum(ours.passes_by_point[:points])
        passes = sum(other.passes_by_point[:points]) / spent if spent else None
        reported = paper.SECONDS.get((model, solver))
        claimed = reported and reported / paper.SECONDS[model, "npdhg"]
        verdict = _verdict(seconds, bound)
        names = model_label(model), SOLVERS[solver]
        rows.append((*names, bound, seconds, claimed, verdict, passes, points))
    ratios = ("Ratio of seconds", "Paper's ratio", "Ratio of passes")
    return Table(
        "The speed-up of NPDHG: another solver's cost over NPDHG's. The paper claims at least an "
        "order of magnitude over coordinate descent and over FBS with the paper's step.",
        ("Model", "Against", "Ratio is", *ratios[:2], "NPDHG 10× as fast", ratios[2], "On points"),
        rows,
        formats=dict.fromkeys(ratios, ".3g"),
        notes=[
            "Where one run was capped the ratio of seconds is a bound; where both were, unknown. "
            "The ratio of passes covers the first points of the path, as far as both runs got.",
            RULES,
        ],
    )


def _status(timing: Timing) -> str:
    if timing.capped:
        return f"capped: {timing.points} of {timing.total_points} points"
    return "finished" if timing.converged else "not converged"


def _bound(ours_capped: bool, other_capped: bool) -> str:
    if ours_capped:
        return "unknown" if other_capped else "at most"
    return "at least" if other_capped else "measured"


def _verdict(ratio: float | None, bound: str) -> str:
    if ratio is None:
        return "undecided"
    if ratio >= CLAIMED:
        return "undecided" if bound == "at most" else "yes"
    return "undecided" if bound == "at least" else "no"
