"""Classifies MNE's Epochs of one EEGBCI subject, and tests on each run in turn.

python examples/mne_epochs.py data/eegbci/S002
"""

import argparse
from pathlib import Path

import mne
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from spdnn.estimators import Covariance, Csp, TangentLogistic


def read_trials(path: Path) -> mne.Epochs:
    raw = mne.io.read_raw(path, preload=True).filter(8, 30)
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    raw.set_annotations(None)  # MNE cannot keep them when it joins the runs.
    classes = {"left": 1, "right": 2}
    return mne.Epochs(raw, events, classes, tmin=0.5, tmax=3.5, baseline=None, preload=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="one subject's folder")
    folder = parser.parse_args().folder

    with mne.use_log_level("error"):
        runs = [read_trials(folder / f"{folder.name}R{run:02}.edf") for run in (4, 8, 12)]
        epochs = mne.concatenate_epochs(runs)
    labels = epochs.events[:, 2]
    groups = [number for number, run in enumerate(runs) for _ in run.events]

    # The first estimator takes Epochs as they are. CSP reduces the 64 channels to 8 sources.
    pipeline = make_pipeline(Covariance("oas"), Csp(filters=8, log=False), TangentLogistic())
    accuracy = cross_val_score(pipeline, epochs, labels, groups=groups, cv=LeaveOneGroupOut())
    print(f"accuracy {accuracy.mean():.3f}")


if __name__ == "__main__":
    main()
