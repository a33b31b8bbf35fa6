"""A PyTorch training step with spd_learn's layers, beside the same model with spdnn's."""

from collections.abc import Callable
from functools import partial

import numpy as np
import peers
import spdnn
import torch
from speed import covariances, turn


def step(
    model: Callable[[torch.Tensor], torch.Tensor],
    optimizer: torch.optim.Optimizer,
    x: torch.Tensor,
    y: torch.Tensor,
) -> None:
    optimizer.zero_grad()
    torch.autograd.backward(torch.nn.functional.cross_entropy(model(x), y))
    optimizer.step()


def main() -> None:
    for n, m, batch in [(22, 18, 32), (22, 18, 256), (64, 56, 32), (64, 56, 256)]:
        x, y = torch.tensor(covariances(batch, n)), torch.arange(batch) % 4
        model = torch.nn.Sequential(
            spdnn.nn.BiMap(n, m),
            spdnn.nn.ReEig(),
            spdnn.nn.LogEig(),
            spdnn.nn.Vectorize(),
            torch.nn.Linear(m * (m + 1) // 2, 4),
        ).double()
        weights = {f"network/{name}": value for name, value in model.state_dict().items()}
        ways = peers.step(x, y, weights, [n, m], batch)
        theirs = min(ways, key=lambda way: min(turn(way) + turn(way)))
        optimizer = spdnn.optim.RiemannianSGD(model.parameters())
        ours = peers.Way("spdnn", partial(step, model, optimizer, x, y))
        ratios = [np.median(turn(theirs)) / np.median(turn(ours)) for _ in range(9)]
        low, median, high = np.percentile(ratios, [25, 50, 75])
        print(f"{n}→{m}, batch {batch}: {median:.1f}× ({low:.1f}–{high:.1f}) {theirs.name}")


if __name__ == "__main__":
    main()
