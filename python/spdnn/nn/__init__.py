"""Layers and losses as `torch.nn` modules. `help` on each shows its options."""

from spdnn.nn import _any_optimizer  # noqa: F401 - Importing it installs its hooks.
from spdnn.nn.layers import (
    Attention,
    Bank,
    BiMap,
    CovariancePool,
    DelayEmbedding,
    ExpEig,
    LogEig,
    Network,
    Patches,
    ReEig,
    Residual,
    Shrinkage,
    SpdBatchNorm,
    SpdDropout,
    TemporalConv,
    TraceNorm,
    Vectorize,
    Wavelets,
)
from spdnn.nn.losses import (
    ContrastiveLoss,
    HistogramLoss,
    MarginLoss,
    RankedListLoss,
    RebLoss,
    SignalToNoiseLoss,
    TripletLoss,
    ZScoreRankLoss,
)

__all__ = [
    "Attention", "Bank", "BiMap", "ContrastiveLoss", "CovariancePool", "DelayEmbedding", "ExpEig",
    "HistogramLoss", "LogEig", "MarginLoss", "Network", "Patches", "RankedListLoss", "ReEig",
    "RebLoss", "Residual", "Shrinkage", "SignalToNoiseLoss", "SpdBatchNorm", "SpdDropout",
    "TemporalConv", "TraceNorm", "TripletLoss", "Vectorize", "Wavelets", "ZScoreRankLoss",
]  # fmt: skip
