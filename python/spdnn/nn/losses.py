"""Losses on SPD embeddings. Labels count from 0. For cross-entropy, use PyTorch's own."""

import json
from collections.abc import Sequence
from typing import Any, cast

import torch
from torch import Tensor

from spdnn._arrays import in_full_precision
from spdnn._messages import explained
from spdnn._native import component, core, to_json
from spdnn._options import document, option_values
from spdnn.nn._module import DEVICE, DTYPE, MEANINGS, NativeModule
from spdnn.nn.layers import ANY_MATRIX, Bank

_MEANINGS = MEANINGS | {
    "classes": "How many classes there are",
    "shape": "The shape of one trial's embedding",
    "bank": "The layer whose learners are trained",
    "trials": "How many training trials there are",
}


class _Loss(NativeModule):
    _type: str
    _context: tuple[Sequence[int], int, int] = (ANY_MATRIX, 0, 0)  # Shape, classes, trials.

    def __init_subclass__(cls) -> None:
        if cls.__module__ == __name__:
            document(
                cls, "losses", _MEANINGS, [DTYPE, DEVICE], ["weight", "first_epoch", "last_epoch"]
            )

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self._options = to_json(component(self._type, options))
        self._attach(dtype, device)

    def _layers(self) -> Any:
        return None

    def _build(self) -> Any:
        return core.Loss(self._options, *self._context, self._layers())

    def _option_values(self) -> dict[str, Any]:
        return option_values("losses", json.loads(self._options))

    def _set_option(self, name: str, value: Any) -> None:
        self._options = to_json(component(self._type, json.loads(self._options) | {name: value}))

    def _evaluate(self, x: Tensor, labels: Tensor, trials: Sequence[int]) -> Tensor:
        result = in_full_precision(self._current().forward, x, labels, trials, self.training)
        self._report()
        return cast(Tensor, result)

    def forward(self, embeddings: Tensor, labels: Tensor) -> Tensor:
        return self._evaluate(embeddings, labels, [])

    def extra_repr(self) -> str:
        return self._options


class ContrastiveLoss(_Loss):
    """Costs d² for a pair of the same class at distance d, and max(margin − d, 0)² for others."""

    _type = "contrastive"


class TripletLoss(_Loss):
    """Keeps each trial nearer to one of its own class than to one of another, by a margin."""

    _type = "triplet"


class MarginLoss(_Loss):
    """Learns a distance that pairs of the same class stay below and other pairs exceed."""

    _type = "margin"


class RankedListLoss(_Loss):
    """Keeps all trials of a trial's own class nearer to it than all trials of other classes."""

    _type = "ranked_list"


class HistogramLoss(_Loss):
    """The overlap between the histograms of similarities within classes and between classes."""

    _type = "histogram"


class SignalToNoiseLoss(_Loss):
    """Compares two trials by the variance of their difference over that of the first (DSML)."""

    _type = "signal_to_noise"


class FacilityLocationLoss(_Loss):
    """Makes the classes the best clustering of each batch by medoids."""

    _type = "facility_location"


class RankMiLoss(_Loss):
    """Tells positive from negative distances by a small network, whose weights are parameters."""

    _type = "rank_mi"


class BomsLoss(_Loss):
    """Bag-of-Matrix-Summarization for embeddings of `shape`. Its codebook is a parameter."""

    _type = "boms"

    def __init__(self, classes: int, shape: Sequence[int], **options: Any) -> None:
        self._context = (list(shape), classes, 0)
        super().__init__(**options)


class ZScoreRankLoss(_Loss):
    """The z-score ranking loss for embeddings of `shape`. Call `calibrate` first."""

    _type = "zscore_rank"

    def __init__(self, classes: int, shape: Sequence[int], **options: Any) -> None:
        self._context = (list(shape), classes, 0)
        super().__init__(**options)

    def calibrate(self, embeddings: Tensor, labels: Tensor) -> None:
        """Estimates each class's first statistics, from at least two of its embeddings."""
        with explained():
            in_full_precision(self._current().begin_epoch, embeddings, labels, 0, 1)


class RebLoss(_Loss):
    """Trains each learner of `bank` on its own cluster of so many training `trials`.

    It takes the features that enter the bank. The bank's parameters are not among its own.
    """

    _type = "reb"

    def __init__(self, bank: Bank, trials: int, **options: Any) -> None:
        self._bank, self._context = [bank], (ANY_MATRIX, 0, trials)
        super().__init__(**options)

    def _layers(self) -> Any:
        self._bank_native = self._bank[0]._current()
        return self._bank_native

    def _current(self) -> Any:
        if self._bank[0]._current() is not self._bank_native:
            self._relink()
        return super()._current()

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_bank_native": None}

    def batches(
        self, features: Tensor, labels: Tensor, epoch: int, batch_size: int
    ) -> list[list[int]]:
        """Clusters all training trials when that is due, and draws the batches of an epoch."""
        with explained():
            return list(
                in_full_precision(self._current().begin_epoch, features, labels, epoch, batch_size)
            )

    def forward(self, features: Tensor, labels: Tensor, trials: Sequence[int] = ()) -> Tensor:
        """The loss of one batch from `batches`; without `trials`, the mean over the learners."""
        return self._evaluate(features, labels, trials)
