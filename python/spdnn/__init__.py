"""Neural networks on symmetric positive definite matrices.

`spdnn.models`, `spdnn.nn` and `spdnn.optim` hold the PyTorch classes, and `spdnn.estimators` those
for scikit-learn. Options have the names that `spdnn list` shows.
"""

from spdnn import baselines, estimators, models, nn, optim
from spdnn._decompositions import decompositions
from spdnn._messages import ResultWarning
from spdnn._native import InputError, core
from spdnn._parts import load_plugin, register_layer, register_loss
from spdnn.datasets import write_dataset
from spdnn.functional import (
    congruence,
    cross_distances,
    distance,
    eigen_function,
    eigenvalues,
    eigh,
    exp_map,
    expm,
    geodesic,
    invsqrtm,
    log_map,
    logm,
    mean,
    median,
    pairwise_distances,
    powm,
    rectify,
    sqrtm,
    transport,
    unvectorize,
    vectorize,
)
from spdnn.live import Decisions, Decoder
from spdnn.model import Model, load
from spdnn.training import Run, Sweep, report, sweep, train

__version__: str = core.version
__all__ = [
    "Decisions", "Decoder", "InputError", "Model", "ResultWarning", "Run", "Sweep", "baselines",
    "congruence", "cross_distances", "decompositions", "distance", "eigen_function", "eigenvalues",
    "eigh", "estimators", "exp_map", "expm", "geodesic", "invsqrtm", "load", "load_plugin",
    "log_map", "logm", "mean", "median", "models", "nn", "optim", "pairwise_distances", "powm",
    "rectify", "register_layer", "register_loss", "report", "sqrtm", "sweep", "train", "transport",
    "unvectorize", "vectorize", "write_dataset",
]  # fmt: skip
