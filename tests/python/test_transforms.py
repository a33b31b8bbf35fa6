"""Every function and layer under PyTorch's transforms gives what it gives in plain autograd."""

import copy
import subprocess
import sys

import pytest
import spdnn
import torch
from conftest import dataset
from spdnn import models, nn
from torch.autograd import forward_ad
from torch.func import functional_call, grad, jvp, vmap
from torch.testing import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

X = torch.tensor(dataset(trials=10, n=4)["X"])
SIGNALS = torch.tensor(dataset(trials=10, n=4, signals=True)["X"])
BANDS = torch.stack([X, X.flip(0)], 1)
W, P = X[0, :, :3].clone(), torch.tensor(0.9, dtype=torch.float64)


class Softened(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.sharpness = torch.nn.Parameter(torch.tensor(2.0))

    def forward(self, x):
        return spdnn.eigen_function(x, lambda v: (self.sharpness * v).sigmoid() * v)


class Function(torch.nn.Module):
    def __init__(self, function):
        super().__init__()
        self.function, self.weight = function, torch.nn.Parameter(X[0].clone())

    def forward(self, x):
        return self.function(x, self.weight)


def network(*layers, shape=(4, 4), **context):
    return lambda: nn.Network(layers, shape, **context)


def on_signals(*layers):
    return network(*layers, shape=(4, 40), kind="signals", sfreq=64), SIGNALS


def conv(**options):
    return {"type": "temporal_conv", "filters": 2, "kernel": 5, **options}


def function(f):
    return lambda: Function(f), X


HEAD = ("reeig", "logeig", "vectorize", "linear")
LIE = ("affine_invariant", "log_euclidean", "log_cholesky")
CASES = {
    "spdnet": (network({"type": "bimap", "size": 3}, *HEAD), X),
    "sequential": (lambda: torch.nn.Sequential(nn.BiMap(4, 3), nn.ReEig(0.9), nn.ExpEig()), X),
    "wider": (network({"type": "bimap", "size": 5, "increase": True}, "bank", "shrinkage"), X),
    "tangent map": (network({"type": "tangent_map", "normalize": True}, *HEAD), X),
    "tangent bank": (network({"type": "bank", "learner": "tangent_map"}), X),
    "batchnorm": (network("bimap", {"type": "batchnorm", "variance": True}, *HEAD), X),
    "residual": (network("residual", "trace_norm", "dropout"), X),
    "attention": (network("bimap", "attention", *HEAD, shape=(2, 4, 4)), BANDS),
    "dense": (network("vectorize", "feature_norm", "gelu", "linear", "relu"), X),
    **{f"lie {m}": (network("bimap", {"type": "lie_batchnorm", "metric": m}), X) for m in LIE},
    **{f"mlr {m}": (network({"type": "spd_mlr", "metric": m}), X) for m in LIE},
    "front end": on_signals(conv(), {"type": "spatial_conv", "size": 5}, "covariance", "bimap"),
    "per channel": on_signals(conv(mixing="per_channel"), "covariance"),
    "mixed": on_signals(conv(mixing="full", stride=2), "feature_norm", "patches", "covariance"),
    "wavelets": on_signals("time_delay", {"type": "wavelets", "duration": 0.1}, "covariance"),
    "own function": (Softened, X),
    "learned numbers": function(lambda x, w: spdnn.powm(spdnn.rectify(x, w[0, 0]), w[1, 1])),
    "unvectorize": function(lambda x, w: spdnn.unvectorize(spdnn.vectorize(x * w))),
    "eigenvalues": function(lambda x, w: spdnn.eigenvalues(spdnn.congruence(x, w))),
    "geodesic": function(lambda x, w: spdnn.geodesic(x, w, 0.3)),
    **{
        f"distance {m}": function(lambda x, w, m=m: spdnn.cross_distances(2 * x, w[None], m))
        for m in (*LIE, "stein", "bures_wasserstein")
    },
}
every_case = pytest.mark.parametrize("name", CASES)


def made(name, training=False):
    make, x = CASES[name]
    module = make().double()
    module(x)  # So that the running statistics have moved.
    for part in module.train(training).modules():
        part.training = training and not isinstance(part, nn.SpdDropout)
    return module, x


def loss(y):
    return y.sin().sum()


def gradients(module, x, run=None):
    return torch.autograd.grad(loss((module if run is None else run)(x)), list(module.parameters()))


@every_case
def test_gradients_per_trial(name):
    module, x = made(name)
    weights = dict(module.named_parameters())
    each = vmap(grad(lambda w, x: loss(functional_call(module, w, x[None]))), (None, 0))(weights, x)
    assert_close([value[3] for value in each.values()], list(gradients(module, x[3:4])))


@every_case
def test_an_ensemble_under_vmap(name):
    members = [made(name)[0] for _ in range(2)]
    x = CASES[name][1]
    state = torch.func.stack_module_state(members)
    outputs = vmap(lambda *own: functional_call(members[0], own, x))(*state)
    assert_close(outputs, torch.stack([member(x) for member in members]))


@every_case
@pytest.mark.parametrize("training", [False, True])
def test_forward_mode_and_second_derivatives(name, training):
    module, x = made(name, training)
    names, weights = zip(*module.named_parameters(), strict=True)

    def run(x, *values):
        state = {key: value.clone() for key, value in module.named_buffers()}
        return functional_call(module, state | dict(zip(names, values, strict=True)), x)

    inputs = [value.detach().clone().requires_grad_() for value in (x, *weights)]
    tangents = [torch.randn_like(value) for value in inputs]
    with forward_ad.dual_level():
        duals = map(forward_ad.make_dual, inputs, tangents)
        slope = forward_ad.unpack_dual(loss(run(*duals))).tangent
    backward = torch.autograd.grad(loss(run(*inputs)), inputs)
    assert_close(slope, sum((g * t).sum() for g, t in zip(backward, tangents, strict=True)))
    assert_close(jvp(lambda *v: loss(run(*v)), tuple(inputs), tuple(tangents))[1], slope)
    if not (training and name.startswith("lie")):  # It takes a batch's statistics for constants.
        assert torch.autograd.gradgradcheck(run, inputs, fast_mode=True)
        assert torch.autograd.gradgradcheck(
            lambda *values: run(x, *values), inputs[1:], fast_mode=True
        )


@every_case
def test_compiled_training(name):
    torch.compiler.reset()
    module, x = made(name, training=True)
    twin = copy.deepcopy(module)
    compiled = torch.compile(twin, fullgraph=True, backend="aot_eager")
    for batch in (x, x[:7]):
        assert_close(gradients(twin, batch, compiled), gradients(module, batch))
    assert_close(twin.state_dict(), module.state_dict())


@every_case
def test_export_for_any_batch_size(name):
    module, x = made(name)
    program = torch.export.export(module, (x,), dynamic_shapes=[{0: torch.export.Dim("trials")}])
    plain = program.run_decompositions(spdnn.decompositions())
    assert "ops.spdnn" not in plain.graph_module.code
    for each in (program, plain):
        assert_close(each.module()(x[:7]), module(x[:7]))


def test_an_export_runs_without_spdnn(tmp_path):
    module, x = made("batchnorm")
    program = torch.export.export(module, (x,), strict=True)
    torch.export.save(program.run_decompositions(spdnn.decompositions()), tmp_path / "net.pt2")
    torch.save((x, module(x).detach()), tmp_path / "values.pt")
    code = (
        "import sys, torch; sys.modules['spdnn'] = None; x, y = torch.load('values.pt');"
        "torch.testing.assert_close(torch.export.load('net.pt2').module()(x), y)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_inductor_trains_a_whole_model_from_its_first_batch():
    torch.compiler.reset()
    module = models.SpdNet(4, 2, size=3).double()
    twin = copy.deepcopy(module)
    compiled = torch.compile(twin, fullgraph=True)
    for batch in (1e-10 * X, 2e-10 * X):
        assert_close(gradients(twin, batch, compiled), gradients(module, batch))


def test_a_compiled_step_with_domains_and_a_loss_runs_them_apart():
    torch.compiler.reset()
    net, triplet = (
        nn.Network(["bimap", {"type": "batchnorm", "per_domain": True}], (4, 4), domains=2),
        nn.TripletLoss(miner="all"),
    )
    twin, labels = copy.deepcopy(net.double()), torch.arange(10) % 2
    step = torch.compile(lambda x: triplet(twin(x, labels), labels), backend="aot_eager")
    assert_close(step(X), triplet(net(X, labels), labels))


def test_transforms_stay_on_our_kernels():
    module, x = made("spdnet")
    compiled = torch.compile(module, fullgraph=True, backend="aot_eager")
    compiled(x)
    for run in (compiled, vmap(lambda x: module(x[None])), grad(lambda x: loss(module(x)))):
        with torch.profiler.profile() as profile:
            run(x)
        names = {event.name for event in profile.events()}
        assert {"spdnn::_eigh", "spdnn::_eigen_function", "spdnn::_congruence"} <= names
        assert not any("linalg" in name for name in names)


@pytest.mark.parametrize("name", [name for name in nn.__all__ if name.endswith("Loss")])
def test_losses_under_grad_and_with_second_derivatives(name):
    labels, bank = torch.arange(10) % 2, nn.Bank(4, 4, 2).double()
    needs = {"ZScoreRankLoss": (2, (4, 4)), "BomsLoss": (2, (4, 4)), "RebLoss": (bank, 10)}
    module = getattr(nn, name)(*needs.get(name, ())).double().eval()
    if name == "ZScoreRankLoss":
        module.calibrate(X, labels)

    def run(x):
        torch.manual_seed(0)
        return module(x, labels)

    x = X.clone().requires_grad_()
    assert_close(grad(run)(X), torch.autograd.grad(run(x), x)[0])
    assert torch.autograd.grad(torch.autograd.grad(run(x), x, create_graph=True)[0].norm(), x)[
        0
    ].any()


VALUES, VECTORS = spdnn.eigh(X[:3])
SAMPLES = (VALUES.square(), VALUES[..., None] + VALUES[..., None, :], 2 + 0 * VALUES)
POINTS, WEIGHTS = torch.ops.spdnn.probes(VALUES)
OBSERVED = (VALUES.square(), 2 * VALUES, SAMPLES[2], POINTS.square(), 2 * VALUES * WEIGHTS)
METRIC = "affine_invariant"
OPERATORS = [
    ("_eigh", X[:3]),
    ("_congruence", X[:3], W),
    ("_eigen_function", X[:3], VALUES, VECTORS, None, None, None, None, None, 1, 0.0, 0.5),
    ("_eigen_function", X[:3], VALUES, VECTORS, X[3:6], None, None, None, None, 3, 0.5, 0.5),
    ("_eigen_function", X[:3], VALUES, VECTORS, None, None, *SAMPLES, 0, 0.0, 0.0),
    ("_refusal", X[:3], None, 2, "no"),
    *((name, X[:3]) for name in ("eigh", "eigenvalues", "logm", "expm", "sqrtm", "invsqrtm")),
    *((name, X[:3], 0.9) for name in ("powm", "rectify")),
    *((name, X[:3], P) for name in ("learned_powm", "learned_rectify")),
    ("congruence", X[:3], W),
    ("vectorize", X[:3]),
    ("unvectorize", X[0, :, :3]),
    ("probes", VALUES),
    ("compose_observed", X[:3], VALUES, VECTORS, *OBSERVED),
    *(
        (name, X[:3], X[3:6], METRIC)
        for name in ("distance", "cross_distances", "log_map", "exp_map")
    ),
    ("pairwise_distances", X[:3], METRIC),
    ("mean", X[:3], None, "log_euclidean"),
    ("transport", X[0], X[1], X[2], METRIC),
    ("geodesic", X[0], X[1], P, METRIC),
    ("layers", X[:3], f"[{nn.BiMap(4, 3)._description}]", [W], [], [1]),
]


@pytest.mark.parametrize("call", OPERATORS, ids=lambda call: call[0])
def test_opcheck(call):
    name, *arguments = call

    def leaf(value):
        if not torch.is_tensor(value):
            return value
        return value.clone().requires_grad_(all(value is not other for other in (VALUES, VECTORS)))

    torch.library.opcheck(getattr(torch.ops.spdnn, name).default, tuple(map(leaf, arguments)))
