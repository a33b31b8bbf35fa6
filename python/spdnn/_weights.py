"""Moves weights between a fitted pipeline and PyTorch's modules."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

import torch
from torch import Tensor

from spdnn._native import InputError, core
from spdnn.nn._layer import adapts
from spdnn.nn._module import tensors_of
from spdnn.nn.layers import Network

State = dict[str, Tensor]
PREFIX = "network/"
PROBE_TRIALS = 16


def _described(pipeline: Any) -> dict[str, Any]:
    about: dict[str, Any] = core.network_of(pipeline)
    if not about["layers"]:
        raise InputError("the model has no layers of its own: it is a classifier or an ensemble")
    return about


def _weights_of(pipeline: Any) -> State:
    state = pipeline.state()
    return {key.removeprefix(PREFIX): state[key] for key in state if key.startswith(PREFIX)}


def _fitted(given: Mapping[str, Tensor], own: State, network: torch.nn.Module) -> State:
    """`given` in the shapes of `own`. Where the domains differ, all start from the overall ones."""
    if different := sorted(given.keys() ^ own.keys()):
        raise InputError(f"the layers differ: only one side has `{different[0]}`")
    per_domain = {
        f"{path}.{name}"
        for path, module in network.named_modules()
        for name, _ in module.named_buffers(recurse=False)
        if adapts(module)
    }
    fitted = dict(given)
    for name, tensor in given.items():
        shape = own[name].shape
        if name in per_domain and tensor.shape[1:] == shape[1:] and tensor.shape != shape:
            fitted[name] = tensor[0].expand(shape)
        elif tensor.shape != shape:
            raise InputError(f"the layers differ: `{name}` is {(*tensor.shape,)}, not {(*shape,)}")
    return fitted


def _load(network: torch.nn.Module, pipeline: Any) -> None:
    own = tensors_of(network)
    with torch.no_grad():
        for name, value in _fitted(_weights_of(pipeline), own, network).items():
            own[name].copy_(value)


def network_of(pipeline: Any) -> Network:
    about = _described(pipeline)
    context = {key: about[key] for key in ("shape", "kind", "classes", "sfreq", "domains")}
    with torch.random.fork_rng(devices=[]):
        dtype = torch.float64 if about["is_double"] else torch.float32
        network = Network(about["layers"], **context, dtype=dtype)
    _load(network, pipeline)
    return network.eval()


def _scaling_keys(pipeline: Any) -> Iterator[str]:
    """The keys of the fitted steps' factors and whiteners, which is all that a module can hold."""
    about, state = _described(pipeline), pipeline.state()
    held = {"rescale": {"factor"}, "whiten": {"whitener"}, "repair_rank": {"floor"}}
    for index in range(about["first_fitted"], len(about["steps"])):
        step, prefix = about["steps"][index], f"steps/{index}/"
        names = {key.removeprefix(prefix) for key in state if key.startswith(prefix)}
        if held.get(step) != names:
            raise InputError(
                f"a module of spdnn.models cannot hold what the step `{step}` does here; use the "
                "model's `to_network` and `features`"
            )
        yield from (prefix + name for name in names - {"floor"})


def _require_agreement(module: torch.nn.Module, pipeline: Any, takes_features: bool) -> None:
    """Options such as a stride leave no trace in the weights, so the results are compared."""
    about, probe = _described(pipeline), core.probe_for(pipeline, PROBE_TRIALS)
    features = pipeline.features(probe)
    x = features if takes_features else probe.x
    reference = network_of(pipeline)
    with torch.no_grad():
        expected = reference(features.clone()).double()
        found = copy.deepcopy(module).to("cpu", torch.float64).eval()(x.double())
    is_double = about["is_double"] and all(p.dtype == torch.float64 for p in module.parameters())
    allowed = (1e-6 if is_double else 1e-2) * expected.abs().max()
    if found.shape != expected.shape or not (found - expected).abs().max() <= allowed:
        raise InputError("with the same weights the two disagree, so their layers' options differ")


def take_from_model(module: Any, pipeline: Any) -> None:
    """For a module of `spdnn.models`. It stays as it was if that fails."""
    rows = _described(pipeline)["shape"][-2]
    state, changed = pipeline.state(), copy.deepcopy(module)
    _load(changed.network, pipeline)
    factor, whitener = torch.ones((), dtype=torch.float64), torch.eye(rows, dtype=torch.float64)
    for key in _scaling_keys(pipeline):
        if key.endswith("factor"):
            factor = factor * state[key].cpu()
        else:
            whitener = whitener @ state[key].cpu()
    size = whitener.square().sum() / rows  # Apart, both fit float32 in any unit.
    changed.log_scale.copy_(-(factor * size).log())
    if hasattr(changed, "whitener"):
        changed.whitener.copy_(whitener / size.sqrt())
    changed.calibrated.fill_(True)
    _require_agreement(changed, pipeline, takes_features=False)
    module.load_state_dict(changed.state_dict())


def _scaling_of(module: Any, pipeline: Any) -> State:
    if not module.calibrated:
        raise InputError("the module has no scale yet; train it on one batch first")
    state = pipeline.state()
    factor = (-module.log_scale.double().cpu()).exp()
    keys = list(_scaling_keys(pipeline))
    whiteners = [key for key in keys if key.endswith("whitener")]
    scaling = {
        key: torch.eye(len(state[key])) if key in whiteners else torch.ones(()) for key in keys
    }
    if whiteners and hasattr(module, "whitener"):
        return scaling | {whiteners[0]: module.whitener.double().cpu() * factor.sqrt()}
    if hasattr(module, "whitener") and not module.whitener.cpu().equal(
        torch.eye(len(module.whitener), dtype=module.whitener.dtype)
    ):
        raise InputError("the module whitens its input, so the model needs the step `whiten`")
    return scaling | dict.fromkeys(keys[:1], factor)


def put_into_model(module: torch.nn.Module, pipeline: Any) -> None:
    """The pipeline stays as it was if that fails."""
    if _described(pipeline)["has_classifier"]:
        raise InputError("the model's classifier was fitted to the old weights, so they must stay")
    if pipeline.threshold is not None:
        raise InputError(
            "the threshold of model.unknown was set for the old weights, so they must stay; load "
            "them into a model without it, and give that to training.start_from"
        )
    is_whole = hasattr(module, "log_scale") and hasattr(module, "network")
    network = module.get_submodule("network") if is_whole else module
    before = pipeline.state()
    weights = _fitted(tensors_of(network), _weights_of(pipeline), network)
    changes = {PREFIX + name: tensor.detach() for name, tensor in weights.items()}
    if is_whole:
        changes |= {
            key: value.to(before[key]) for key, value in _scaling_of(module, pipeline).items()
        }
    try:
        pipeline.load_state(before | changes)
        _require_agreement(module, pipeline, takes_features=not is_whole)
    except BaseException:
        pipeline.load_state(before)
        raise
