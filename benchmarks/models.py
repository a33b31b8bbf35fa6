"""Times a training step of whole models, through `spdnn train`, beside spd_learn's."""

import argparse
import json
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import spd_learn
import torch
from spd_learn import modules

PROGRAM = Path(__file__).resolve().parents[1] / "build/release/bin/spdnn"
TRIALS, BATCH, CLASSES, SAMPLES = 256, 32, 4, 500
HEAD = ["logeig", "vectorize", "linear"]


@dataclass
class Model:
    title: str
    channels: int
    layers: list[Any]
    peer: Callable[[], torch.nn.Module]
    takes_signals: bool = False

    @property
    def dtype(self) -> str:
        return "float32" if self.takes_signals else "float64"


def blocks(*sizes: int) -> list[Any]:
    return [layer for size in sizes for layer in ({"type": "bimap", "size": size}, "reeig")]


def spdnet(n: int, size: int) -> Model:
    options = {"input_type": "cov", "subspacedim": size, "n_chans": n, "n_outputs": CLASSES}
    layers = [*blocks(size), *HEAD]
    return Model(f"SPDNet {n}→{size}", n, layers, lambda: spd_learn.SPDNet(**options))


def peer_with_batchnorm() -> torch.nn.Module:
    spd = modules.BiMap(22, 18), modules.SPDBatchNormMean(18), modules.ReEig(), modules.LogEig()
    return torch.nn.Sequential(*spd, torch.nn.Linear(171, CLASSES))


def temporal(filters: int, kernel: int, **options: str) -> dict[str, Any]:
    return {"type": "temporal_conv", "filters": filters, "kernel": kernel, **options}


MODELS = [
    spdnet(22, 18),
    spdnet(64, 56),
    spdnet(93, 30),
    Model(
        "SPDNet with batch normalisation",
        22,
        [{"type": "bimap", "size": 18}, "batchnorm", "reeig", *HEAD],
        peer_with_batchnorm,
    ),
    Model(
        "TSMNet",
        22,
        [
            *(temporal(4, 25), {"type": "spatial_conv", "size": 40}, "covariance", *blocks(20)),
            *({"type": "batchnorm", "variance": True}, *HEAD),
        ],
        lambda: spd_learn.TSMNet(n_chans=22, n_outputs=CLASSES),
        takes_signals=True,
    ),
    Model(
        "EEGSPDNet",
        22,
        [temporal(4, 25, mixing="per_channel"), "covariance", *blocks(44, 22, 11), *HEAD],
        lambda: spd_learn.EEGSPDNet(22, CLASSES, n_filters=4),
        takes_signals=True,
    ),
    Model(
        "MAtt",
        22,
        [
            *({"type": "spatial_conv", "size": 22}, "feature_norm"),
            *(temporal(20, 12, mixing="full"), "feature_norm", {"type": "patches", "count": 2}),
            *("covariance", "trace_norm", {"type": "attention", "size": 18}, "reeig", *HEAD),
        ],
        lambda: spd_learn.MAtt(n_chans=22, n_outputs=CLASSES),
        takes_signals=True,
    ),
]


def peer_timer(model: Model, x: Any, y: Any) -> Callable[[], float]:
    """Each call trains for an epoch, and gives the seconds per step."""
    inputs, labels = torch.tensor(x.astype(model.dtype)), torch.tensor(y)
    network = model.peer().to(inputs.dtype)
    optimizer = torch.optim.SGD(network.parameters(), lr=0.01, momentum=0.9)

    def epoch() -> float:
        batches, start = torch.randperm(TRIALS).chunk(TRIALS // BATCH), time.perf_counter()
        for rows in batches:
            optimizer.zero_grad()
            loss = torch.nn.functional.cross_entropy(network(inputs[rows]), labels[rows])
            torch.autograd.backward(loss)
            optimizer.step()
        return (time.perf_counter() - start) / len(batches)

    return epoch


def seconds_per_step(config: dict[str, Any], folder: Path) -> float:
    (folder / "config.yaml").write_text(json.dumps(config))
    command = [str(PROGRAM), "train", "config.yaml", "--out", "run", "--overwrite"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    (fold,) = json.loads((folder / "run/metrics.json").read_text())["folds"]
    return float(fold["train_seconds"] / fold["steps"])


def measure(model: Model, folder: Path, arguments: argparse.Namespace) -> str:
    x = np.random.default_rng(0).normal(size=(TRIALS, model.channels, SAMPLES))
    x, y = x if model.takes_signals else x @ x.swapaxes(1, 2) / SAMPLES, np.arange(TRIALS) % CLASSES
    np.savez(folder / "trials.npz", X=x, y=y)
    peer = peer_timer(model, x, y)
    peer()
    config = {
        "device": "cpu",
        "threads": arguments.threads,
        "dtype": model.dtype,
        "data": {"path": "trials.npz"},
        "model": {"layers": model.layers},
        "training": {"epochs": max(5, round(0.5 / peer())), "batch_size": BATCH},
        "evaluation": {"split": "none"},
    }
    turns = [
        (sorted(peer() for _ in range(3))[1], seconds_per_step(config, folder))
        for _ in range(arguments.rounds)
    ]
    theirs, ours = 1e3 * np.array(turns).T
    low, ratio, high = np.percentile(theirs / ours, [25, 50, 75])
    times = f"{np.median(theirs):.3g} | {np.median(ours):.3g}"
    return f"| {model.title} | {model.dtype} | {times} | {ratio:.1f}× ({low:.1f}–{high:.1f}) |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark models", description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="", help="the models whose title contains this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    torch.set_num_threads(arguments.threads)
    print("| Model | Type | spd_learn, ms | spdnn, ms | Ratio (quartiles) |\n" + "|---" * 5 + "|")
    for model in MODELS:
        if arguments.only in model.title:
            with tempfile.TemporaryDirectory() as folder:
                print(measure(model, Path(folder), arguments), flush=True)


if __name__ == "__main__":
    main()
