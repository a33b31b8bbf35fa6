"""Prints the accuracy tables of docs/results.md.

    python benchmarks/accuracy.py benchmarks/tables/bci4-2a.yaml --data DIR

A table file gives `seeds`, the `columns` of metrics.json to show, and `rows`. A row is a name, a
config, and any number of `--set` values. The spread is the standard deviation over seeds.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("SPDNN_PROGRAM", str(ROOT / "build/release/bin/spdnn"))


def train(config: str, data: Path, settings: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        command = [PROGRAM, "train", str(ROOT / "configs" / config), "--data", str(data)]
        command += ["--out", out, *(word for setting in settings for word in ("--set", setting))]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        means: dict[str, float] = json.loads(Path(out, "metrics.json").read_text())["mean"]
        return means


def summary(values: list[float]) -> str:
    spread = f" ± {statistics.stdev(values):.3f}" if len(set(values)) > 1 else ""
    return f"{statistics.mean(values):.3f}{spread}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--seeds", type=int, help="instead of the table's own number")
    arguments = parser.parse_args()
    table = yaml.safe_load(arguments.table.read_text())
    columns = table.get("columns", ["accuracy"])

    print(f"| Method | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for name, config, *settings in table["rows"]:
        runs = [
            train(config, arguments.data, [*table.get("set", []), *settings, f"seed={seed}"])
            for seed in range(arguments.seeds or table["seeds"])
        ]
        cells = [summary([run[column] for run in runs]) for column in columns]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
