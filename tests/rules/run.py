"""Try each headline's rule in simulated worlds whose truth is known: python tests/rules/run.py 01 05 --runs 200."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

TESTS = Path(__file__).parent.parent


def rates(trials):
    """How often a rule is right, wrong or undecided, for each claim and world."""
    passed, failed = trials["verdict"].isin(["reproduced", "replicated"]), trials["verdict"] == "differs"
    truth = trials["truth"].astype(bool)
    outcomes = trials.assign(right=passed.where(truth, failed), wrong=failed.where(truth, passed))
    grouped = outcomes.groupby(["claim", "world", "truth", "size"], sort=False)
    table = grouped.agg(runs=("verdict", "size"), right=("right", "mean"), wrong=("wrong", "mean"))
    return table.assign(undecided=1 - table["right"] - table["wrong"], evidence="simulated").round(3).reset_index()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=["01", "02", "03", "04", "05"])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sys.path.insert(0, str(TESTS))
    folder = TESTS.parent / "figures" / "rules"
    folder.mkdir(exist_ok=True)
    for paper in arguments.papers:
        table = rates(import_module(f"rules.paper_{paper}").trials(arguments.runs, arguments.seed))
        table.to_csv(folder / f"{paper}.csv", index=False)
        print(table.to_string(index=False))
