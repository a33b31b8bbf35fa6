"""Layers and losses as `torch.nn` modules. `help` on each shows its options."""

from spdnn.nn import _any_optimizer  # noqa: F401 - Importing it installs its hooks.
from spdnn.nn.layers import (
    Attention,
    Bank,
    BiMap,
    CovariancePool,
    DelayEmbedding,
    ExpEig,
    FeatureNorm,
    LieBatchNorm,
    LogEig,
    Network,
    Patches,
    ReEig,
    Residual,
    Shrinkage,
    SpatialConv,
    SpdBatchNorm,
    SpdDropout,
    SpdMlr,
    TangentMap,
    TemporalConv,
    TraceNorm,
    Vectorize,
    Wavelets,
)
from spdnn.nn.losses import (
    BomsLoss,
    ContrastiveLoss,
    FacilityLocationLoss,
    HistogramLoss,
    MarginLoss,
    RankedListLoss,
    RankMiLoss,
    RebLoss,
    SignalToNoiseLoss,
    TripletLoss,
    ZScoreRankLoss,
)

__all__ = [
    "Attention", "Bank", "BiMap", "BomsLoss", "ContrastiveLoss", "CovariancePool", "DelayEmbedding",
    "ExpEig", "FacilityLocationLoss", "FeatureNorm", "HistogramLoss", "LieBatchNorm", "LogEig",
    "MarginLoss", "Network", "Patches", "RankMiLoss", "RankedListLoss", "ReEig", "RebLoss",
    "Residual", "Shrinkage", "SignalToNoiseLoss", "SpatialConv", "SpdBatchNorm", "SpdDropout",
    "SpdMlr", "TangentMap", "TemporalConv", "TraceNorm", "TripletLoss", "Vectorize", "Wavelets",
    "ZScoreRankLoss",
]  # fmt: skip
