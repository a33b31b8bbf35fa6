"""The peers' side of scripts/benchmark: each piece of work in each ordinary way to do it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import geoopt
import numpy as np
import torch
from peer_experiment import imagery_files, read_run
from pyriemann.classification import MDM
from pyriemann.estimation import XdawnCovariances
from pyriemann.geometry.distance import pairwise_distance
from pyriemann.geometry.mean import mean_riemann
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from spd_learn.functional import airm_distance
from spd_learn.modules import BiMap, LogEig, ReEig

Tensors = dict[str, torch.Tensor]


@dataclass
class Way:
    name: str
    repeat: Callable[[], Any]
    result: Any = None

    def __post_init__(self) -> None:
        if self.result is None:
            self.result = self.repeat()


def network(sizes: list[int], head: bool, ours: Tensors, mapping: str | None) -> Any:
    """spd_learn's layers with spdnn's weights. Without a `mapping`, geoopt constrains them."""
    layers = []
    for depth, (rows, columns) in enumerate(pairwise(sizes)):
        weight = ours[f"network/{2 * depth}.weight"][None].clone()
        bimap = BiMap(rows, columns, 1, bool(mapping), mapping, dtype=weight.dtype)
        stiefel = geoopt.EuclideanStiefel()
        bimap.weight = weight if mapping else geoopt.ManifoldParameter(weight, stiefel)
        layers += [bimap, ReEig(1e-4)]
    if head:
        linear = torch.nn.Linear(sizes[-1] * (sizes[-1] + 1) // 2, 4, dtype=weight.dtype)
        last = 2 * len(sizes)
        linear.load_state_dict({key: ours[f"network/{last}.{key}"] for key in ("weight", "bias")})
        layers += [LogEig(), linear]
    return torch.nn.Sequential(*layers)


def triplet_loss(embeddings: torch.Tensor, y: torch.Tensor, miner: str) -> torch.Tensor:
    same = y[:, None] == y
    positive = same & ~torch.eye(len(y), dtype=torch.bool)
    if miner == "random":
        anchors = torch.nonzero(positive.any(1))[:, 0]
        others = torch.stack(
            [torch.multinomial(m[anchors].float(), 1)[:, 0] for m in (positive, ~same)]
        )
        near, far = airm_distance(embeddings[anchors], embeddings[others]) ** 2
        return torch.relu(near - far + 1).mean()
    # Broadcasting takes each inverse root once; indexing would take it once per pair.
    rows = [airm_distance(embeddings[i], embeddings[i + 1 :]) ** 2 for i in range(len(y) - 1)]
    squares = embeddings.new_zeros(len(y), len(y))
    squares = squares.index_put(tuple(torch.triu_indices(len(y), len(y), 1)), torch.cat(rows))
    squares = squares + squares.T
    terms = torch.relu(squares[:, :, None] - squares[:, None, :] + 1)
    return terms[positive[:, :, None] & ~same[:, None, :]].mean()


def step(
    x: torch.Tensor, y: torch.Tensor, ours: Tensors, sizes: list[int], batch: int, miner: str = ""
) -> list[Way]:
    def loss(model: Any, rows: Any, mining: str = miner) -> Any:
        if miner:
            return triplet_loss(model(x[rows]), y[rows], mining)
        return torch.nn.functional.cross_entropy(model(x[rows]), y[rows])

    def way(mapping: str | None, gradient: torch.Tensor) -> Way:
        model = network(sizes, not miner, ours, mapping)
        kind = torch.optim.SGD if mapping else geoopt.optim.RiemannianSGD
        optimizer = kind(model.parameters(), lr=0.01, momentum=0.9)
        batches, turns = torch.split(torch.randperm(len(x)), batch), count()

        def repeat() -> None:
            optimizer.zero_grad()
            loss(model, batches[next(turns) % len(batches)]).backward()
            optimizer.step()

        return Way(f"spd_learn, {mapping or 'geoopt'}", repeat, gradient)

    plain = network(sizes, not miner, ours, None)
    loss(plain, slice(32), "all").backward()
    return [way(mapping, plain[0].weight.grad[0]) for mapping in (None, "cayley", "householder")]


def trial(
    x: torch.Tensor, y: torch.Tensor, ours: Tensors, sizes: list[int], batch: int
) -> list[Way]:
    model, first = network(sizes, True, ours, None).eval(), x[:1]
    return [Way("spd_learn", torch.inference_mode()(lambda: model(first).softmax(1)))]


def eigh(x: torch.Tensor, *_: Any) -> list[Way]:
    return [Way("torch.linalg.eigh", lambda: torch.linalg.eigh(x)[0])]


def on_both_backends(x: torch.Tensor, compute: Callable[[Any], Any]) -> list[Way]:
    return [
        Way("pyRiemann", lambda: compute(x.numpy())),
        Way("pyRiemann, torch", lambda: compute(x)),
    ]


def mean(x: torch.Tensor, *_: Any) -> list[Way]:
    if x.dtype == torch.float64:
        return on_both_backends(x, mean_riemann)
    # Its default tolerance is out of float32's reach, and its torch backend refuses that type.
    return [Way("pyRiemann", lambda: mean_riemann(x.numpy(), tol=1e-4))]


def distances(x: torch.Tensor, *_: Any) -> list[Way]:
    return on_both_backends(x, pairwise_distance)


def mdm(x: torch.Tensor, y: torch.Tensor, *_: Any) -> list[Way]:
    def way(jobs: int) -> Way:
        model = MDM(n_jobs=jobs)
        return Way(
            f"pyRiemann, {jobs} jobs",
            lambda: model.fit(x.numpy(), y.numpy()).predict_proba(x.numpy()),
        )

    return [way(jobs) for jobs in sorted({1, torch.get_num_threads()})]


def tangent(x: torch.Tensor, y: torch.Tensor, *_: Any) -> list[Way]:
    # At its default tolerance, scikit-learn's probabilities are only right to three digits.
    def way(tolerance: float) -> Any:
        model = make_pipeline(TangentSpace(), LogisticRegression(tol=tolerance, max_iter=10_000))
        return model.fit(x.numpy(), y.numpy()).predict_proba(x.numpy())

    return [Way("pyRiemann", lambda: way(1e-4), way(1e-10))]


def xdawn(x: torch.Tensor, y: torch.Tensor, *_: Any) -> list[Way]:
    # A filter's sign is arbitrary.
    return [Way("pyRiemann", lambda: abs(XdawnCovariances(4).fit_transform(x.numpy(), y.numpy())))]


def edf(*_: Any, folder: str) -> list[Way]:
    paths = imagery_files(Path(folder))
    return [Way("MNE and pyRiemann", lambda: np.concatenate([read_run(p)[0] for p in paths]))]


WAYS: dict[str, Callable[..., list[Way]]] = {
    "step": step,
    "trial": trial,
    "eigh": eigh,
    "mean": mean,
    "pairwise": distances,
    "mdm": mdm,
    "tangent": tangent,
    "xdawn": xdawn,
    "edf": edf,
}
