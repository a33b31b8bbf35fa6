"""Writes inputs and the peers' results for them, which the C++ tests compare with."""

import sys

import numpy as np
from pyriemann.geometry import distance, geodesic, mean, median, tangentspace
from sklearn.metrics import average_precision_score

METRICS = {
    "affine_invariant": "riemann",
    "log_euclidean": "logeuclid",
    "log_cholesky": "logchol",
    "bures_wasserstein": "wasserstein",
    "stein": "logdet",
    "euclidean": "euclid",
}


def geometry(rng):
    signals = rng.normal(size=(12, 6, 15)) * rng.uniform(0.3, 3, size=(6, 1))
    x = signals @ signals.swapaxes(1, 2) / 15
    weights = rng.uniform(0.1, 1, 12)
    out = {"x": x, "weights": weights}
    for ours, theirs in METRICS.items():
        iterative = theirs in ("riemann", "wasserstein", "logdet")
        options = {"tol": 1e-12, "maxiter": 1000} if iterative else {}
        out[f"{ours}/pairwise"] = distance.pairwise_distance(x, metric=theirs)
        out[f"{ours}/mean"] = mean.gmean(x, metric=theirs, sample_weight=weights, **options)
        if ours != "stein":
            out[f"{ours}/geodesic"] = geodesic.geodesic(x[0], x[1], 0.3, metric=theirs)
    out["median"] = median.median_riemann(x, tol=1e-13, maxiter=1000, weights=weights)
    out["transport"] = tangentspace.transport(x[2] - x[3], x[0], x[1], metric="riemann")
    return out


def retrieval(rng):
    labels = rng.integers(3, size=30)
    distances = np.abs(np.subtract.outer(*[np.round(labels + rng.normal(size=30), 1)] * 2))
    others = ~np.eye(30, dtype=bool)
    precisions = [
        average_precision_score(labels[m] == labels[i], -distances[i, m])
        for i, m in enumerate(others)
    ]
    return {"labels": labels, "distances": distances, "map": np.mean(precisions)}


if __name__ == "__main__":
    parts = [geometry, retrieval]
    np.savez(
        sys.argv[1],
        **{
            f"{part.__name__}/{name}": value
            for part in parts
            for name, value in part(np.random.default_rng(0)).items()
        },
    )
