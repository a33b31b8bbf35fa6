"""Arrays and MNE Epochs as trials."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from spdnn._native import InputError, PathLike, core


def to_tensor(x: ArrayLike) -> torch.Tensor:
    array = np.asarray(x.detach().cpu() if isinstance(x, torch.Tensor) else x)
    if np.iscomplexobj(array):
        raise InputError("X is complex; spdnn takes real matrices or signals")
    return torch.from_numpy(np.require(array, np.float64, ["C", "W"]))


def to_names(values: ArrayLike) -> list[str]:
    """As in a file, a whole number has no decimal point."""
    items = np.ravel(values).tolist()
    if any(item is None or item == "" or item != item for item in items):
        raise InputError("a label, subject, session or run is missing (None, NaN or empty text)")
    return [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in items]


def is_epochs(data: object) -> bool:
    return hasattr(data, "event_id") and hasattr(data, "get_data")


def to_trials(
    data: Any,
    y: ArrayLike | None = None,
    channels: Sequence[str] = (),
    sfreq: float | None = None,
    **groups: ArrayLike | None,
) -> Any:
    if is_epochs(data):
        data = data.copy().load_data().pick("data", exclude="bads")
        names = {code: name for name, code in data.event_id.items()}
        y = [names[code] for code in data.events[:, 2]] if y is None else y
        data, channels, sfreq = data.get_data(), data.ch_names, data.info["sfreq"]
    x = to_tensor(data)
    columns = {
        name: to_names(values) * (len(x) if np.ndim(values) == 0 else 1)
        for name, values in groups.items()
        if values is not None
    }
    return core.Trials(x, [] if y is None else to_names(y), columns, list(channels), sfreq or 0)


def write_dataset(
    path: PathLike,
    data: Any,
    y: ArrayLike | None = None,
    *,
    subject: ArrayLike | None = None,
    session: ArrayLike | None = None,
    run: ArrayLike | None = None,
    channels: Sequence[str] = (),
    sfreq: float | None = None,
) -> None:
    """Writes matrices, signals or MNE Epochs as an HDF5 dataset.

    Epochs bring their labels, good data channels and rate. `subject`, `session` and `run` are one
    value, or one per trial.
    """
    trials = to_trials(data, y, channels, sfreq, subject=subject, session=session, run=run)
    core.write_dataset(os.fspath(path), trials)
