"""Sliding windows of a recording, and the live decoder."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._messages import warn
from spdnn._native import InputError, PathLike, core

NO_DECISION = "no decision"


@dataclass(frozen=True)
class Decisions:
    """The scores of sliding windows, with one entry for each window.

    Attributes:
        onsets: The seconds from the first sample to the window's event.
        scores: windows × classes, or × 1 in regression. A row of NaN stands for no decision.
        classes: The columns of `scores`; empty in regression.
        files: Where each window comes from, if it was read from a file.
    """

    onsets: NDArray[np.float64]
    scores: NDArray[np.float64]
    classes: list[str]
    files: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.onsets)

    @property
    def predicted(self) -> NDArray[Any]:
        """Each window's class name or "no decision"; in regression its number or NaN."""
        if not self.classes:
            return self.scores[:, 0]
        best = np.where(np.isnan(self.scores).any(1), -1, self.scores.argmax(1))
        return np.asarray(np.array([*self.classes, NO_DECISION])[best])


class Decoder:
    """Decodes a running signal with a .spdnn file, as if an event stood every so many seconds.

    Attributes:
        channels: What each sample must hold, in this order.
        classes: The names of the scores; empty in regression.
        sfreq: The sampling rate in Hz.
        window: The seconds from an event to the start of its window, and the window's length.
        unit: Of the samples: `V`, or words that describe the unit of the training data.
    """

    def __init__(self, path: PathLike, every: float) -> None:
        self._native = core.Decoder(os.fspath(path), every)
        self.channels: list[str] = self._native.channels
        self.classes: list[str] = self._native.classes
        self.sfreq: float = self._native.sfreq
        self.window: tuple[float, float] = (self._native.start, self._native.duration)
        self.unit: str = self._native.unit
        self._unit_words = "volts" if self.unit == "V" else "the unit of the training data"
        self._said: set[str] = set()
        if self._native.caveat:
            warn(self._native.caveat)

    def push(self, samples: ArrayLike) -> Decisions:
        """Takes samples × channels in its `unit`, and gives the windows that they complete."""
        values = np.asarray(samples, np.float64)
        if values.size and (values.ndim not in (1, 2) or values.shape[-1] != len(self.channels)):
            raise InputError(
                f"expected samples x {len(self.channels)} channels, not {values.shape}"
            )
        onsets, scores, other_unit, bad = self._native.push(np.ascontiguousarray(values).ravel())
        if other_unit:
            self._warn_once(
                f"the signal's variance is far from that in training; is it in {self._unit_words}?"
            )
        if bad == -1:
            self._warn_once(
                f"a window is rejected or cannot be scored; is the signal in {self._unit_words}?"
            )
        elif bad is not None:
            self._warn_once(f"no decision while {self.channels[bad]} is missing, flat or saturated")
        width = max(len(self.classes), 1)
        return Decisions(np.array(onsets), np.array(scores).reshape(-1, width), self.classes)

    def positions_in(self, channels: list[str]) -> list[int]:
        """Where each of its channels stands among those of a device, matched by name.

        The device may lack the channels that the model does not use; they get the position 0.
        """
        used = [i for i in range(len(self.channels)) if self._native.reads(i)]
        found = core.find_channels([self.channels[i] for i in used], channels)
        positions = dict(zip(used, found, strict=True))
        return [positions.get(i, 0) for i in range(len(self.channels))]

    def _warn_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message)
