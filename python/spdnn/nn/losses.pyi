# Written by scripts/write_stubs.py.
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from spdnn.nn._module import NativeModule
from spdnn.nn.layers import Bank

class _Loss(NativeModule):
    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        **options: Any,
    ) -> None: ...
    def forward(self, embeddings: Tensor, labels: Tensor) -> Tensor: ...
    def extra_repr(self) -> str: ...

class ContrastiveLoss(_Loss):
    """Costs d² for a pair of the same class at distance d, and max(margin − d, 0)² for others.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        miner: How the pairs or triplets are chosen from a batch: all, random, semi_hard, hard,
            distance_weighted. The default is 'random'.
        margin: The gap in distance beyond which a pair or triplet costs nothing. The default is
            1.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        metric: str = "affine_invariant",
        miner: str = "random",
        margin: float = 1,
        normalize: bool = False,
    ) -> None: ...

class TripletLoss(_Loss):
    """Keeps each trial nearer to one of its own class than to one of another, by a margin.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        miner: How the pairs or triplets are chosen from a batch: all, random, semi_hard, hard,
            distance_weighted. The default is 'random'.
        margin: The gap in distance beyond which a pair or triplet costs nothing. The default is
            1.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        metric: str = "affine_invariant",
        miner: str = "random",
        margin: float = 1,
        normalize: bool = False,
    ) -> None: ...

class MarginLoss(_Loss):
    """Learns a distance that pairs of the same class stay below and other pairs exceed.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        miner: How the pairs or triplets are chosen from a batch: all, random, semi_hard, hard,
            distance_weighted. The default is 'distance_weighted'.
        margin: The gap in distance beyond which a pair or triplet costs nothing. The default is
            0.2.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
        boundary: Starting value of the learned distance that separates pairs of the same class
            from the others. The default is 1.2.
        average: Whether the cost is averaged over all mined pairs, or over those that cost
            something, for equal and for different classes apart: pairs, violators. The default
            is 'pairs'.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        metric: str = "affine_invariant",
        miner: str = "distance_weighted",
        margin: float = 0.2,
        normalize: bool = False,
        boundary: float = 1.2,
        average: str = "pairs",
    ) -> None: ...

class RankedListLoss(_Loss):
    """Keeps all trials of a trial's own class nearer to it than all trials of other classes.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        boundary: Distance that trials of different classes should exceed. The default is 1.2.
        margin: Amount by which distances within a class should stay below `boundary`. The
            default is 0.4.
        temperature: How much more the nearest trials of other classes count; 0 weights all
            within `boundary` equally. The default is 10.
        negative_weight: Weight of the term that pushes other classes' trials away. The default
            is 1.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        metric: str = "affine_invariant",
        boundary: float = 1.2,
        margin: float = 0.4,
        temperature: float = 10,
        negative_weight: float = 1,
        normalize: bool = False,
    ) -> None: ...

class HistogramLoss(_Loss):
    """The overlap between the histograms of similarities within classes and between classes.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        bins: Number of bins of the histograms, which span similarities from -1 to 1. The
            default is 51.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        bins: int = 51,
    ) -> None: ...

class SignalToNoiseLoss(_Loss):
    """Compares two trials by the variance of their difference over that of the first (DSML).

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        triplets: Use triplets instead of pairs. The default is False.
        margin: Noise-to-signal ratio that pairs of different classes should exceed; with
            triplets, the gap between the two ratios. The default is 2.
        zero_mean_weight: Weight of the penalty that keeps the sum of each embedding's entries
            near zero. The default is 0.001.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        triplets: bool = False,
        margin: float = 2,
        zero_mean_weight: float = 0.001,
    ) -> None: ...

class FacilityLocationLoss(_Loss):
    """Makes the classes the best clustering of each batch by medoids.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        margin: The mean distance by which the classes must beat an unrelated clustering. The
            default is 1.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        metric: str = "affine_invariant",
        margin: float = 1,
        normalize: bool = False,
    ) -> None: ...

class RankMiLoss(_Loss):
    """Tells positive from negative distances by a small network, whose weights are parameters.

    Args:
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        miner: How the pairs or triplets are chosen from a batch: all, random, semi_hard, hard,
            distance_weighted. The default is 'distance_weighted'.
        hidden: Number of hidden units of the small network that judges a distance. The default
            is 32.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
    """

    def __init__(
        self,
        *,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
        metric: str = "affine_invariant",
        miner: str = "distance_weighted",
        hidden: int = 32,
        normalize: bool = False,
    ) -> None: ...

class BomsLoss(_Loss):
    """Bag-of-Matrix-Summarization for embeddings of `shape`. Its codebook is a parameter.

    Args:
        classes: How many classes there are.
        shape: The shape of one trial's embedding.
        codewords: Number of learned matrices, or codewords, per class. The default is 4.
        pull_weight: Weight of the squared distance to the nearest codeword of the trial's
            class. The default is 1.3.
        triplet_weight: Weight of the term that keeps a trial nearer to a codeword of its class
            than to those of other classes. The default is 0.7.
        margin: Margin by which a codeword of the trial's class should be nearer than those of
            other classes. The default is 0.2.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        classes: int,
        shape: Sequence[int],
        *,
        codewords: int = 4,
        pull_weight: float = 1.3,
        triplet_weight: float = 0.7,
        margin: float = 0.2,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...

class ZScoreRankLoss(_Loss):
    """The z-score ranking loss for embeddings of `shape`.

    Call `calibrate` first. With `statistics="batch"`, give it batches with three or more trials of
    each class instead.

    Args:
        classes: How many classes there are.
        shape: The shape of one trial's embedding.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, euclidean. The default is
            'affine_invariant'.
        threshold: Z-score of the distance to a class's mean that its own trials should stay
            below. The default is 2.5.
        margin: Amount by which the z-scores of other classes' trials should exceed `threshold`.
            The default is 1.
        negative_weight: Weight of the term that pushes other classes' trials away. The default
            is 1.
        adaptation: Weight of each new trial in a class's running statistics; pooled subjects
            need about 1e-4. The default is 0.01.
        calibration_trials: Number of trials per class from which the first statistics are
            estimated. The default is 64.
        update: Whether the running class means move after each trial, or once per batch, which
            is faster: trial, batch. The default is 'trial'.
        statistics: Whether each class's mean and spread are running constants, as in the paper,
            or come from the batch with a gradient; then each batch, for all losses, holds
            equally many trials of every class: running, batch. The default is 'running'.
        average: Pairs over which the cost is averaged; auto takes the violators for running
            statistics, and all pairs for a batch's: auto, violators, pairs. The default is
            'auto'.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        classes: int,
        shape: Sequence[int],
        *,
        metric: str = "affine_invariant",
        threshold: float = 2.5,
        margin: float = 1,
        negative_weight: float = 1,
        adaptation: float = 0.01,
        calibration_trials: int = 64,
        update: str = "trial",
        statistics: str = "running",
        average: str = "auto",
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...
    def calibrate(self, embeddings: Tensor, labels: Tensor) -> None:
        """Estimates each class's first statistics, from at least two of its embeddings."""

class RebLoss(_Loss):
    """Trains each learner of `bank` on its own cluster of so many training `trials`.

    It takes the features that enter the bank. The bank's parameters are not among its own.

    Args:
        bank: The layer whose learners are trained.
        trials: How many training trials there are.
        loss: Pair or triplet loss with which each learner is trained. The default is 'triplet'.
        cluster_weight: Weight of the clustering cost in the loss; at 0, that cost only assigns
            trials to clusters. The default is 0.
        learner_weight: Weight of the learner's own pair or triplet loss. The default is 1.
        gather_weight: Weight, in the clustering cost, of the squared distances between all
            trials of a cluster. The default is 1.
        positive_weight: Weight, in the clustering cost, of the reward for distant trials of the
            same class in a cluster. The default is 1.
        negative_weight: Weight, in the clustering cost, of the reward for pairs of different
            classes at a distance that is rare by chance. The default is 1.
        metric: Metric that measures distances between SPD matrices: affine_invariant,
            log_euclidean, log_cholesky, bures_wasserstein, stein, euclidean. The default is
            'affine_invariant'.
        assignment: Whether trials are clustered by the clustering cost, by k-means on their
            logarithms, or once at random: objective, kmeans, random. The default is
            'objective'.
        stratified: Give each cluster an equal share of every class (not with kmeans). The
            default is True.
        reassign_every: Training epochs after which the trials are clustered again. The default
            is 5.
        normalize: Scale each batch's distances to a mean square of 2, as on a unit sphere, so
            that shrinking them all gains nothing. The default is False.
        dtype: The type of the parameters; by default PyTorch's.
        device: Where the parameters are made; by default on the CPU.
    """

    def __init__(
        self,
        bank: Bank,
        trials: int,
        *,
        loss: Any = "triplet",
        cluster_weight: float = 0,
        learner_weight: float = 1,
        gather_weight: float = 1,
        positive_weight: float = 1,
        negative_weight: float = 1,
        metric: str = "affine_invariant",
        assignment: str = "objective",
        stratified: bool = True,
        reassign_every: int = 5,
        normalize: bool = False,
        dtype: torch.dtype | None = None,
        device: torch.device | str | None = None,
    ) -> None: ...
    def batches(
        self, features: Tensor, labels: Tensor, epoch: int, batch_size: int
    ) -> list[list[int]]:
        """Clusters all training trials when that is due, and draws the batches of an epoch."""

    def forward(self, features: Tensor, labels: Tensor, trials: Sequence[int] = ()) -> Tensor:
        """The loss of one batch from `batches`; without `trials`, the mean over the learners."""
