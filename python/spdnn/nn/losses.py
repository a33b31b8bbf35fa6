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
from spdnn.nn._layer import ANY_MATRIX, Layer, joined
from spdnn.nn._module import DEVICE, DTYPE, MEANINGS, NativeModule, report, uncompiled
from spdnn.nn._recomputation import buffers_for_pass
from spdnn.nn.layers import Bank, Network

_MEANINGS = MEANINGS | {
    "classes": "How many classes there are",
    "shape": "The shape of one trial's embedding",
    "bank": "The layer whose learners are trained",
    "trials": "How many training trials there are",
}


class _Loss(NativeModule):
    _type: str
    _context: tuple[Sequence[int], int, int] = (ANY_MATRIX, 0, 0)  # Shape, classes, trials.
    _transient = (*NativeModule._transient, "_native")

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
        self._attach(self._built(), dtype, device)

    def _layers(self) -> list[Layer]:
        """Those between its input and the embedding."""
        return []

    def _build(self) -> Any:
        layers = self._layers()
        return core.Loss(self._options, *self._context, joined(layers)[0] if layers else None)

    def _adopt(self, native: Any) -> None:
        super()._adopt(native)
        self._native = native

    def _call(self, method: str, x: Tensor, *arguments: Any) -> Any:
        if "_native" not in self.__dict__:
            self._renew()
        parameters, buffers = self._tensors()
        if self.training and any(buffer.is_floating_point() for buffer in buffers):
            buffers = buffers_for_pass(self, buffers, x, None)
        _, their_parameters, their_buffers = joined(self._layers())
        lent = parameters + their_parameters, buffers + their_buffers
        return in_full_precision(getattr(self._native, method), lent, x, *arguments)

    def _option_values(self) -> dict[str, Any]:
        return option_values("losses", json.loads(self._options))

    def _set_option(self, name: str, value: Any) -> None:
        self._options = to_json(component(self._type, json.loads(self._options) | {name: value}))

    def _evaluate(self, x: Tensor, labels: Tensor, trials: Sequence[int]) -> Tensor:
        if torch.compiler.is_dynamo_compiling():  # Its miners read values, so it is not compiled.
            return cast(Tensor, uncompiled(self._evaluate)(x, labels, trials))
        result = self._call("forward", x, labels, trials, self.training)
        report(self._said)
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
    """The z-score ranking loss for embeddings of `shape`.

    Call `calibrate` first. With `statistics="batch"`, give it batches with three or more trials of
    each class instead.
    """

    _type = "zscore_rank"

    def __init__(self, classes: int, shape: Sequence[int], **options: Any) -> None:
        self._context = (list(shape), classes, 0)
        super().__init__(**options)

    def calibrate(self, embeddings: Tensor, labels: Tensor) -> None:
        """Estimates each class's first statistics, from at least two of its embeddings."""
        with explained():
            self._call("begin_epoch", embeddings, labels, 0, len(embeddings))


class RebLoss(_Loss):
    """Trains each learner of `bank` on its own cluster of so many training `trials`.

    It takes the features that enter the bank. The bank's parameters are not among its own.
    """

    _type = "reb"

    def __init__(self, bank: Bank, trials: int, **options: Any) -> None:
        self._bank, self._context = [bank], (ANY_MATRIX, 0, trials)
        super().__init__(**options)

    def _layers(self) -> list[Layer]:
        layers = self._bank[0] if isinstance(self._bank[0], Network) else self._bank
        return [layer for layer in layers if isinstance(layer, Layer)]

    def batches(
        self, features: Tensor, labels: Tensor, epoch: int, batch_size: int
    ) -> list[list[int]]:
        """Clusters all training trials when that is due, and draws the batches of an epoch."""
        with explained():
            return list(self._call("begin_epoch", features, labels, epoch, batch_size))

    def forward(self, features: Tensor, labels: Tensor, trials: Sequence[int] = ()) -> Tensor:
        """The loss of one batch from `batches`; without `trials`, the mean over the learners."""
        return self._evaluate(features, labels, trials)
