"""Sliding windows of a recording, and the live decoder."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spdnn._messages import warn
from spdnn._native import InputError, PathLike, core

NO_DECISION = "no decision"


@dataclass(frozen=True)
class Decisions:
    """The scores of windows, with one entry for each.

    Attributes:
        onsets: The seconds from the first sample to the window's event.
        scores: windows × classes, or × 1 in regression. A row of NaN stands for no decision.
        classes: The columns of `scores`; empty in regression.
        files: Where each window comes from, if it was read from a file.
        stimuli: On cue, the number that each window's marker had.
        commands: From a `Decoder`, for each window: the class that it commands, the number of
            the item that it selects, or None.
    """

    onsets: NDArray[np.float64]
    scores: NDArray[np.float64]
    classes: list[str]
    files: tuple[str, ...] = ()
    stimuli: tuple[int, ...] = ()
    commands: tuple[str | int | None, ...] = ()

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
    """Decodes a running signal with a .spdnn file.

    It decides on sliding windows `every` so many seconds, or without that on cue, at the events
    that you `mark`. The other keywords are those of `spdnn-decode`, which turn scores into
    commands: `smoothing`, `threshold`, `dwell`, `repeat` and `idle`, and on cue also `latest`,
    `stimuli`, `target`, `columns`, `repetitions` and `pause`.

    Attributes:
        channels: What each sample must hold, in this order.
        classes: The names of the scores; empty in regression.
        sfreq: The sampling rate in Hz.
        window: The seconds from an event to the start of its window, and the window's length.
        lookahead: The seconds after a window that resampling needs, and a decision waits for.
        unit: Of the samples: `V`, or words that describe the unit of the training data.
        adapts: Whether the model follows the signal, as a causal `recenter` does.
    """

    def __init__(
        self,
        path: PathLike,
        every: float | None = None,
        **options: float | str | Sequence[str | int] | None,
    ) -> None:
        given = {"every": None if every is None else float(every), **options}
        written = [
            (name, str(value))
            for name, values in given.items()
            if values is not None
            for value in np.array(values, object).ravel()
        ]
        self._native = core.Decoder(os.fspath(path), written)
        self._on_cue = every is None
        self._stimuli = int(float(dict(written).get("stimuli", 0)))
        self.channels: list[str] = self._native.channels
        self.classes: list[str] = self._native.classes
        self.sfreq: float = self._native.sfreq
        self.window: tuple[float, float] = (self._native.start, self._native.duration)
        self.lookahead: float = self._native.lookahead
        self.adapts: bool = self._native.adapts
        self.unit: str = self._native.unit
        self._unit_words = "volts" if self.unit == "V" else "the unit of the training data"
        self._said: set[str] = set()
        if self._native.caveat:
            warn(self._native.caveat)

    def push(self, samples: ArrayLike) -> Decisions:
        """Takes samples × channels in its `unit`, and gives the windows that they complete.

        A lost sample is a row of NaN.
        """
        values = np.asarray(samples, np.float64)
        if values.size and (values.ndim not in (1, 2) or values.shape[-1] != len(self.channels)):
            raise InputError(
                f"expected samples x {len(self.channels)} channels, not {values.shape}"
            )
        return self._decisions(self._native.push(np.ascontiguousarray(values).ravel()))

    def mark(self, onsets: ArrayLike, stimuli: ArrayLike = 0) -> Decisions:
        """Asks for the windows of events, at so many seconds after the first sample.

        It gives those that are whole already, and `push` gives the others later.
        """
        times, numbers = np.ravel(np.asarray(onsets, np.float64)), np.ravel(stimuli)
        if len(numbers) not in (1, len(times)) or numbers.dtype.kind not in "iuf":
            raise InputError("expected the number of a stimulus, or one for each onset")
        if not np.all(np.abs(numbers) < 1e15) or np.any(numbers % 1):
            raise InputError("a stimulus must be a whole number")
        markers = zip(times, np.resize(numbers, len(times)).astype(int).tolist(), strict=True)
        return self._decisions(self._native.mark(list(markers), self._stimuli))

    def finish(self) -> Decisions:
        """Ends the signal, and gives the decisions that still wait.

        The next sample begins a new signal at the time 0. The adaptation stays.
        """
        return self._decisions(self._native.finish())

    def freeze_adaptation(self, frozen: bool = True) -> None:
        """Makes it apply what it has learned and learn no more; with False, it learns again."""
        self._native.freeze_adaptation(frozen)

    def reset_adaptation(self) -> None:
        """Goes back to the state after training."""
        self._native.reset_adaptation()

    def save_adaptation(self) -> bytes:
        """What it has learned, for `restore_adaptation` of a decoder with the same file."""
        return bytes(self._native.save_adaptation())

    def restore_adaptation(self, saved: bytes) -> None:
        """Goes on from what `save_adaptation` gave."""
        if not isinstance(saved, bytes | bytearray | memoryview):
            raise InputError(f"expected the bytes of save_adaptation, not {type(saved).__name__}")
        self._native.restore_adaptation(bytes(saved))

    def positions_in(self, channels: list[str]) -> list[int]:
        """Where each of its channels stands among those of a device, matched by name.

        The device may lack the channels that the model does not use; they get the position 0.
        """
        used = [i for i in range(len(self.channels)) if self._native.reads(i)]
        found = core.find_channels([self.channels[i] for i in used], channels)
        positions = dict(zip(used, found, strict=True))
        return [positions.get(i, 0) for i in range(len(self.channels))]

    def _decisions(self, rows: list[tuple[Any, ...]]) -> Decisions:
        onsets, scores, stimuli, commands = [], [], [], []
        for onset, own, stimulus, command, other_unit, missed, bad, out_of_step in rows:
            onsets.append(onset)
            scores.append(own)
            stimuli.append(stimulus)
            named = command if self._stimuli or command < 0 else self.classes[command]
            commands.append(None if command < 0 else named)
            if out_of_step:
                self._warn_once(
                    "the stimuli have not come in whole rounds, or a pause has dropped a "
                    "selection; they count from 0, and `pause` gets them back in step"
                )
            if other_unit or math.isnan(own[0]):
                self._warn_once(self._fault(other_unit, missed, bad))
        return Decisions(
            np.array(onsets),
            np.array(scores).reshape(-1, max(len(self.classes), 1)),
            self.classes,
            stimuli=tuple(stimuli) if self._on_cue else (),
            commands=tuple(commands),
        )

    def _fault(self, other_unit: bool, missed: bool, bad_channel: int) -> str:
        if other_unit:
            return (
                f"the signal's variance is far from that in training; is it in {self._unit_words}?"
            )
        if missed:
            return "no decision for a marker that came after `latest`, or too near an end"
        if bad_channel < 0:
            return f"a window is rejected or cannot be scored; is the signal in {self._unit_words}?"
        return f"no decision while {self.channels[bad_channel]} is missing, flat or saturated"

    def _warn_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message)
