"""Times two runs at once with all threads each, beside two with `threads: 1`."""

import argparse
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from models import BATCH, MODELS, TRIALS, Model
from program import ratio_text, train


def two_at_once(model: Model, folder: Path, epochs: int, threads: int) -> float:
    # Larger steps overfit the noise in so many epochs, until float32 overflows.
    config = model.config(folder, epochs, threads) | {"optimizer": {"learning_rate": 1e-3}}
    with ThreadPoolExecutor() as pool:
        runs = pool.map(train, [config, config], [folder / "first", folder / "second"])
        return max(run.seconds_per_step for run in runs)


def measure(model: Model, folder: Path, rounds: int) -> str:
    model.write_trials(folder)
    step = train(model.config(folder, 3, 1), folder / "first").seconds_per_step
    epochs = round(2 / step * BATCH / TRIALS)
    threads = len(os.sched_getaffinity(0)), 1
    turns = [[two_at_once(model, folder, epochs, n) for n in threads] for _ in range(rounds)]
    return f"| {model.title} | {ratio_text(*zip(*turns, strict=True))} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark sharing", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="the models whose title contains this")
    arguments = parser.parse_args()
    print("| Model | Time, relative to one thread each (quartiles) |\n|---|---|")
    for model in MODELS:
        if arguments.only in model.title:
            with tempfile.TemporaryDirectory() as folder:
                print(measure(model, Path(folder), arguments.rounds), flush=True)


if __name__ == "__main__":
    main()
