"""Weights move both ways between a run's model and the modules of `spdnn.models` and `spdnn.nn`."""

import copy

import numpy as np
import pytest
import spdnn
import torch
from conftest import NETWORK
from spdnn import InputError, models, nn
from test_whole_networks import MODELS, Y


def fitted(layers, x, **keys):
    config = {"device": "cpu", "model": {"layers": layers}, "training": {"epochs": 2}} | keys
    estimator = spdnn.estimators.ConfigClassifier(config, sfreq=80)
    return estimator.fit(x.numpy(), Y.numpy(), session=np.arange(64) // 32).model_


def scores(module, x):
    return module.eval()(x).softmax(1).detach()


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_weights_move_both_ways(name, dtype, tmp_path):
    make, x = MODELS[name]
    x = x * (1e-26 if name == "spdnet" else 1e-13)
    module, allowed = make(6).to(getattr(torch, dtype)), 1e-9 if dtype == "float64" else 1e-3
    model = fitted(module.layers, x, dtype=dtype, steps=["whiten"] if name == "spdnet" else [])
    model.save(tmp_path / "model.h5")
    module.load_weights(tmp_path / "model.h5")
    np.testing.assert_allclose(scores(module, x), model.scores(x), atol=allowed)

    module.reset_parameters()
    optimizer = torch.optim.Adam(module.train().parameters(), 0.01)
    torch.nn.functional.cross_entropy(module(2 * x), Y).backward()
    optimizer.step()
    assert np.abs(scores(module, x).numpy() - model.scores(x)).max() > 1e-2
    model.load_weights(module)
    model.save(tmp_path / "back.h5")
    np.testing.assert_allclose(
        spdnn.load(tmp_path / "back.h5").scores(x), scores(module, x), atol=allowed
    )


def test_any_network_moves_both_ways():
    x = MODELS["spdnet"][1]
    model = fitted(["bank", "lie_batchnorm", "spd_mlr"], x, steps=["recenter"])
    network, features = model.to_network(), torch.tensor(model.features(x))
    np.testing.assert_allclose(scores(network, features), model.scores(x), atol=1e-12)
    own = torch.nn.Sequential(nn.Bank(6, 6, 3), nn.LieBatchNorm(6), nn.SpdMlr(6, 2)).double()
    model.load_weights(own)
    np.testing.assert_allclose(scores(own, features), model.scores(x), atol=1e-12)


def test_what_cannot_move_is_refused_and_changes_nothing():
    x, signals = MODELS["spdnet"][1], MODELS["phase-spdnet"][1]
    module, phase = models.SpdNet(6, 2).double(), models.PhaseSpdNet(6, 2, delay=3).double()
    module(x), phase(signals)
    rescaled = fitted(module.layers, x)
    with_head = fitted(module.layers, x, model={"layers": module.layers, "classifier": "mdm"})
    delayed = fitted(models.PhaseSpdNet(6, 2).layers, signals)
    before = copy.deepcopy([module.state_dict(), phase.state_dict()])
    expected = rescaled.scores(x), delayed.scores(signals)
    for move, message in [
        (lambda: module.load_weights(fitted(module.layers, x, steps=["recenter"])), "`recenter`"),
        (
            lambda: module.load_weights(fitted(NETWORK["model"]["layers"], x)),
            r"0.weight` is \(6, 4",
        ),
        (lambda: module.load_weights(spdnn.estimators.Mdm().fit(x, Y).model_), "no layers"),
        (lambda: phase.load_weights(delayed), "options differ"),
        (lambda: delayed.load_weights(phase), "options differ"),
        (lambda: rescaled.load_weights(module), "needs the step `whiten`"),
        (lambda: rescaled.load_weights(models.SpdNet(6, 2)), "no scale yet"),
        (lambda: with_head.load_weights(module), "classifier was fitted"),
    ]:
        with pytest.raises(InputError, match=message):
            move()
    torch.testing.assert_close([module.state_dict(), phase.state_dict()], before)
    np.testing.assert_array_equal((rescaled.scores(x), delayed.scores(signals)), expected)
