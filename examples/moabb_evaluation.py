"""Compares a classical method and a network in a MOABB evaluation.

python examples/moabb_evaluation.py

MOABB's fake data is noise, so expect a ROC-AUC near 0.5. For real EEG, which MOABB downloads,
replace the dataset by one such as `moabb.datasets.BNCI2014_001()`.
"""

import tempfile

from moabb.datasets.fake import FakeDataset  # type: ignore[import-untyped]
from moabb.evaluations import CrossSessionEvaluation  # type: ignore[import-untyped]
from moabb.paradigms import LeftRightImagery  # type: ignore[import-untyped]
from sklearn.pipeline import make_pipeline
from spdnn.estimators import ConfigClassifier, Covariance, Mdm

SPDNET = {
    "steps": [{"type": "covariance", "estimator": "oas"}, "whiten"],
    "model": {"layers": [{"type": "bimap", "size": 3}, "reeig", "logeig", "vectorize", "linear"]},
    "training": {"epochs": 40},
}


def main() -> None:
    dataset = FakeDataset(["left_hand", "right_hand"], n_subjects=2, n_runs=1, seed=0)
    pipelines = {
        "MDM": make_pipeline(Covariance("oas"), Mdm()),
        "SPDNet": make_pipeline(ConfigClassifier(SPDNET)),
    }
    with tempfile.TemporaryDirectory() as cache:  # MOABB would otherwise reuse earlier results.
        evaluation = CrossSessionEvaluation(LeftRightImagery(), [dataset], hdf5_path=cache)
        results = evaluation.process(pipelines)
    for name, roc_auc in results.groupby("pipeline").score.mean().items():
        print(f"{name} {roc_auc:.3f}")


if __name__ == "__main__":
    main()
