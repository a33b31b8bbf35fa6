#!/usr/bin/env python3
"""Prints what one method of a sweep gains over another, with 95% intervals (Student's t).

    scripts/paired_gains.py runs/emg "Ranking loss" Cross-entropy --by subject run

Accuracy is paired over the groups of test trials that `--by` names, each averaged over the seeds.
The other measures exist only for whole folds, and are paired over folds and seeds. Seeds share
their data, so those intervals are too narrow for a claim about new subjects.
"""

import argparse
from pathlib import Path

import pandas as pd
from scipy import stats

OF_FOLDS = ("retrieval_map", "unknown_roc_auc")


def accuracies(sweep: Path, rows: pd.DataFrame, by: list[str]) -> pd.Series:
    parts = []
    for folder, own in rows.groupby("folder"):
        trials = pd.read_csv(sweep / str(folder) / "predictions.csv", dtype=str)
        parts.append(trials[trials.fold.isin(own.fold)])
    trials = pd.concat(parts)
    trials = trials[("score_" + trials.label).isin(trials.columns)]  # No held-out class.
    return (trials.label == trials.predicted).groupby([trials[name] for name in by]).mean()


def print_gain(measure: str, method: pd.Series, baseline: pd.Series) -> None:
    gains = (method - baseline).dropna()
    if len(gains) < 2:
        return
    low, high = stats.t.interval(0.95, len(gains) - 1, gains.mean(), gains.sem())
    print(
        f"{measure}: {method.mean():.3f} against {baseline.mean():.3f}, a gain of "
        f"{gains.mean():+.3f} ({low:+.3f} to {high:+.3f}) over {len(gains)} pairs"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweep", type=Path)
    parser.add_argument("methods", nargs=2)
    parser.add_argument("--by", nargs="+", default=["subject"])
    arguments = parser.parse_args()
    results = pd.read_csv(arguments.sweep / "results.csv", dtype={"fold": str})
    pair = [results[results.selected & (results.method == name)] for name in arguments.methods]
    if any(rows.empty for rows in pair):
        parser.error(f"the methods are: {'; '.join(results.method.unique())}")
    print_gain("accuracy", *(accuracies(arguments.sweep, rows, arguments.by) for rows in pair))
    for measure in results.columns.intersection(OF_FOLDS):
        print_gain(measure, *(rows.set_index(["fold", "seed"])[measure] for rows in pair))


if __name__ == "__main__":
    main()
