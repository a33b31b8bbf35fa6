"""LieBN, SPD MLR, EEGNet and ShallowConvNet beside spd_learn and braindecode."""

import pytest
import torch
from conftest import dataset
from spdnn import InputError, baselines, nn
from torch.testing import assert_close

peer = pytest.importorskip("spd_learn", reason="spd_learn needs Python 3.11")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

X = torch.tensor(dataset(trials=24)["X"])
METRICS = {"AIM": "affine_invariant", "LEM": "log_euclidean", "LCM": "log_cholesky"}


def with_gradient(module, x):
    x = x.clone().requires_grad_()
    y = module(x)
    (grad,) = torch.autograd.grad(y.sin().sum(), x)
    return y, (grad + grad.mT) / 2 if x.shape[-1] == x.shape[-2] else grad


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("options", [{}, {"theta": 0.5, "alpha": 2, "beta": 0.3, "momentum": 0.4}])
def test_liebn_equals_spd_learns(metric, options):
    if metric == "LEM":
        options = {name: value for name, value in options.items() if name != "theta"}
    ours = nn.LieBatchNorm(6, metric=METRICS[metric], **options).double()
    theirs = peer.modules.SPDBatchNormLie(6, metric, **options, dtype=torch.float64)
    with torch.no_grad():
        for parameter in theirs.parameters():
            parameter += 0.2 * torch.randn_like(parameter)
        ours.bias.copy_(theirs.bias[0])
        ours.log_scale.fill_(theirs.shift.log())
    for training, batch in [(True, X[:12]), (True, X[12:]), (False, X)]:
        found, expected = (with_gradient(m.train(training), batch) for m in (ours, theirs))
        assert_close(found, expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("metric", METRICS)
def test_spd_mlr_equals_its_formula_in_spd_learns_functions(metric):
    """spd_learn has no such layer."""
    f, theta = peer.functional, 1 if metric == "LEM" else 0.5
    head = nn.SpdMlr(6, 3, metric=METRICS[metric], theta=theta).double()
    head.points.data.copy_(X[:3])
    rows, columns = torch.triu_indices(6, 6)

    def expected(x):
        s, p = f.matrix_power.apply(x, theta)[:, None], f.matrix_power.apply(X[:3], theta)
        if metric == "LCM":
            lower = f.cholesky_log.apply(s) - f.cholesky_log.apply(p)
            return (lower[..., columns, rows] * head.normals).sum(-1) / theta
        root = f.matrix_inv_sqrt.apply(p)
        logs = f.matrix_log.apply(s) - f.matrix_log.apply(p)
        tangents = f.matrix_log.apply(root @ s @ root) if metric == "AIM" else logs
        weights = torch.where(rows == columns, 1, torch.tensor(2.0).double().sqrt())
        return (tangents[..., rows, columns] * weights * head.normals).sum(-1) / theta

    assert_close(with_gradient(head, X[3:]), with_gradient(expected, X[3:]))


@pytest.mark.parametrize("samples", [200, 255])
@pytest.mark.parametrize(
    ("ours", "name", "options"),
    [
        (baselines.EegNet, "EEGNet", {"final_layer_with_constraint": False}),
        (baselines.ShallowConvNet, "ShallowFBCSPNet", {}),
    ],
)
def test_the_euclidean_baselines_equal_braindecodes(ours, name, options, samples):
    from braindecode import models

    theirs = getattr(models, name)(n_chans=5, n_outputs=3, n_times=samples, drop_prob=0, **options)
    net, theirs = ours((5, samples), 3, dropout=0).double(), theirs.double()
    with torch.no_grad():
        # Both have their parameters in the same order. Some spatial filters exceed their limit.
        for own, other in zip(net.parameters(), theirs.parameters(), strict=True):
            own.copy_(other.add_(0.4 * torch.randn_like(other)).reshape(own.shape))
    for module in theirs.modules():  # Its constructor has run a batch through them.
        getattr(module, "reset_running_stats", lambda: None)()
    x = torch.randn(8, 5, samples, dtype=torch.float64)
    for training in (True, False):
        assert_close(
            *(with_gradient(m.train(training), x) for m in (net, theirs)), rtol=1e-5, atol=1e-6
        )


def test_a_trial_that_is_too_short_is_named():
    for kind, shortest in [(baselines.EegNet, 27), (baselines.ShallowConvNet, 99)]:
        assert kind((3, shortest), 2)(torch.randn(2, 3, shortest)).shape == (2, 2)
        with pytest.raises(InputError, match=f"it needs {shortest}"):
            kind((3, shortest - 1), 2)
