"""Methods and habits that pyRiemann's users bring, each beside pyRiemann or a closed form."""

import pickle

import numpy as np
import pytest
import spdnn
import torch
from conftest import dataset
from numpy.testing import assert_allclose
from pyriemann import classification, clustering, estimation, spatialfilters, tangentspace, transfer
from pyriemann.artifact_detection import Potato
from scipy.linalg import expm, logm
from scipy.stats import ortho_group
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from spdnn import estimators as e

SIGNALS, X, Y = dataset(signals=True)["X"], dataset()["X"], dataset()["y"]
DAYS = np.repeat([0, 1], 48)
MIXED = {"mean": "logeuclid", "distance": "riemann", "map": "riemann"}


@pytest.mark.parametrize("metric", ["euclid", "riemann"])
def test_csp_of_three_classes(metric):
    rng = np.random.default_rng(0)
    gains = np.exp(0.4 * rng.normal(size=(3, 6, 1)))[np.arange(96) % 3]
    x = e.Covariance().fit_transform(
        rng.normal(size=(6, 6)) @ (gains * rng.normal(size=(96, 6, 400)))
    )
    ours, peer = e.Csp(4, metric).fit(x, Y), spatialfilters.CSP(4, metric).fit(x, Y)
    assert_allclose(ours.transform(x), peer.transform(x), atol=1e-3)
    assert_allclose(abs(ours.filters_), abs(peer.filters_), atol=2e-3)
    assert e.Csp(9, log=False).fit_transform(x, Y).shape == (96, 6, 6)


@pytest.mark.parametrize("name", ["scm", "lwf"])
def test_plain_and_block_covariances(name):
    assert_allclose(
        e.Covariance(name).fit_transform(SIGNALS), estimation.Covariances(name).transform(SIGNALS)
    )
    peer = estimation.BlockCovariances(2, name).transform(SIGNALS)
    assert_allclose(e.BlockCovariance(2, name).fit_transform(SIGNALS), peer, atol=1e-14)


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (e.Mdm(MIXED), classification.MDM(MIXED)),
        (e.FgMdm(MIXED), classification.FgMDM(MIXED)),
        (e.FgMdm(tsupdate=True), classification.FgMDM(tsupdate=True)),
    ],
    ids=str,
)
def test_distances_to_the_class_means(ours, peer):
    shifted = X[48:] * np.linspace(1, 2, 6) * np.linspace(1, 2, 6)[:, None]
    two = Y[:48] == "a"  # With more classes, the peer's filter also keeps the mean tangent vector.
    expected = peer.fit(X[:48], two).transform(shifted)
    assert_allclose(clone(ours).fit(X[:48], two).transform(shifted), expected, atol=1e-5)


def test_class_means_follow_the_order_of_the_classes():
    y = np.array([10, 2, -1] * 32)
    assert_allclose(e.Mdm(MIXED).fit(X, y).covmeans_, classification.MDM(MIXED).fit(X, y).covmeans_)
    with pytest.raises(ValueError, match="needs the keys distance, mean"):
        e.Mdm({"means": "riemann"}).fit(X, y)


@pytest.mark.parametrize("tsupdate", [False, True])
def test_tangent_vectors_and_their_inverse(tsupdate):
    ours = e.TangentSpace(MIXED, tsupdate).fit(X[:48])
    peer = tangentspace.TangentSpace(MIXED, tsupdate).fit(X[:48])
    vectors = peer.transform(X[48:])
    assert_allclose(ours.transform(X[48:]), vectors, atol=1e-10)
    assert_allclose(ours.inverse_transform(vectors), peer.inverse_transform(vectors), atol=1e-10)


@pytest.mark.parametrize("step", [e.TangentSpace(), e.TangentSpace("euclid"), e.Whiten()], ids=str)
def test_an_average_reference_goes_there_and_back(step):
    x = e.Covariance().fit_transform(1e-5 * (SIGNALS - SIGNALS.mean(1, keepdims=True)))
    with pytest.warns(spdnn.ResultWarning, match="rank 5 of 6"):
        fitted = pickle.loads(pickle.dumps(clone(step).fit(x)))
    assert_allclose(fitted.inverse_transform(fitted.transform(x)), x, atol=1e-20)


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (e.TangentLda(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")),
        (e.TangentLda(0.3), LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.3)),
        (
            e.TangentElasticNet(l1_ratio=1),
            LogisticRegression(l1_ratio=1, solver="saga", tol=1e-9, max_iter=10**5),
        ),
    ],
    ids=str,
)
@pytest.mark.parametrize("trials", [17, 80])
def test_linear_heads_of_three_unequal_classes(ours, peer, trials):
    expected = make_pipeline(tangentspace.TangentSpace(), peer).fit(X[:trials], Y[:trials])
    assert_allclose(
        ours.fit(X[:trials], Y[:trials]).predict_proba(X), expected.predict_proba(X), atol=1e-4
    )


def test_the_potato_scores_and_adapts():
    x = X.copy()
    x[::20] *= 30
    ours, peer = e.Potato(threshold=2.5).fit(x), Potato(threshold=2.5).fit(x)
    for _ in range(2):
        assert_allclose(ours.transform(x), peer.transform(x), atol=1e-6)
        assert_allclose(ours.predict(x), peer.predict(x))
        assert_allclose(ours.covmean_, peer.covmean_, atol=1e-7)
        for potato in (ours, peer):
            potato.partial_fit(2 * x[1:4], alpha=0.2)
    assert not ours.predict(x)[::20].any()


def test_kmeans_finds_the_peers_clusters():
    x = X * (4.0 ** (np.arange(96) % 3))[:, None, None]
    ours, peer = e.KMeans(3).fit(x), clustering.Kmeans(3, random_state=0).fit(x)
    assert adjusted_rand_score(ours.labels_, peer.labels_) == 1
    assert_allclose(np.sort(ours.transform(x)), np.sort(peer.transform(x)), atol=1e-6)


def test_stretching_equals_the_peers():
    x = e.Recenter().fit_transform(X, session=DAYS)
    _, encoded = transfer.encode_domains(x, Y, DAYS.astype(str))
    peer = transfer.TLScale("1", centered_data=True).fit_transform(x.copy(), encoded)
    assert_allclose(e.Stretch(dispersion=1).fit_transform(x, session=DAYS), peer, atol=1e-10)
    with pytest.raises(ValueError, match="put `recenter` before it"):
        e.Stretch().fit(X * 100)


def test_rotation_undoes_a_rotated_day_at_least_as_well_as_the_peer():
    day = e.Recenter().fit_transform(X[:48])
    turn = ortho_group.rvs(6, random_state=0)
    x = np.concatenate([turn @ day @ turn.T, day])
    _, encoded = transfer.encode_domains(x, Y, DAYS.astype(str))
    peer = transfer.TLRotate("1").fit_transform(x, encoded)
    ours = e.Rotate().fit_transform(x, Y, session=DAYS)
    assert_allclose(ours, np.concatenate([day, day]), atol=1e-5)
    assert abs(ours[:48] - day).max() <= abs(peer[:48] - day).max() + 1e-5


def test_causal_recentring_follows_its_recursion():
    x = np.concatenate([X, 3 * X, X])[:, :3, :3]
    fitted = e.Recenter(causal=True).fit(X[:, :3, :3])
    expected, mean = [], np.zeros((3, 3))
    for t, matrix in enumerate(e.Whiten().fit(X[:, :3, :3]).transform(x)):
        expected.append(expm(-mean / 2) @ matrix @ expm(-mean / 2))
        mean += max(1 / (t + 9), 0.02) * (logm(matrix) - mean)
    assert_allclose(fitted.transform(x), expected, atol=1e-9)


@pytest.mark.parametrize(
    "steps",
    [
        [{"type": "recenter", "causal": True}, "tangent_space"],
        ["recenter", "stretch", "rotate", "tangent_space"],
        [{"type": "kmeans", "clusters": 4}],
        ["potato_score"],
    ],
    ids=str,
)
def test_they_save_and_export(steps):
    config = e.ConfigClassifier({"steps": steps, "model": {"classifier": "lda"}})
    model = pickle.loads(pickle.dumps(config.fit(X, Y, session=DAYS).model_))
    expected = config.predict_proba(X[:30])
    assert_allclose(model.scores(X[:30]), expected, atol=1e-12)
    assert_allclose(model.to_module()(torch.tensor(X[:30])), expected, atol=1e-8)


FUNCTIONS = {
    "powm": (X, 0.5), "rectify": (X, 1), "congruence": (X, X[0]), "distance": (X, X[0]),
    "cross_distances": (X, X[:2]), "log_map": (X, X[0]), "exp_map": (X, X[0]),
    "transport": (X, X[0], X[1]), "geodesic": (X, X[0], np.linspace(0, 1, 96)),
    "unvectorize": (X[:, 0],), "mean": (X, np.arange(96)), "eigen_function": (X, torch.tanh),
}  # fmt: skip


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in spdnn.__all__
        if getattr(getattr(spdnn, name), "__module__", "") == "spdnn.functional"
    ],
)
def test_every_function_takes_and_gives_numpy(name):
    arguments = FUNCTIONS.get(name, (X,))
    tensors = [torch.tensor(a).double() if isinstance(a, np.ndarray) else a for a in arguments]
    results = getattr(spdnn, name)(*arguments), getattr(spdnn, name)(*tensors)
    array, tensor = (result[1] if name == "eigh" else result for result in results)
    assert isinstance(array, np.ndarray)
    assert_allclose(array, tensor)


def spd_matrices(count, seed=0):
    signals = np.random.default_rng(seed).normal(size=(count, 4, 100))
    return signals @ signals.swapaxes(1, 2) / 100


def test_the_potato_is_fitted_on_the_trials_marked_clean():
    x, y = spd_matrices(60), np.repeat([0, 1], [20, 40])
    x[:20] *= 50
    assert not e.Potato().fit(x, y).predict(x)[:20].any()
    with pytest.raises(spdnn.InputError, match="artefact with 0"):
        e.Potato().fit(x, y + 1)


def test_rotate_says_so_when_it_is_given_no_domain():
    x, y = spd_matrices(40), np.arange(40) % 2
    rotate = e.Rotate().fit(x, y, session=np.arange(40) // 20)
    with pytest.warns(UserWarning, match="turns nothing"):
        rotate.transform(x)
