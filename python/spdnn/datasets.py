"""Arrays and MNE's objects as trials."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from spdnn._messages import ARRAYS, explained, nearest
from spdnn._mne import (
    chained_trials,
    first_part,
    from_epochs,
    from_raw,
    is_epochs,
    is_raw,
    set_aside,
)
from spdnn._native import InputError, PathLike, core

GROUPS = ("subject", "session", "run", "trial")


def is_mne(data: object) -> bool:
    return is_epochs(data) or is_raw(data)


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


def _from_mne(
    data: Any, y: ArrayLike | None, channels: Sequence[str], sfreq: float | None
) -> tuple[Any, ArrayLike | None]:
    info = first_part(data).info
    if sfreq not in (None, info["sfreq"]):
        raise InputError(f"sfreq is {sfreq}, but the MNE object has {info['sfreq']} Hz")
    if is_raw(data) and y is not None:
        raise InputError("a Raw takes its labels from its events, so leave y out")
    trials, names = (from_raw(data), None) if is_raw(data) else from_epochs(data)
    if len(channels) > 0 and list(channels) not in (info["ch_names"], trials.channels):
        raise InputError("channels differs from the MNE object's own; use its method `pick`")
    return trials, names if y is None else y


def to_trials(
    data: Any,
    y: ArrayLike | None = None,
    channels: Sequence[str] = (),
    sfreq: float | None = None,
    *,
    kind: str | None = None,
    _weights: ArrayLike | None = None,
    _for_training: bool = False,
    **groups: ArrayLike | None,
) -> Any:
    for name in groups.keys() - GROUPS:
        known = (*GROUPS, "channels", "sfreq", "kind")
        hint = (
            f"did you mean {meant!r}?"
            if (meant := nearest(name, known))
            else f"there are {', '.join(known)}"
        )
        raise TypeError(f"unexpected keyword argument {name!r}; {hint}")
    if kind == "matrices" and is_mne(data):
        raise InputError("needs matrices, but MNE's data holds signals; take their covariances")
    if kind not in (None, "signals", "matrices"):
        raise InputError(f'kind is "signals", or "matrices" for an array, not {kind!r}')
    if is_mne(data):
        trials, y = _from_mne(data, y, channels, sfreq)
        if _for_training and is_epochs(data) and y is not None and groups.get("trial") is None:
            groups["trial"] = chained_trials(data, trials.x, to_names(y))
    elif not (sfreq or 0) >= 0:
        raise InputError(f"sfreq must be above 0, not {sfreq}")
    else:
        space = None if kind is None else getattr(core.Space, kind)
        trials = core.Trials(to_tensor(data), list(channels), sfreq or 0, space)
    columns = {
        name: to_names(values) * (len(trials.x) if np.ndim(values) == 0 else 1)
        for name, values in groups.items()
        if values is not None
    }
    weights = None if _weights is None else to_tensor(_weights)
    trials.describe([] if y is None else to_names(y), columns, weights)
    return trials


def to_model_input(data: Any, y: ArrayLike | None = None, **about: Any) -> Any:
    """As `to_trials`, for a whole pipeline, whose steps may ask for MNE's other channels."""
    trials = to_trials(data, y, **about)
    if is_mne(data):
        set_aside(trials, data)
    return trials


def to_recording(data: Any, channels: Sequence[str] = (), sfreq: float | None = None) -> Any:
    if is_mne(data):
        return to_model_input(data, channels=channels, sfreq=sfreq)
    signal = to_tensor(data)
    if signal.ndim != 2 or len(channels) not in (0, len(signal)):
        raise InputError(
            "a recording is channels x samples, with one name for each channel or none"
        )
    return core.Trials.recording(signal, list(channels), sfreq or 0, [], [], [])


def write_dataset(
    path: PathLike,
    data: Any,
    y: ArrayLike | None = None,
    *,
    subject: ArrayLike | None = None,
    session: ArrayLike | None = None,
    run: ArrayLike | None = None,
    trial: ArrayLike | None = None,
    channels: Sequence[str] = (),
    sfreq: float | None = None,
    kind: str | None = None,
) -> None:
    """Writes matrices, signals or MNE Epochs as an HDF5 dataset.

    Epochs bring their labels, good data channels and rate. `subject`, `session` and `run` are one
    value, or one per trial. `trial` is equal for the windows of one trial. `kind` is "signals" or
    "matrices", where the shape leaves that open.
    """
    groups = {"subject": subject, "session": session, "run": run, "trial": trial}
    with explained(ARRAYS):
        trials = to_trials(data, y, channels, sfreq, kind=kind, _for_training=True, **groups)
        core.write_dataset(os.fspath(path), trials)
