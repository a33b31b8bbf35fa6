"""Trains a network of spdnn's layers in an ordinary PyTorch loop, on simulated signals.

python examples/torch_training.py
"""

import torch
from spdnn import nn


def simulate(trials: int, channels: int) -> tuple[torch.Tensor, torch.Tensor]:
    """Each channel is a mixture of sources, and one source is weaker in the second class."""
    labels = torch.arange(trials) % 2
    sources = torch.randn(trials, channels, 200)
    sources[labels == 1, 0] *= 0.7
    mixing = torch.eye(channels) + 0.1 * torch.randn(channels, channels)
    return mixing @ sources, labels


def main() -> None:
    torch.manual_seed(0)
    # These signals have a variance near 1, as ReEig needs. Scale real EEG to that first.
    signals, labels = simulate(trials=300, channels=12)
    network = torch.nn.Sequential(
        nn.CovariancePool(),  # trials × 12 × 12
        nn.BiMap(12, 4),  # trials × 4 × 4
        nn.ReEig(),
        nn.LogEig(),
        nn.Vectorize(),  # trials × 10, the entries of one triangle
        torch.nn.Linear(10, 2),
    )
    # Any optimizer of PyTorch keeps the BiMap's columns orthonormal.
    optimizer = torch.optim.Adam(network.parameters(), lr=0.02)

    for _ in range(30):
        for batch in torch.split(torch.randperm(200), 32):  # The last 100 trials are for the test.
            optimizer.zero_grad()
            loss = torch.nn.functional.cross_entropy(network(signals[batch]), labels[batch])
            loss.backward()  # type: ignore[no-untyped-call]
            optimizer.step()

    network.eval()
    with torch.no_grad():
        hits = network(signals[200:]).argmax(1) == labels[200:]
    print(f"accuracy {hits.float().mean():.3f}")


if __name__ == "__main__":
    main()
