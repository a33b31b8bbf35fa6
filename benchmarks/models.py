"""Times a training step of whole models, through `spdnn train`, beside spd_learn's."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import spd_learn
import torch
from program import ratio_text, train
from spd_learn import modules

TRIALS, BATCH, CLASSES, SAMPLES, SFREQ = 256, 32, 4, 500, 250
HEAD = ["logeig", "vectorize", "linear"]


@dataclass
class Model:
    title: str
    channels: int
    layers: list[Any]
    peer: Callable[[], torch.nn.Module]
    takes_signals: bool = False
    bands: tuple[int, ...] = ()
    losses: list[Any] = field(default_factory=lambda: ["cross_entropy"])

    @property
    def dtype(self) -> str:
        return "float32" if self.takes_signals else "float64"

    def write_trials(self, folder: Path) -> tuple[Any, Any]:
        x = np.random.default_rng(0).normal(size=(TRIALS, *self.bands, self.channels, SAMPLES))
        x = x if self.takes_signals else x @ x.swapaxes(1, 2) / SAMPLES
        y = np.arange(TRIALS) % CLASSES
        np.savez(folder / "trials.npz", X=x, y=y, sfreq=SFREQ)
        return x, y

    def config(self, folder: Path, epochs: int, threads: int) -> dict[str, Any]:
        return {
            "device": "cpu",
            "threads": threads,
            "dtype": self.dtype,
            "data": {"path": str(folder / "trials.npz")},
            "model": {"layers": self.layers},
            "losses": self.losses,
            "training": {"epochs": epochs, "batch_size": BATCH},
            "evaluation": {"split": "none"},
        }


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
    Model(
        "GREEN",
        22,
        [
            {"type": "wavelets", "frequencies": [8, 12, 18, 27], "duration": 0.5, "stride": 5},
            *({"type": "covariance", "center": False}, "shrinkage"),
            *({"type": "bimap", "size": 16, "per_band": False}, "logeig", "vectorize"),
            *("feature_norm", {"type": "dropout", "rate": 0.5}, {"type": "linear", "size": 8}),
            *("gelu", "feature_norm", "linear"),
        ],
        lambda: spd_learn.Green(
            CLASSES, 22, SFREQ, n_freqs_init=4, conv_stride=5, oct_min=3, oct_max=4.75, bi_out=[16]
        ),
        takes_signals=True,
    ),
    Model(
        "Tensor-CSPNet",
        22,
        [
            *({"type": "patches", "count": 2}, "covariance", *blocks(16)),
            *({"type": "bimap", "size": 12}, "batchnorm", "reeig", "logeig", "vectorize"),
            *({"type": "linear", "size": 16}, "linear"),
        ],
        lambda: spd_learn.TensorCSPNet(22, CLASSES, n_patches=2, n_freqs=4, dims=(22, 16, 16, 12)),
        takes_signals=True,
        bands=(4,),
    ),
    Model(
        "SPDNet with the ranking loss, beside plain SPDNet",
        22,
        spdnet(22, 18).layers,
        spdnet(22, 18).peer,
        losses=["cross_entropy", {"type": "zscore_rank", "update": "batch"}],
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


def measure(model: Model, folder: Path, arguments: argparse.Namespace) -> str:
    peer = peer_timer(model, *model.write_trials(folder))
    peer()
    config = model.config(folder, max(5, round(0.5 / peer())), arguments.threads)
    turns = [
        (sorted(peer() for _ in range(3))[1], train(config, folder / "run").seconds_per_step)
        for _ in range(arguments.rounds)
    ]
    theirs, ours = 1e3 * np.array(turns).T
    times = f"{np.median(theirs):.3g} | {np.median(ours):.3g}"
    return f"| {model.title} | {model.dtype} | {times} | {ratio_text(theirs, ours)} |"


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
