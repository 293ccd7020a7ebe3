"""Run the benchmarks and print their tables as Markdown."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from benchmarks import pages
from benchmarks.measure import METHODS, Outcome
from benchmarks.processes import check_outside, measure
from benchmarks.suite import Group, groups

HEADINGS = (
    "Problems",
    "Limit s",
    "Method",
    "Result",
    "Proven",
    "To best s",
    "To end s",
    "Slowest s",
    "Time ÷ Tandeo",
    "Peak MB",
)


def _share_text(outcome: Outcome) -> str:
    if outcome.get("objective") is None:
        return "none exists" if outcome["status"] == "infeasible" else "no plan"
    operations = f" ({outcome['operations']} operations)" if outcome.get("operations") else ""
    return f"{outcome['objective']:.4f}{operations}"


def row(group: Group, method: str, outcomes: list[Outcome], own_s: float) -> list[object]:
    objectives = [outcome.get("objective") for outcome in outcomes]
    if group.problems[0][1] is None:
        result = ", ".join(map(_share_text, outcomes))
        if bounds := [outcome["bound"] for outcome in outcomes if outcome.get("bound")]:
            result += f" (bound {min(bounds):.4f} to {max(bounds):.4f})"
    else:
        met = sum(
            found is not None and found >= (least or 0)
            for found, (_, least) in zip(objectives, group.problems, strict=True)
        )
        result = f"{met} of {len(outcomes)} on target"
    seconds, to_best = (
        [outcome["seconds"] for outcome in outcomes],
        [outcome.get("seconds_to_best") for outcome in outcomes],
    )
    return [
        *((group.name, f"{group.limit_s:g}") if method == "Tandeo" else ("", "")),
        method,
        result,
        sum(outcome["status"] in ("optimal", "infeasible") for outcome in outcomes),
        "–" if None in to_best else f"{sum(filter(None, to_best)):.2f}",
        f"{sum(seconds):.2f}",
        f"{max(seconds):.2f}",
        f"{sum(seconds) / len(seconds) * len(group.problems) / own_s:.1f}",
        round(max(outcome["peak_mb"] for outcome in outcomes)) or "–",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", default="", help="run only the rows with this in their name; 'pages' for the pages")
    parser.add_argument("--no-baselines", action="store_true")
    parser.add_argument("--reference", type=Path, help="a folder with make_city.py and check_plan.py, to use as well")
    options = parser.parse_args()
    methods = ["Tandeo"] if options.no_baselines else [m for m in METHODS if m != "SCIP" or find_spec("pyscipopt")]
    if options.only != "pages":
        print("|", " | ".join(HEADINGS), "|\n" + "|---" * len(HEADINGS) + "|")
        for group in (group for group in groups(options.reference) if options.only in group.name):
            own_s = 0.0
            for method in methods:
                seeds = group.seeds if method == "Tandeo" else group.seeds[:1]
                tries = [(problem, seed) for problem, _ in group.problems for seed in seeds]
                outcomes = [measure(method, problem, group.limit_s, seed) for problem, seed in tries]
                own_s = own_s or sum(outcome["seconds"] for outcome in outcomes) / len(seeds)
                for (problem, _), outcome in zip(tries, outcomes, strict=True):
                    if options.reference and outcome.get("valves"):
                        check_outside(options.reference / "check_plan.py", problem, outcome)
                print("|", " | ".join(map(str, row(group, method, outcomes, own_s))), "|", flush=True)
    if options.only in ("", "pages"):
        pages.main()


if __name__ == "__main__":
    main()
