"""Helpers for the tests that drive the `spdnn` program as a user would."""

import functools
import json
import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
import yaml

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("SPDNN_PROGRAM", str(ROOT / "build/release/bin/spdnn"))
SANITIZED = "SPDNN_SANITIZED" in os.environ

full_training = pytest.mark.skipif(SANITIZED, reason="too slow under the sanitizers")

NETWORK = {
    "device": "cpu",
    "steps": ["whiten"],
    "model": {"layers": [{"type": "bimap", "size": 4}, "reeig", "logeig", "vectorize", "linear"]},
    "optimizer": {"learning_rate": 0.05},
    "training": {"epochs": 8, "batch_size": 16},
    "evaluation": {"split": "session"},
}


def spdnn(*words, status=0, **options):
    done = subprocess.run(
        [PROGRAM, *map(str, words)], capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == status, done.stderr
    return done


def refusal(*words):
    """The message of a command that must be refused as bad input, in one short line."""
    done = spdnn(*words, status=2)
    (line,) = [
        line for line in done.stderr.splitlines() if not line.startswith(("note:", "warning:"))
    ]
    assert line.startswith("error: ")
    assert len(line) < 500
    assert done.stdout == ""
    return line


def loopback_namespace(user):
    """The words that start a command in a network namespace with nothing but loopback."""
    if not shutil.which("unshare"):
        pytest.skip(f"{user} needs `unshare` to stay on loopback")
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    prefix = ["unshare", "--net", *as_root, "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    trial = subprocess.run([*prefix, "true"], capture_output=True, text=True, check=False)
    if trial.returncode != 0:
        pytest.skip(f"{user} needs a network namespace to stay on loopback: {trial.stderr}")
    return prefix


@functools.cache
def config_reference():
    """The Markdown of each section of the config reference."""
    _, *parts = re.split(r"^## (\w+)$", spdnn("list", "--markdown").stdout, flags=re.MULTILINE)
    return {name.lower(): text for name, text in zip(parts[::2], parts[1::2], strict=True)}


def listed_options(section):
    """Each type's options in the config reference, shared ones too: {name: (default, meaning)}."""

    def table(text):
        rows = re.findall(r"^\| `(.*?)` \| `(.*?)` \| (.*) \|$", text, flags=re.MULTILINE)
        return {name: (default, meaning) for name, default, meaning in rows}

    reference = config_reference()[section]
    start, *parts = re.split(r"^### `(\w+)`$", reference, flags=re.MULTILINE)
    shared, types = table(start), {}
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        types[name] = table(text)
        for option, default in re.findall(r"`(\w+)(?: = (.*?))?`", text.partition("[Shared")[2]):
            types[name][option] = (default or shared[option][0], shared[option][1])
    return types


def listed_types(section):
    """The types that `spdnn list` shows, each with the metrics that it takes."""
    return {
        name: options["metric"][1].rpartition(": ")[2].split(", ") if "metric" in options else []
        for name, options in listed_options(section).items()
    }


def dataset(trials=96, n=6, classes=("a", "b", "c"), bands=(), signals=False, seed=0):
    rng = np.random.default_rng(seed)
    labels = np.arange(trials) % len(classes)
    mixing = np.eye(n) + 0.1 * np.random.default_rng(1).normal(size=(len(classes), *bands, n, n))
    eeg = mixing[labels] @ rng.normal(size=(trials, *bands, n, 40))
    return {
        "X": eeg if signals else eeg @ eeg.swapaxes(-1, -2) / 40,
        "y": np.array(classes)[labels],
        "session": np.arange(trials) * 2 // trials,
    }


def score_columns(path):
    return pd.read_csv(path).filter(like="score_").to_numpy()


def load_export(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # TorchScript is deprecated.
        return torch.jit.load(path)


def load_onnx(path):
    """A function from trials to scores in ONNX Runtime, with the file's metadata as `about`."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])

    def scores(trials):
        return session.run(None, {"trials": np.asarray(trials, np.float64)})[0]

    metadata = session.get_modelmeta().custom_metadata_map
    scores.about = {name: json.loads(value) for name, value in metadata.items()}
    return scores


class Project:
    """A temporary folder with a config, data and runs."""

    def __init__(self, folder):
        self.folder = folder
        self.runs = 0

    def config(self, base=NETWORK, **changes):
        path = self.folder / "config.yaml"
        path.write_text(yaml.safe_dump(base | changes))
        return path

    def data(self, arrays=None, name="S1.npz"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, **(dataset() if arrays is None else arrays))
        return path

    def command(self, config=None, data=None, *settings):
        self.runs += 1
        self.out = self.folder / f"run{self.runs}"
        words = ["train", config or self.config(), "--out", self.out]
        if data is not False:
            words += ["--data", data or self.data()]
        return words + [word for setting in settings for word in ("--set", setting)]

    def train(self, config=None, data=None, *settings):
        self.done = spdnn(*self.command(config, data, *settings))
        self.metrics = json.loads((self.out / "metrics.json").read_text())
        self.model = self.out / self.metrics["folds"][0]["model"]
        return self.metrics["mean"]["accuracy"]

    def refusal(self, config=None, data=None, *settings):
        message = refusal(*self.command(config, data, *settings))
        assert not self.out.exists()
        return message

    def sweep(self, *words, status=0, **keys):
        """Runs a sweep of `config.yaml`, and returns its results or its refusal."""
        path, self.out = self.folder / "sweep.yaml", self.folder / "sweep"
        path.write_text(yaml.safe_dump({"configs": ["config.yaml"]} | keys, sort_keys=False))
        self.done = spdnn(
            "sweep", path, "--data", self.folder / "data", "--out", self.out, *words, status=status
        )
        return pd.read_csv(self.out / "results.csv") if status != 2 else self.done.stderr

    def subjects(self, count, **options):
        for i in range(count):
            self.data(dataset(seed=i, **options), f"data/S{i}.npz")
        return self.folder / "data"

    def predict(self, data, *words):
        spdnn("predict", self.model, data, "--out", self.folder / "predicted.csv", *words)
        return score_columns(self.folder / "predicted.csv")

    def export(self):
        spdnn("export", self.model, "--out", self.folder / "model.pt")
        return load_export(self.folder / "model.pt")


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def real_data():
    if "SPDNN_DATA" not in os.environ:
        pytest.skip("set SPDNN_DATA to the folder of real EEG to run this")
    return Path(os.environ["SPDNN_DATA"]).resolve()
