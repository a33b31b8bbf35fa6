"""MNE's Epochs and Raw as trials. MNE is imported only by the caller who has such an object."""

from typing import Any

import torch

from spdnn._native import core


def is_epochs(data: object) -> bool:
    return hasattr(data, "event_id") and hasattr(data, "get_data")


def is_raw(data: object) -> bool:
    return hasattr(data, "first_samp") and hasattr(data, "get_data")


def _good_channels(data: Any) -> Any:
    return data.copy().load_data().pick("data", exclude="bads")


def from_epochs(epochs: Any) -> tuple[Any, list[str]]:
    """The trials and their events' names."""
    epochs = _good_channels(epochs)
    signals, info = torch.from_numpy(epochs.get_data()), epochs.info
    trials = core.Trials(signals, epochs.ch_names, info["sfreq"], core.Space.signals)
    trials.set_origin(info["highpass"] or 0, info["lowpass"] or 0, epochs.tmin)
    names = {code: name for name, code in epochs.event_id.items()}
    return trials, [names[code] for code in epochs.events[:, 2]]


def from_raw(raw: Any) -> Any:
    """Its events are the annotations, and the codes on its stim channels."""
    import mne

    sfreq = raw.info["sfreq"]
    events = [
        (note["onset"] - raw.first_time, note["duration"], str(note["description"]))
        for note in raw.annotations
    ]
    if "stim" in raw.get_channel_types():
        codes = mne.find_events(raw, consecutive=True, shortest_event=1, verbose="error")
        events += [((sample - raw.first_samp) / sfreq, 0, str(code)) for sample, _, code in codes]
    events = sorted({(round(onset * sfreq) / sfreq, *rest) for onset, *rest in events})
    # `concatenate_raws` marks its joints so.
    gaps = [round(onset * sfreq) for onset, _, name in events if name.lower().startswith("edge")]
    raw = _good_channels(raw)
    return core.Trials.recording(
        torch.from_numpy(raw.get_data()), raw.ch_names, sfreq, events, gaps
    )
