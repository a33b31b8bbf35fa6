"""What the benchmarks of the `spdnn` program share."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ROOT / "build/release/bin/spdnn"


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    metrics: dict[str, Any]

    @property
    def seconds_per_step(self) -> float:
        (fold,) = self.metrics["folds"]
        return float(fold["train_seconds"] / fold["steps"])


def train(config: dict[str, Any] | Path, out: Path, *arguments: str | Path) -> Run:
    if isinstance(config, dict):
        out.with_suffix(".yaml").write_text(json.dumps(config))
        config = out.with_suffix(".yaml")
    command = [PROGRAM, "train", config, "--out", out, "--overwrite", *arguments]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr
        messages = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise SystemExit(messages)
    return Run(seconds, 1024 * usage.ru_maxrss, json.loads((out / "metrics.json").read_text()))


def ratio_text(numerators: Any, denominators: Any) -> str:
    """The median ratio, and its quartiles."""
    low, median, high = np.percentile(np.divide(numerators, denominators), [25, 50, 75])
    return f"{median:.1f}× ({low:.1f}–{high:.1f})"
