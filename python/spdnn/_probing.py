"""Finds out what a user's module takes and gives, by running it on a few made-up trials."""

import contextlib
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from spdnn._messages import warn
from spdnn._native import InputError

Signature = tuple[str, Sequence[int]]  # A kind of value, and the shape of one trial.
TRIALS = 5


@contextlib.contextmanager
def own_seed() -> Iterator[None]:
    """What a probe finds must not depend on the run's seed, nor change its draws."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(0)
        yield


def in_words(signature: Signature) -> str:
    kind, shape = signature
    return f"{' x '.join(map(str, shape))} {'symmetric matrices' if kind == 'symmetric' else kind}"


def cause_of(error: Exception) -> str:
    """The error in one line, with the last place in the user's code."""
    libraries = [Path(torch.__file__).parent, Path(__file__).parent]
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not any(Path(frame.filename).is_relative_to(folder) for folder in libraries)
    ]
    place = f" ({Path(frames[-1].filename).name}:{frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}{place}"


def example(signature: Signature, count: int = TRIALS) -> Tensor:
    """The matrices have eigenvalues on both sides of 1, so that a logarithm shows."""
    kind, shape = signature
    generator = torch.Generator().manual_seed(0)
    noise = torch.randn(count, *shape, dtype=torch.float64, generator=generator)
    if kind not in ("matrices", "symmetric"):
        return noise
    values = torch.linspace(-3, 3, count * shape[-1], dtype=torch.float64).view(-1, count).T
    values = values.view(count, *[1] * (len(shape) - 1), -1)
    vectors: Tensor = torch.linalg.qr(noise).Q
    x = (vectors * (values.exp() if kind == "matrices" else values)) @ vectors.mT
    return (x + x.mT) / 2


def run_once(module: torch.nn.Module, *inputs: Tensor) -> Any:
    """In evaluation. A module with constants of its own may work in only one dtype."""

    def run(dtype: torch.dtype) -> Any:
        cast = [x.to(dtype) if x.is_floating_point() else x for x in inputs]
        with torch.no_grad():
            return module.to(dtype).eval()(*cast)

    try:
        return run(torch.float64)
    except RuntimeError:
        return run(torch.float32)


class _ReadsOfValues(TorchDispatchMode):
    """Notices if a value that stems from `x` becomes a number of Python's."""

    def __init__(self, x: Tensor) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._derived, self.found = {id(x): x}, False

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **(kwargs or {}))
        if any(id(value) in self._derived for value in tree_leaves((args, kwargs))):
            self.found |= isinstance(result, bool | int | float)
            self._derived |= {id(y): y for y in tree_leaves(result) if isinstance(y, Tensor)}
        return result


def traced_faithfully(module: torch.nn.Module, name: str, x: Tensor) -> Any:
    """A trace would keep the branch that its example took, and be wrong for other trials."""
    with _ReadsOfValues(x) as reads:
        result = module(x)
    if reads.found:
        raise InputError(
            f"the layer `{name}` reads its input's values into Python, which TorchScript cannot "
            "follow; use torch.where, or skip a mere check if torch.jit.is_tracing()"
        )
    return result


def _kind_of(y: Tensor, given: str) -> str:
    if y.ndim == 2:
        return "vectors"
    if y.shape[-1] == y.shape[-2]:
        if (y - y.mT).abs().max() <= 1e-3 * y.abs().max():
            return "matrices" if torch.linalg.eigvalsh(y.double()).min() > 0 else "symmetric"
        if given != "signals":
            raise InputError("gives square matrices that are not symmetric")
    return "signals"


def output_of(
    make: Callable[[], torch.nn.Module], name: str, given: Signature, gives: str | None
) -> Signature:
    """What the layer that `make` builds yields for the `given` input."""
    module, x = make(), example(given)
    try:
        y, alone = run_once(module, x), run_once(module, x[:1])
    except Exception as error:
        raise InputError(f"fails on a batch of {in_words(given)}, with {cause_of(error)}") from None
    for result, count in ((y, len(x)), (alone, 1)):
        if not isinstance(result, Tensor) or not result.is_floating_point():
            raise InputError(f"must give one tensor of real numbers, not {type(result).__name__}")
        if not 2 <= result.ndim <= 4 or result.shape != (count, *y.shape[1:]):
            raise InputError(
                f"must give a vector, matrices or signals for each trial, but makes "
                f"{(*result.shape,)} of {(count, *x.shape[1:])}"
            )
    if not y.isfinite().all():
        if gives is None and y.ndim > 2:
            raise InputError(
                f"gives NaN or infinity for some {in_words(given)}; if it cannot meet those, say "
                "what it gives with `gives`"
            )
    elif (alone - y[:1]).abs().max() > 1e-3 * y.abs().max():
        warn(
            f"in evaluation, the layer `{name}` draws at random or lets a trial's result depend on "
            "the others in its batch, so the model's scores do too"
        )
    kind = gives or _kind_of(y, given[0])
    is_square = y.ndim > 2 and y.shape[-1] == y.shape[-2]
    if not {"vectors": y.ndim == 2, "signals": y.ndim > 2}.get(kind, is_square):
        raise InputError(f"is said to give {kind}, but gives {(*y.shape[1:],)} for each trial")
    return kind, list(y.shape[1:])
