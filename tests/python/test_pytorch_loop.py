"""What makes a plain PyTorch loop fast must not change what it computes."""

import pytest
import spdnn
import torch
from torch.optim.optimizer import register_optimizer_step_post_hook


def matrices(n=5):
    x = torch.randn(6, n, 2 * n, dtype=torch.double)
    return (x @ x.mT / (2 * n)).requires_grad_()


def test_reeig_and_logeig_equal_the_functions_also_in_second_derivatives():
    x = matrices()
    model = torch.nn.Sequential(spdnn.nn.ReEig(threshold=0.6), spdnn.nn.LogEig())
    values, vectors = torch.linalg.eigh(x)
    assert (values < 0.6).any()
    torch.testing.assert_close(
        model(x), vectors * values.clamp_min(0.6).log()[:, None] @ vectors.mT
    )
    assert torch.autograd.gradcheck(model, x)
    assert torch.autograd.gradgradcheck(model, x)


def test_logeig_sees_what_has_happened_to_reeigs_output():
    raised = spdnn.nn.ReEig(threshold=0.6)(matrices())
    expected = spdnn.functional.logm(raised * 2)
    raised.data.mul_(2)
    torch.testing.assert_close(spdnn.nn.LogEig()(raised), expected)


@pytest.mark.parametrize("everywhere", [False, True])
def test_an_optimizer_calls_its_hooks(everywhere):
    layer, calls = spdnn.nn.BiMap(5, 3, dtype=torch.double), []
    optimizer = spdnn.optim.RiemannianSGD(layer.parameters())
    register = register_optimizer_step_post_hook if everywhere else optimizer.register_step_pre_hook
    layer(matrices()).square().sum().backward()
    with register(lambda *_: calls.append(1)):
        optimizer.step()
    optimizer.step()
    assert calls == [1]
    optimizer.zero_grad(set_to_none=False)
    assert not layer.weight.grad.any()
    optimizer.zero_grad()
    assert layer.weight.grad is None
