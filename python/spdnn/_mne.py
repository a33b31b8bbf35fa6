"""MNE's Epochs and Raw as trials. MNE is imported only by the caller who has such an object."""

from typing import Any

import numpy as np
import torch

from spdnn._native import InputError, core


def _parts(data: object) -> list[Any]:
    """scikit-learn's splitters hand Epochs over as a list of one-trial Epochs."""
    return list(data) if isinstance(data, list | tuple) and data else [data]


def is_epochs(data: object) -> bool:
    return all(hasattr(part, "event_id") and hasattr(part, "get_data") for part in _parts(data))


def first_part(data: Any) -> Any:
    return _parts(data)[0]


def is_raw(data: object) -> bool:
    return hasattr(data, "first_samp") and hasattr(data, "get_data")


def _good_channels(data: Any) -> Any:
    return data.copy().load_data().pick("data", exclude="bads")


def set_aside(trials: Any, data: Any) -> None:
    """Keeps the channels that the trials lack where a step or a model can ask for them."""
    first = first_part(data)
    rest = [name for name in first.ch_names if name not in trials.channels]
    if not rest or any(part.ch_names != first.ch_names for part in _parts(data)):
        return
    values = [part.get_data(picks=rest) for part in _parts(data)]
    x = torch.from_numpy(np.stack(values) if is_raw(data) else np.concatenate(values))
    trials.set_aside(first.ch_names, first.get_channel_types(), first.info["bads"], x)


def from_epochs(data: Any) -> tuple[Any, list[str]]:
    """The trials and their events' names."""
    first, *others = _parts(data)
    first = _good_channels(first)
    info, signals = first.info, [first.get_data()]
    for part in others:
        if not np.array_equal(part.times, first.times):
            raise InputError("the Epochs in the list differ in their rate or their window")
        signals.append(part.get_data(picks=first.ch_names))
    x = torch.from_numpy(np.concatenate(signals) if others else signals[0])
    trials = core.Trials(x, first.ch_names, info["sfreq"], core.Space.signals)
    trials.set_origin(info["highpass"] or 0, info["lowpass"] or 0, first.tmin)
    labels: list[str] = []
    for part in (first, *others):
        names = {code: name for name, code in part.event_id.items()}
        labels += [names[code] for code in part.events[:, 2]]
    return trials, labels


def chained_trials(data: Any, x: torch.Tensor, labels: list[str]) -> list[str] | None:
    """Each epoch's `trial`, if some overlap so that a split must keep them together."""
    first = first_part(data)
    onsets = np.concatenate([part.events[:, 0] for part in _parts(data)])
    rate = float(np.ravel(getattr(first, "_raw_sfreq", first.info["sfreq"]))[0])
    starts = np.rint(onsets * first.info["sfreq"] / rate).astype(int).tolist()
    if not len(starts) == len(x) == len(labels):
        return None
    # Events are often made up for an EpochsArray, so the samples must bear the overlap out.
    shifts, length = np.diff(starts), x.shape[-1]
    likeness = []
    for i in np.flatnonzero((shifts > 0) & (shifts < length - 4))[:16]:
        end, start = x[i, :, shifts[i] :].diff(), x[i + 1, :, : length - shifts[i]].diff()
        likeness.append((end.sign() == start.sign()).double().mean().item())
    if not likeness or np.median(likeness) < 0.8:
        return None
    numbers = [str(i) for i in range(len(x))]
    chained: list[str] = core.chained(numbers, starts, length, labels)
    return None if chained == numbers else chained


def from_raw(raw: Any) -> Any:
    """Its events are the annotations, and the codes on its stim channels."""
    sfreq = raw.info["sfreq"]
    events = [
        (note["onset"] - raw.first_time, note["duration"], str(note["description"]))
        for note in raw.annotations
    ]
    triggers = [
        (name, torch.from_numpy(raw.get_data(picks=[name])[0]))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if kind == "stim"
    ]
    events = sorted({(round(onset * sfreq) / sfreq, span, name) for onset, span, name in events})
    # MNE filters the two sides of any such annotation apart.
    gaps = [round(onset * sfreq) for onset, _, name in events if name.lower().startswith("edge")]
    raw = _good_channels(raw)
    return core.Trials.recording(
        torch.from_numpy(raw.get_data()), raw.ch_names, sfreq, events, gaps, triggers
    )
