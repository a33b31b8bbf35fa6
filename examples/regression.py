"""Predicts a number from covariances, with ridge regression and with a network.

python examples/regression.py
"""

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from spdnn.estimators import ConfigRegressor, Covariance, TangentRidge

SPDNET = {
    "steps": ["covariance", "whiten"],
    "model": {"layers": [{"type": "bimap", "size": 4}, "reeig", "logeig", "vectorize", "linear"]},
    "losses": ["mse"],
    "training": {"epochs": 60},
}


def simulate(people: int, channels: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """One recording for each person, in which one hidden source grows weaker with age."""
    rng = np.random.default_rng(0)
    ages = rng.uniform(20, 80, people)
    sources = rng.normal(size=(people, channels, 500))
    sources[:, 0] *= np.exp(-ages / 60)[:, None]
    return rng.normal(size=(channels, channels)) @ sources, ages


def main() -> None:
    signals, ages = simulate(people=150, channels=8)
    models = {
        "ridge": make_pipeline(Covariance(), TangentRidge()),
        "SPDNet": ConfigRegressor(SPDNET),
    }
    for name, model in models.items():
        # R² is 1 for exact predictions, and 0 for always predicting the mean age.
        print(f"{name} R² {cross_val_score(model, signals, ages, scoring='r2').mean():.3f}")


if __name__ == "__main__":
    main()
