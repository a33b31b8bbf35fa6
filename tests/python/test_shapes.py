"""With trials, bands, classes and channels all 3, no axis can be mistaken unnoticed."""

import numpy as np
import pytest
import spdnn
import torch
from conftest import dataset, listed_types
from pyriemann.estimation import Covariances
from spdnn import estimators as e
from spdnn import nn

A, B = (torch.tensor(dataset(trials=3, n=3, bands=(3,), seed=seed)["X"]) for seed in (0, 1))
T = torch.tensor([0.1, 0.5, 0.8], dtype=torch.float64)
METRICS = listed_types("classifiers")["fgmdm"]


def one_by_one(function, *batches):
    if batches[0].dim() == 2:
        return function(*batches)
    return torch.stack([one_by_one(function, *items) for items in zip(*batches, strict=True)])


@pytest.mark.parametrize("metric", METRICS)
def test_a_geodesic_takes_one_t_per_matrix_or_trial(metric):
    def geodesic(a, b, t):
        return spdnn.geodesic(a, b, t, metric)

    table = torch.outer(T, 1 - T)
    for a, b, t, each in [
        (A[0], B[0], T, T),
        (A[0], B[0], T[:, None, None], T),
        (A, B, T, T[:, None].expand(3, 3)),
        (A, B, table, table),
    ]:
        torch.testing.assert_close(geodesic(a, b, t), one_by_one(geodesic, a, b, each))
    path = torch.stack([geodesic(A[0, 0], B[0, 0], t) for t in T])
    torch.testing.assert_close(geodesic(A[0, 0], B[0, 0], T), path)
    with pytest.raises(spdnn.InputError, match="one per matrix"):
        geodesic(A, B, T[:2])


@pytest.mark.parametrize("metric", METRICS)
def test_functions_of_pairs_and_sets(metric):
    for name in ("distance", "log_map", "exp_map"):

        def function(a, b, name=name):
            return getattr(spdnn, name)(a, b, metric=metric)

        torch.testing.assert_close(function(A, B), one_by_one(function, A, B))
        torch.testing.assert_close(function(A, B[0]), one_by_one(function, A, B[0].expand_as(A)))
    bands = torch.stack([spdnn.mean(A[:, band], T, metric) for band in range(3)])
    torch.testing.assert_close(spdnn.mean(A, T, metric), bands)
    torch.testing.assert_close(spdnn.median(A, torch.tensor([0, 1, 0.0]), metric), A[1])
    table = spdnn.distance(A[:, None], B[None], metric).norm(dim=-1)
    torch.testing.assert_close(spdnn.cross_distances(A, B, metric), table)
    within = spdnn.distance(A[:, None], A[None], metric).norm(dim=-1)
    torch.testing.assert_close(spdnn.pairwise_distances(A, metric), within, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(spdnn, name) for name in ("logm", "expm", "sqrtm", "invsqrtm", "eigenvalues")),
        lambda x: spdnn.unvectorize(spdnn.vectorize(x)),
        lambda x: spdnn.powm(x, T[1]),
        lambda x: spdnn.rectify(x, 1),
        lambda x: spdnn.congruence(x, x.cos()),
        lambda x: spdnn.transport(x.cos(), x, x @ x),
    ],
)
def test_functions_of_one_matrix(function):
    torch.testing.assert_close(function(A), one_by_one(function, A))


def test_layers_treat_each_trial_alone():
    layers = ["bimap", "reeig", "shrinkage", "trace_norm", "residual", "batchnorm", "attention"]
    network = nn.Network([*layers, "logeig", "vectorize", "linear"], (3, 3, 3), classes=3).double()
    network(B)
    network.eval()
    torch.testing.assert_close(network(A), torch.cat([network(trial[None]) for trial in A]))


@pytest.mark.parametrize(
    "estimator", [e.Mdm(), e.FgMdm(), e.TangentLogistic(c=100), e.Knn(1), e.Svm(c=100)]
)
def test_classifiers_tell_three_trials_apart(estimator):
    assert list(estimator.fit(A, [2, 0, 1]).predict(A[[1, 2, 0]])) == [0, 1, 2]


def test_square_signals_are_not_matrices():
    signals = np.random.default_rng(0).normal(size=(3, 3, 3, 3))
    actual = e.Covariance(center=False).fit_transform(signals)
    np.testing.assert_allclose(actual, signals @ signals.swapaxes(2, 3) / 3)


def test_a_covariance_takes_trials_with_fewer_samples_than_channels():
    signals = np.random.default_rng(0).normal(size=(6, 16, 10))
    expected = Covariances("oas").fit_transform(signals)
    np.testing.assert_allclose(e.Covariance("oas").fit_transform(signals), expected, atol=1e-12)
    with pytest.raises(spdnn.InputError, match="Transpose"):
        e.Covariance("oas").fit_transform(signals[..., :3])
