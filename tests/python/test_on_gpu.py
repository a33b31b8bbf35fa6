"""The Python package on a GPU, or on its stand-in."""

import copy
import pickle

import numpy as np
import pytest
import spdnn
import torch
from conftest import NETWORK, dataset, load_export, score_columns
from gpus import gpu, needs_stand_in, stand_in
from spdnn import models, nn
from spdnn.estimators import ConfigClassifier

pytestmark = pytest.mark.filterwarnings("ignore")
HEAD = ["logeig", "vectorize", "linear"]
MODELS = {
    "SPDNet": lambda: models.SpdNet(6, 3),
    "TSMNet": lambda: models.TsmNet(6, 3),
    "EEGSPDNet": lambda: models.EegSpdNet(6, 3),
    "MAtt": lambda: models.MAtt(6, 3),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_takes_the_same_steps_in_a_pytorch_loop(name):
    arrays = dataset(trials=24, signals=name != "SPDNet")
    x, y = torch.tensor(arrays["X"]), torch.arange(24) % 3
    start = MODELS[name]().double()

    def trained(device):
        model = copy.deepcopy(start).to(device)
        optimizer = spdnn.optim.RiemannianSGD(model.parameters(), lr=0.01, momentum=0.9)
        for _ in range(2):
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(model(x.to(device)), y.to(device)).backward()
            optimizer.step()
        return model.eval()(x.to(device)).detach()

    with gpu() as device:
        found = trained(device)
    assert found.device == device
    torch.testing.assert_close(found.cpu(), trained("cpu"), rtol=1e-7, atol=1e-7)


def test_batch_normalisation_has_the_same_derivatives():
    x, layer = torch.tensor(dataset(trials=8)["X"]), nn.SpdBatchNorm(6, dtype=torch.float64)

    def derivatives(device):
        own, point = copy.deepcopy(layer).to(device), x.to(device).requires_grad_()
        (first,) = torch.autograd.grad(own(point).sin().sum(), point, create_graph=True)
        (second,) = torch.autograd.grad(first.square().sum(), point)
        tangent = torch.func.jvp(spdnn.logm, (point.detach(),), (point.detach().sin(),))[1]
        return [value.detach().cpu() for value in (first, second, tangent)]

    with gpu() as device:
        torch.testing.assert_close(derivatives(device), derivatives("cpu"), rtol=1e-8, atol=1e-8)


def test_an_estimator_weights_its_samples():
    arrays, weights = dataset(), np.random.default_rng(0).uniform(0.1, 3, 96)

    def scores(device, **options):
        estimator = ConfigClassifier(NETWORK | {"device": device})
        return estimator.fit(arrays["X"], arrays["y"], **options).predict_proba(arrays["X"])

    with gpu():
        found = scores("cuda", sample_weight=weights)
    np.testing.assert_allclose(found, scores("cpu", sample_weight=weights), atol=1e-8)
    assert np.abs(found - scores("cpu")).max() > 1e-3


def test_a_loaded_model_answers_and_exports_there(project):
    project.train()
    x, on_cpu = dataset(seed=3)["X"], spdnn.load(project.model)
    with gpu() as device:
        model = spdnn.load(project.model, device="cuda")
        assert next(iter(model._pipeline.state().values())).device == device
        for method in ("scores", "embed", "features"):
            np.testing.assert_allclose(
                getattr(model, method)(x), getattr(on_cpu, method)(x), atol=1e-9
            )
        model.export(project.folder / "model.pt")
        features, batch = torch.tensor(model.features(x)), torch.tensor(x)
        for found in (
            pickle.loads(pickle.dumps(model)).scores(x),
            load_export(project.folder / "model.pt")(batch),
            model.to_module()(batch),
            model.to_network().cpu()(features).softmax(1).detach(),
        ):
            np.testing.assert_allclose(found, on_cpu.scores(x), atol=1e-9)
    with pytest.raises(spdnn.InputError, match="unknown device"):
        spdnn.load(project.model, device="gpu")


class Filters(torch.nn.Module):
    def __init__(self, shape):
        super().__init__()
        self.conv = torch.nn.Conv1d(shape[0], shape[0], 3, padding=1)

    def forward(self, x):
        return self.conv(x)


spdnn.register_layer("own_filters", Filters, takes="signals", gives="signals")


def test_a_layer_from_python_trains_in_full_float32(project):
    data, layers = project.subjects(2, signals=True), ["own_filters", "covariance", *HEAD]
    config = NETWORK | {"dtype": "float32", "model": {"layers": layers}, "steps": []}
    config |= {"optimizer": {"learning_rate": 0.01}, "training": {"epochs": 2}}

    def scores(device):
        run = spdnn.train(config | {"device": device}, data, project.folder / device)
        return score_columns(run.folder / "predictions.csv")

    with gpu():
        np.testing.assert_allclose(scores("cuda"), scores("cpu"), rtol=0, atol=1e-5)
    assert torch.backends.cudnn.allow_tf32


@needs_stand_in
def test_two_devices_do_not_mix():
    with gpu() as first:
        second = torch.device(first.type, 1)
        x, layer = torch.tensor(dataset(trials=4)["X"]), nn.BiMap(6, 4, dtype=torch.float64)
        expected = spdnn.logm(layer(x)).detach()
        for device in (first, second):
            waits = stand_in().stand_in_waits()
            found = spdnn.logm(layer.to(device)(x.to(device)))
            assert (found.device, stand_in().stand_in_waits() > waits) == (device, True)
            torch.testing.assert_close(found.detach().cpu(), expected)
        with pytest.raises(RuntimeError, match="another tensor on"):
            layer(x.to(first))
