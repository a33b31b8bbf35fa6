"""Noise in volts, in which the class "b" has more power on the first channel."""

import numpy as np

RATE = 128
CHANNELS = np.array(list("ABCDEF"))
MDM = {"threads": 1, "model": {"classifier": "mdm"}}
CUT = {"type": "epochs", "events": ["a", "b"], "duration": 2}


def alternating(count):
    return np.array(["a", "b"])[np.arange(count) % 2]


def trials(labels, effect=1.6, samples=128, seed=0):
    labels = np.asarray(labels)
    x = 1e-5 * np.random.default_rng(seed).normal(size=(len(labels), len(CHANNELS), samples))
    x[labels == "b", 0] *= effect
    return {"X": x, "y": labels, "channels": CHANNELS, "sfreq": RATE}


def as_matrices(arrays):
    x = arrays["X"]
    return arrays | {"X": x @ x.swapaxes(-1, -2) / x.shape[-1]}


def recording(labels, effect=1.6, seconds=4, seed=0):
    arrays = trials(["", *labels, ""], effect, round(seconds * RATE), seed)
    signal = np.concatenate(arrays.pop("X"), axis=1)
    onsets = round(seconds * RATE) * (1 + np.arange(len(labels)))
    return arrays | {"signal": signal, "onsets": onsets, "y": np.asarray(labels)}
