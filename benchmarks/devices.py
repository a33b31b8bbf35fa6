"""Trains each benchmark model on the CPU and on the GPU, and prints one table of both."""

import argparse
import csv
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import torch
from models import CLASSES, MODELS, SFREQ, TRIALS, Model
from program import PROGRAM, Run, train

SHORT = 2  # Epochs, few enough that rounding has not yet driven the two trainings apart.
TOLERANCES = {"float64": 1e-6, "float32": 1e-2}


def write_subjects(model: Model, folder: Path, count: int) -> None:
    """Each subject has the model's trials with its own gains, and the first few again to test."""
    x, y = model.write_trials(folder)
    rows = np.concatenate([np.arange(TRIALS), np.arange(8 * CLASSES)])
    sessions = np.arange(len(rows)) // TRIALS
    (folder / "subjects").mkdir()
    for subject in range(count):
        gains = np.random.default_rng(subject).uniform(0.8, 1.2, len(rows))
        own = (x[rows].T * gains).T.astype(model.dtype)
        np.savez(
            folder / f"subjects/S{subject}.npz", X=own, y=y[rows], session=sessions, sfreq=SFREQ
        )


def trained(model: Model, folder: Path, device: str, epochs: int, data: str) -> tuple[Run, Any]:
    """The run, and its scores of the test trials."""
    config = model.config(folder, epochs, threads=0) | {
        "device": device,
        "data": {"path": str(folder / data)},
        "optimizer": {"type": "adam", "learning_rate": 1e-3},
        "evaluation": {"scope": "subject", "split": "session"},
    }
    run = train(config, folder / "run")
    with (folder / "run/predictions.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return run, np.array([[row[f"score_{c}"] for c in range(CLASSES)] for row in rows], float)


def step_time(model: Model, folder: Path, device: str, epochs: int) -> str:
    """In milliseconds, without the first epochs, in which a GPU loads its libraries."""
    short, long = (
        trained(model, folder, device, count, "subjects/S0.npz")[0].metrics["folds"][0]
        for count in (SHORT, epochs)
    )
    seconds = long["train_seconds"] - short["train_seconds"]
    if seconds < short["train_seconds"] / 4:
        return "too noisy"
    return f"{1e3 * seconds / (long['steps'] - short['steps']):.3g}"


def measure(model: Model, folder: Path, arguments: argparse.Namespace) -> list[str]:
    write_subjects(model, folder, arguments.subjects)
    devices, epochs = ("cpu", "cuda"), arguments.epochs
    # One subject trains alone, and all of them as one.
    differences = [
        np.subtract(*(trained(model, folder, device, SHORT, data)[1] for device in devices))
        for data in ("subjects/S0.npz", "subjects")
    ]
    largest = np.abs(np.concatenate(differences)).max()
    verdict = "agrees" if largest <= TOLERANCES[model.dtype] else "differs"
    steps = [step_time(model, folder, device, epochs) for device in devices]
    runs = [trained(model, folder, device, epochs, "subjects")[0].seconds for device in devices]
    return [f"{verdict} ({largest:.0e})", *steps, *(f"{seconds:.3g}" for seconds in runs)]


def print_table(rows: list[list[str]], about: list[str], arguments: argparse.Namespace) -> None:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gpu = torch.cuda.get_device_name() if torch.cuda.is_available() else "no real GPU"
    print("; ".join([*about, cpu[1] if cpu else platform.machine(), gpu]))
    print(
        f"A model's result gives the largest difference between the devices' scores after {SHORT} "
        f"epochs. A step is that of one network alone. A run is the whole command for "
        f"{arguments.subjects} subjects and {arguments.epochs} epochs.\n"
    )
    header = [
        "Check or model",
        "Result",
        "CPU step, ms",
        "GPU step, ms",
        "CPU run, s",
        "GPU run, s",
    ]
    print(f"| {' | '.join(header)} |\n" + "|---" * len(header) + "|")
    for row in rows:
        print(f"| {' | '.join(row + [''] * (len(header) - len(row)))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=40, help="of the timed runs")
    parser.add_argument("--subjects", type=int, default=9)
    parser.add_argument("--only", default="", help="the models whose title contains this")
    parser.add_argument(
        "--check", action="append", default=[], metavar="NAME=RESULT", help="a row to begin with"
    )
    arguments = parser.parse_args()
    if arguments.epochs < 10 or arguments.subjects < 2:
        parser.error("the times need at least 10 epochs and 2 subjects")
    chosen = [model for model in MODELS if arguments.only in model.title]
    if not chosen:
        parser.error(f"no model's title contains {arguments.only!r}")
    about = subprocess.check_output([PROGRAM, "--version"], text=True).splitlines()
    if "cuda:0" not in about[-1]:
        sys.exit(f"spdnn finds no GPU: {'; '.join(about)}")
    rows = [check.split("=", 1) for check in arguments.check]
    for model in chosen:
        title = f"{model.title.partition(', beside')[0]}, {model.dtype}"
        print(f"timing {title}", file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            try:
                rows.append([title, *measure(model, Path(folder), arguments)])
            except SystemExit as failure:
                cause = (str(failure).splitlines() or ["the program crashed"])[-1]
                rows.append([title, f"failed: {cause}"])
    print_table(rows, about, arguments)
    sys.exit(not all(row[1].startswith(("passed", "agrees")) for row in rows))


if __name__ == "__main__":
    main()
