"""Files that a released format version wrote, from simulated data. Never write them again."""

import json
import shutil

import h5py
import numpy as np
import pytest
from conftest import ROOT, refusal, score_columns, spdnn

OLD_MODELS = ROOT / "tests/fixtures/models-of-format-1"


@pytest.fixture(params=sorted((ROOT / "tests/fixtures").glob("format-*")), ids=lambda p: p.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def resume(stored):
    return ["train", stored / "run/config.yaml", "--data", stored / "dataset.h5", "--resume"]


def test_the_model_and_the_dataset_give_the_same_scores(stored):
    spdnn("predict", stored / "model.h5", stored / "dataset.h5", "--out", stored / "new.csv")
    expected = score_columns(stored / "predictions.csv")
    np.testing.assert_allclose(
        score_columns(stored / "new.csv")[-len(expected) :], expected, atol=1e-9
    )


def test_the_checkpoint_resumes_to_the_same_scores(stored):
    # Keys that a run lacks, as it will lack those of later releases, take their defaults.
    config = stored / "run/config.yaml"
    assert "  refit: false\n" in config.read_text()
    config.write_text(config.read_text().replace("  refit: false\n", ""))
    spdnn(*resume(stored))
    np.testing.assert_allclose(
        *(score_columns(p / "predictions.csv") for p in (stored / "run", stored)), atol=1e-7
    )


@pytest.mark.parametrize("name", ["dataset.h5", "model.h5", "run/folds/sim1/checkpoint.h5"])
def test_a_newer_version_is_refused_by_name(stored, name):
    with h5py.File(stored / name, "r+") as file:
        file.attrs["format_version"] = 1000
    if name == "model.h5":
        message = refusal("inspect", stored / name)
    else:
        message = spdnn(*resume(stored), status=2).stderr
    assert f"{name}: it has format version 1000" in message


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("euclidean-microvolts", "microvolts.npz"),
        ("bures-volts", "volts.npz"),
        ("unfiltered-epochs", "volts.npz"),
        ("unitless-edf", "unitless.edf"),
        ("headset", "headset-table.csv"),
        ("stray-byte", "stray-byte.vhdr"),
        ("samples-first", "samples-first.mat"),
    ],
)
def test_models_of_format_1_keep_scores_that_were_right(tmp_path, name, data):
    spdnn("predict", OLD_MODELS / f"{name}.h5", OLD_MODELS / data, "--out", tmp_path / "new.csv")
    np.testing.assert_allclose(
        score_columns(tmp_path / "new.csv"),
        score_columns(OLD_MODELS / f"{name}.csv"),
        rtol=0,
        atol=1e-13,
    )


def test_a_run_of_format_1_resumes_with_the_channels_that_it_had(tmp_path):
    run = shutil.copytree(OLD_MODELS / "headset-run", tmp_path / "run")
    shutil.copy(OLD_MODELS / "headset-table.csv", tmp_path)
    expected = score_columns(run / "predictions.csv")
    shutil.rmtree(min((run / "folds").iterdir()))
    (run / "metrics.json").unlink()
    spdnn("train", run / "config.yaml", "--resume", "--data", tmp_path / "headset-table.csv")
    np.testing.assert_allclose(score_columns(run / "predictions.csv"), expected, atol=1e-9)


def test_a_model_of_format_2_gives_the_same_scores(tmp_path):
    folder = ROOT / "tests/fixtures/models-of-format-2"
    spdnn("predict", folder / "model.h5", folder / "meg-and-eeg.npz", "--out", tmp_path / "new.csv")
    expected = score_columns(folder / "predictions.csv")
    np.testing.assert_allclose(score_columns(tmp_path / "new.csv"), expected, atol=1e-9)


def test_only_a_model_that_needs_it_has_format_2(project):
    for metric, version in [("log_euclidean", 1), ("euclidean", 2)]:
        project.train(project.config({"model": {"classifier": {"type": "mdm", "metric": metric}}}))
        assert (
            json.loads(spdnn("inspect", project.model, "--json").stdout)["format_version"]
            == version
        )


def test_models_of_format_1_that_gave_uniform_scores_are_mended_or_named():
    def evaluate(name):
        return spdnn("evaluate", OLD_MODELS / f"{name}.h5", OLD_MODELS / "volts.npz", "--json")

    assert json.loads(evaluate("euclidean-volts").stdout)["accuracy"] == 1
    assert "train it again" in evaluate("logistic-volts").stderr
