"""PyTorch's own optimizers, copies and functional calls are right, or refused."""

import copy
import pickle

import pytest
import torch
from conftest import dataset
from spdnn import nn, optim

X, Y = torch.tensor(dataset(trials=48)["X"]), torch.arange(48) % 3


def network():
    torch.manual_seed(0)
    layers = nn.BiMap(6, 3), nn.SpdBatchNorm((3, 3)), nn.ReEig(), nn.LogEig(), nn.Vectorize()
    return torch.nn.Sequential(*layers, torch.nn.Linear(6, 3)).double()


def train(net, optimizer, steps, with_closure=False):
    def closure():
        optimizer.zero_grad()
        loss = torch.nn.functional.cross_entropy(net(X), Y)
        loss.backward()
        return loss

    for _ in range(steps):
        if with_closure:
            optimizer.step(closure)
        else:
            closure()
            optimizer.step()
    return closure().item()


class Subclass(torch.optim.SGD):
    def step(self, closure=None):
        return super().step(closure)


@pytest.mark.parametrize(
    ("make", "steps"),
    [
        (lambda p: torch.optim.Adam(p, 0.02), 100),
        (lambda p: torch.optim.AdamW(p, 0.02, fused=True), 100),
        (lambda p: torch.optim.RMSprop(p, 0.01, foreach=True), 100),
        (lambda p: torch.optim.Adagrad(p, 0.2), 100),
        (lambda p: torch.optim.SGD(p, 0.1, 0.9, weight_decay=1e-4), 100),
        (lambda p: torch.optim.LBFGS(p, max_iter=5, line_search_fn="strong_wolfe"), 8),
    ],
)
def test_any_optimizer_keeps_the_manifolds_and_learns_as_well(make, steps):
    ours, net = network(), network()
    reference = train(ours, optim.RiemannianAdam(ours.parameters(), 0.02), 100)
    assert train(net, make(net.parameters()), steps, with_closure=steps < 100) < 1.2 * reference
    torch.testing.assert_close(net[0].weight.T @ net[0].weight, torch.eye(3).double())
    torch.testing.assert_close(net[1].bias, net[1].bias.T)
    assert torch.linalg.eigvalsh(net[1].bias).min() > 0


@pytest.mark.parametrize("kind", [torch.optim.SGD, Subclass])
def test_plain_sgd_is_riemannian_sgd(kind):
    ours, net = network(), network()
    torch.optim.SGD(net.parameters())  # From now on the base class's step runs the hooks too.
    train(ours, optim.RiemannianSGD(ours.parameters(), 0.3, momentum=0), 5)
    train(net, kind(net.parameters(), 0.3), 5)
    torch.testing.assert_close(net.state_dict(), ours.state_dict())


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("kind", [optim.RiemannianAdam, torch.optim.Adam])
def test_a_model_copied_with_its_optimizer_trains_alike(duplicate, kind):
    net = network()
    optimizer = kind(net.parameters())
    train(net, optimizer, 2)
    its_optimizer, twin = duplicate((optimizer, net))
    assert train(twin, its_optimizer, 3) == train(net, optimizer, 3)
    torch.testing.assert_close(twin.state_dict(), net.state_dict(), rtol=0, atol=0)


@pytest.mark.parametrize("frozen", [False, True])
def test_functional_call_uses_the_given_weights_and_leaves_the_layers(frozen):
    layer = nn.BiMap(6, 4).double().requires_grad_(not frozen)
    before, weight = layer.weight.clone(), torch.randn(6, 4).double().requires_grad_()
    outputs = torch.func.functional_call(layer, {"weight": 2 * weight}, X), layer(X)
    expected = 4 * weight.T @ X @ weight
    torch.testing.assert_close(outputs, (expected, before.T @ X @ before))
    gradients = [torch.autograd.grad(y.sin().sum(), weight) for y in (outputs[0], expected)]
    torch.testing.assert_close(*gradients)
    assert torch.equal(layer.weight, before)


def test_a_replaced_parameter_is_used_and_stays_constrained():
    layer = nn.BiMap(6, 4)
    layer.weight = torch.nn.Parameter(torch.eye(6, 4))
    torch.testing.assert_close(layer(X.float()), X[:, :4, :4].float())
    assert layer.weight.constraint == "stiefel"
    layer.weight = torch.nn.Parameter(torch.eye(6, 3))
    with pytest.raises(ValueError, match="should be 6 x 4"):
        layer(X.float())


def test_a_layer_first_used_for_inference_still_trains():
    net = network()
    with torch.inference_mode():
        net.float().eval()(X.float())
    assert train(net.double().train(), torch.optim.Adam(net.parameters(), 0.02), 30) < 0.9
