"""Changes to rotas in force, against cancelling whole turns greedily. Needs the reference folder's upsets."""

import argparse
import importlib
import json
import sys
from pathlib import Path
from statistics import fmean

from solver.monitor import Monitor
from solver.replan.reading import read_problem
from solver.replan.solve import solve

LIMIT_S = 5


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replans", description=__doc__)
    parser.add_argument("reference", type=Path, help="a folder with replans.jsonl and check_replan.py")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    sys.path.append(str(options.reference))
    judge = importlib.import_module("check_replan").judge
    lines = list(map(json.loads, (options.reference / "replans.jsonl").read_text().splitlines()))
    kept, worst = (fmean(line["baseline"][key] for line in lines) for key in ("kept", "worst_zone"))
    print(f"Baseline: kept {kept:.3f}, worst zone {worst:.3f}")
    for seed in options.seeds:
        outcomes, on_target, better, slowest_s = [], 0, 0, 0.0
        for line in lines:
            result, baseline = solve(read_problem(line["problem"]), Monitor(LIMIT_S, seed)), line["baseline"]
            slowest_s = max(slowest_s, result.seconds)
            if not result.has_plan or (outcome := judge(line["problem"], result.document())).faults:
                print(f"  {line['problem']['name']}: no change that holds")
                continue
            outcomes.append(outcome)
            wins = outcome.kept >= baseline["kept"] - 1e-4, outcome.worst_zone > baseline["worst_zone"] + 1e-4
            on_target, better = on_target + any(wins), better + all(wins)
            if not any(wins):
                print(f"  {line['problem']['name']}: {outcome} against {baseline}")
        print(
            f"Seed {seed}: {on_target} of {len(lines)} on target, {better} on both counts; kept "
            f"{fmean(own.kept for own in outcomes):.3f}, worst zone {fmean(own.worst_zone for own in outcomes):.3f}; "
            f"slowest {slowest_s:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
