"""The layers inside networks and models behave as PyTorch's own modules do."""

import copy
import io
import threading

import pytest
import torch
from conftest import ROOT, dataset
from spdnn import InputError, ResultWarning, models, nn, optim
from test_whole_networks import MODELS
from torch.nn.utils import parametrize, prune
from torch.testing import assert_close
from torch.utils.checkpoint import checkpoint

X, Y = torch.tensor(dataset(trials=16)["X"]), torch.arange(16) % 2
SIGNALS = torch.tensor(dataset(trials=16, signals=True)["X"])
NESTED = ["bank", "residual", "batchnorm", "lie_batchnorm", "spd_mlr", "feature_norm", "relu"]
NETWORKS = MODELS | {"nested": (lambda n: nn.Network(NESTED, (n, n)), X)}
every_network = pytest.mark.parametrize("name", NETWORKS)


def made(name):
    make, x = NETWORKS[name]
    return make(6).double(), x


def results(net, x, *more, run=lambda net, *inputs: net(*inputs)):
    torch.manual_seed(1)
    net.zero_grad()
    y = run(net, x, *more)
    y.sin().sum().backward()
    return y, [p.grad for p in net.parameters()]


@every_network
def test_a_hook_on_any_module_fires_and_changes_nothing(name):
    net, x = made(name)
    for path, _ in net.named_modules():
        twins, seen = [copy.deepcopy(net) for _ in range(2)], []
        twins[0].get_submodule(path).register_forward_hook(lambda *_, seen=seen: seen.append(1))
        assert_close(*(results(twin, x) for twin in twins))
        assert_close(*(twin.state_dict() for twin in twins))
        assert seen == [1], path


def test_hooks_replace_values_and_see_gradients():
    net, seen = nn.Network(["bimap", "reeig", "logeig"], (6, 6)).double(), []
    plain = net(X)
    net[1].register_forward_hook(lambda module, inputs, output: 2 * output)
    net[2].register_full_backward_hook(lambda module, inputs, outputs: seen.append(outputs[0]))
    y = net(X)
    assert_close(y, plain + torch.eye(6).double() * torch.tensor(2).double().log())
    y.sum().backward()
    assert_close(seen, [torch.ones_like(y)])


def test_a_global_hook_sees_every_layer():
    net, seen = nn.Network(["bimap", "reeig"], (6, 6)).double(), []
    with torch.nn.modules.module.register_module_forward_hook(lambda m, *_: seen.append(type(m))):
        net(X)
    assert seen == [nn.BiMap, nn.ReEig, nn.Network]


@every_network
def test_slices_compose_and_share_the_weights(name):
    net, x = made(name)
    net(x)
    expected = net.eval()(x)
    for cut in range(1, len(net)):
        assert_close(net[cut:](net[:cut](x)), expected)
    assert {id(p) for p in net[:].parameters()} == {id(p) for p in net.parameters()}


@every_network
@pytest.mark.parametrize("way", ["apply", "children", "itself"])
def test_a_reset_forgets_everything(name, way):
    net, x = made(name)
    optimizer = torch.optim.SGD(net.parameters(), 0.01)
    results(net, 3 * x)
    optimizer.step()
    torch.manual_seed(2)
    fresh, trained = made(name)[0], copy.deepcopy(net.state_dict())
    if way == "apply":
        net.apply(lambda m: m.reset_parameters() if hasattr(m, "reset_parameters") else None)
    else:
        for module in [net] if way == "itself" else net.children():
            getattr(module, "reset_parameters", lambda: None)()
    for key, value in net.state_dict().items():
        if "." not in key and way == "children":
            continue  # The model's own scale.
        if key in ("log_scale", "whitener"):
            assert not net.calibrated
        elif key.endswith(("weight", "bias", "normals")) and "norm." not in key and value.ndim < 4:
            assert not torch.equal(value, trained[key]) or torch.equal(
                value, fresh.state_dict()[key]
            )
        else:
            assert_close(value, fresh.state_dict()[key], rtol=1e-6, atol=1e-6, msg=key)
    assert all(
        p is q for p, q in zip(net.parameters(), optimizer.param_groups[0]["params"], strict=True)
    )


@every_network
def test_any_module_can_be_put_in_evaluation_mode(name):
    net, x = made(name)
    owners = [path for path, m in net.named_modules() if path and list(m.buffers(recurse=False))]
    for path in owners:
        twin = copy.deepcopy(net)
        twin.get_submodule(path).eval()
        twin(x)
        for other in owners:
            buffers = [list(each.get_submodule(other).buffers()) for each in (net, twin)]
            assert all(map(torch.equal, *buffers)) == (other == path)


def test_layers_and_their_parts_can_be_replaced():
    net = models.MAtt(6, 2).double().eval()
    net[-1] = torch.nn.Linear(net[-1].in_features, 5).double()
    assert net(SIGNALS).shape == (16, 5)

    layer = nn.Attention(6, 6).double()
    layer.query = layer.key = layer.value = torch.nn.Identity()
    assert_close(layer(X[:, None].expand(-1, 3, -1, -1))[:, 0], X)

    norm, vectors = nn.FeatureNorm(6).double(), X[:, 0]
    norm.norm.momentum = 1.0
    norm(vectors)
    assert_close(norm.norm.running_mean, vectors.mean(0))

    net = nn.Network(["bimap", "logeig"], (6, 6)).double()
    net.insert(1, nn.BiMap(6, 3).double())
    net.append(nn.Vectorize())
    del net[0]
    assert_close(net(X), nn.Vectorize()(nn.LogEig()(net[0](X))))


def test_parametrizations_and_pruning_act():
    class Doubled(torch.nn.Module):
        def forward(self, weight):
            return 2 * weight

    net = nn.Network(["temporal_conv", "covariance", "bimap"], (6, 40), kind="signals").double()
    plain = net(SIGNALS)
    parametrize.register_parametrization(net[2], "weight", Doubled())
    parametrize.register_parametrization(net[0].conv, "weight", Doubled())
    assert_close(net(SIGNALS), 16 * plain)
    conv = nn.TemporalConv(6, 2, 5).double()
    prune.l1_unstructured(conv.conv, "weight", 1.0)
    assert not conv(SIGNALS).any()


@pytest.mark.parametrize("reentrant", [False, True])
@every_network
def test_checkpointing_keeps_the_gradients(name, reentrant):
    net, x = made(name)
    net(x)

    def twice(call):
        """The later pass moves the running statistics before the earlier one is repeated."""
        return lambda net, x: call(net, x) + call(net, x.flip(0) * 1.1) + call(net, x)

    x = x.clone().requires_grad_()
    checkpointed = twice(lambda *call: checkpoint(*call, use_reentrant=reentrant))
    expected = results(copy.deepcopy(net), x, run=twice(lambda net, x: net(x)))
    assert_close(results(net, x, run=checkpointed), expected)


def test_checkpointing_with_domains_an_own_function_and_the_ranking_loss():
    from test_transforms import Softened

    class Whole(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.own, self.norm = Softened(), nn.SpdBatchNorm(6, domains=2, variance=True)
            self.loss = nn.ZScoreRankLoss(2, (6, 6), threshold=0, adaptation=0.3)

        def forward(self, x):
            return self.loss(self.norm(self.own(x), Y), Y)

    net = Whole().double()
    net.loss.calibrate(X, Y)
    x, twin = X.clone().requires_grad_(), copy.deepcopy(net)
    found = results(net, x, run=lambda *call: checkpoint(*call, use_reentrant=False))
    assert_close(found, results(twin, x))
    assert_close(net.state_dict(), twin.state_dict())


def saved_and_loaded(module):
    torch.save(module, file := io.BytesIO())
    return torch.load(io.BytesIO(file.getvalue()), weights_only=False)


def assigned(module):
    module.load_state_dict(copy.deepcopy(module.state_dict()), assign=True)
    return module


@pytest.mark.parametrize("kind", [torch.optim.SGD, optim.RiemannianSGD])
def test_a_misspelt_constraint_is_refused(kind):
    weight = torch.nn.Parameter(torch.eye(3))
    weight.constraint, weight.grad = "Stiefel", torch.ones(3, 3)
    with pytest.raises(InputError, match="not 'Stiefel'"):
        kind([weight], 0.1).step()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, saved_and_loaded, assigned])
def test_a_users_constraint_survives_a_copy(duplicate):
    module = torch.nn.Linear(3, 5, bias=False)
    torch.nn.init.orthogonal_(module.weight).constraint = "stiefel"
    twin = duplicate(module).double()
    twin.weight.grad = torch.randn_like(twin.weight)
    torch.optim.SGD(twin.parameters(), 0.5).step()
    assert_close(twin.weight.T @ twin.weight, torch.eye(3).double())


def test_a_layer_from_the_meta_device_keeps_its_constraint():
    layer = nn.BiMap(4, 3, device="meta").to_empty(device="cpu")
    layer.reset_parameters()
    assert layer.weight.constraint == "stiefel"
    assert_close(layer.weight.T @ layer.weight, torch.eye(3))


def test_threads_share_a_module():
    layers, found = [nn.BiMap(6, 4).double() for _ in range(2)], []

    def run(layer):
        found.extend(
            torch.allclose(layer(X), layer.weight.T @ X @ layer.weight) for _ in range(300)
        )

    threads = [threading.Thread(target=run, args=(layer,)) for layer in layers * 2]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [True] * 1200


def test_domains_without_a_use_are_warned_of():
    with pytest.warns(ResultWarning, match="domains has no effect"):
        nn.Network(["bimap", "batchnorm"], (6, 6)).double()(X, Y)


RELEASED = ROOT / "tests/fixtures/python-0.2/modules.pt"


@pytest.mark.filterwarnings("ignore:batchnorm")
def test_the_pickles_and_states_of_release_0_2_load():
    for code, stored in torch.load(RELEASED, weights_only=False).items():
        new, old = eval(code).eval(), stored["module"]
        if "Reb" in code:
            new._bank[0].load_state_dict(old._bank[0].state_dict())
        new.load_state_dict(stored["state"])
        allowed = 0.1 if "MAtt" in code else 1e-4  # Its matrices are singular here, in float32.
        for module in (new, old, copy.deepcopy(old)):
            x, *more = stored["inputs"]
            # That release normalised a small domain as an unknown one.
            y = (
                torch.cat([module(half) for half in x.chunk(2)])
                if "domains" in code
                else module(x, *more)
            )
            assert_close(y, stored["output"], rtol=1e-4, atol=allowed, msg=code)
        if "Loss" not in code:
            assert [type(m) for m in old.modules()] == [type(m) for m in new.modules()]
        assert [p.constraint for p in old.parameters()] == [p.constraint for p in new.parameters()]


def test_the_habits_of_release_0_2_still_work():
    class Headed(nn.Network):
        def __init__(self):
            super().__init__(["logeig", "vectorize"], (6, 6))
            self.head = torch.nn.Linear(21, 2)

        def forward(self, x):
            return self.head(super().forward(x))

    assert Headed()(X.float()).shape == (16, 2)
    one = nn.Network(["reeig"], (6, 6))
    one.threshold = 50
    assert (one.threshold, one(X)[0, 0, 0].item()) == (50, pytest.approx(50))
    assert nn.Network(["bimap"], (6, 6)).weight.shape == (6, 6)
    with pytest.raises(InputError, match="belongs to a layer"):
        nn.Network(["bimap", "reeig"], (6, 6)).threshold = 1
