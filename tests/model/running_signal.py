"""A continuous recording whose classes differ, and pipelines that start from it."""

import io
import subprocess
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from conftest import PROGRAM, spdnn

RATE = 128
NAMES = ["Fz", "C3", "Cz", "C4", "EOG", "P3", "Pz", "P4", "Oz"]
EVENTS = {"1": "left", "2": "right", "3": "feet"}
EPOCHS = {"type": "epochs", "events": EVENTS, "start": 0.25, "duration": 1}
CAUSAL = {"type": "bandpass", "low": 7, "high": 30, "causal": True}
HEAD = ["logeig", "vectorize", "linear"]
BIMAP = {"type": "bimap", "size": 6}


def signal(seed=0, trials=45):
    """Volts that float32 holds exactly, and each event's sample and class."""
    rng = np.random.default_rng(seed)
    sources = rng.normal(size=(len(NAMES), (2 * trials + 2) * RATE))
    onsets, classes = RATE * (1 + 2 * np.arange(trials)), np.arange(trials) % 3
    for onset, label in zip(onsets, classes, strict=True):
        sources[label + 1, onset : onset + 2 * RATE] *= 1.3
    mixing = np.eye(len(NAMES)) + 0.2 * np.random.default_rng(9).normal(size=(len(NAMES),) * 2)
    volts = 1e-5 * (mixing @ sources + 3)
    return volts.astype(np.float32).astype(float), onsets, classes


def write_recording(path, volts, onsets=(), classes=()):
    types = ["eog" if name == "EOG" else "eeg" for name in NAMES]
    raw = mne.io.RawArray(volts, mne.create_info(NAMES, RATE, types), verbose="error")
    raw.set_annotations(
        mne.Annotations(np.array(onsets) / RATE, 0, [str(label + 1) for label in classes])
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, fmt="double", overwrite=True, verbose="error")
    return path


def config(steps, model):
    return {
        "device": "cpu",
        "steps": steps,
        "model": model,
        "training": {"epochs": 3, "batch_size": 16} if "layers" in model else {},
        "evaluation": {"split": "none"},
    }


def train(project, steps, model):
    """Trains on one recording, and gives another."""
    data = write_recording(project.folder / "a_raw.fif", *signal())
    spdnn(*project.command(project.config(config(steps, model)), data))
    project.model = project.out
    return write_recording(project.folder / "b_raw.fif", *signal(seed=1, trials=15))


def sliding(project, recording, every):
    project.predict(recording, "--every", every)
    return pd.read_csv(project.folder / "predicted.csv")


def decode(project, volts, every):
    """What spdnn-decode prints for the project's model, and its warnings."""
    path = project.folder / "model.spdnn"
    spdnn("export", project.model, "--out", path)
    done = subprocess.run(
        [Path(PROGRAM).with_name("spdnn-decode"), path, "--every", str(every)],
        input=volts.T.astype("<f4").tobytes(),
        capture_output=True,
        check=True,
    )
    return pd.read_csv(io.BytesIO(done.stdout)), done.stderr.decode()
