"""Small files in the layouts of the well-known data sets. Their signals are noise."""

import io

import numpy as np
import scipy.io

CLASSES = ["left hand", "right hand", "feet", "tongue"]


def bnci_runs(seed=0, trials=(0, 8, 8)):
    """Runs of BNCI Horizon 001-2014, with a trial every 8 s. The third trial has an artefact."""
    rng = np.random.default_rng(seed)
    return [
        {
            "X": 10 * rng.normal(size=(2000 * max(count, 1), 25)),
            "trial": (251 + 2000 * np.arange(count, dtype="i4"))[:, None],
            "y": (rng.permutation(count) % 4 + 1).astype("u1")[:, None],
            "fs": 250.0,
            "classes": np.array(CLASSES, object),
            "artifacts": (np.arange(count) == 2).astype("u1")[:, None],
            "gender": "female",
        }
        for count in trials
    ]


def bnci_bytes(runs):
    cells, file = np.empty((1, len(runs)), object), io.BytesIO()
    cells[0] = runs
    scipy.io.savemat(file, {"data": cells})
    return file.getvalue()
