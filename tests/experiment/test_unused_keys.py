"""A key that does not apply is used or named, never ignored."""

import h5py
import numpy as np
import pytest
from conftest import dataset, spdnn
from recording_files import edf_bytes

FROM_EDF = {
    "steps": [{"type": "epochs", "events": {"T1": "left", "T2": "right"}, "duration": 1}],
    "model": {"classifier": "mdm"},
}


@pytest.fixture
def edf(tmp_path):
    digits = np.random.default_rng(0).normal(size=(3, 20, 100)) * 100
    events = [(second, f"T{second % 2 + 1}") for second in range(20)]
    (tmp_path / "r.edf").write_bytes(edf_bytes(list(digits), ["C3", "Cz", "C4"], events=events))
    return tmp_path / "r.edf"


def warnings_of(project):
    return [line for line in project.done.stderr.splitlines() if line.startswith("warning:")]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("data.sfreq=250", "data.sfreq is 250"),
        ("data.channels=[a, b, c]", "data.channels"),
        ("data.volts_per_unit=1e-3", "data.volts_per_unit"),
        ("data.csv.marker=Stim", "data.csv"),
        ("data.variables.X=trials", "data.variables"),
        ("data.kind=signals", "data.kind"),
        ('data.pattern="{subject}R{run}.edf"', "data.pattern"),
        ("steps.epochs.events.T3=feet", "no file has the event 'T3'"),
        ("optimizer.learning_rate=1", "`optimizer` has no effect"),
        ("model.domain=run", "model.domain"),
        ("evaluation.validation.by=run", "evaluation.validation.by"),
    ],
)
def test_with_a_recording(project, edf, setting, message):
    project.train(project.config(FROM_EDF), edf, setting)
    (warning,) = warnings_of(project)
    assert message in warning


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("data.event_labels={file: labels.mat, events: [a]}", "data.event_labels"),
        ("steps=[{type: recenter, by: run}]", "no `run`"),
        ("steps=[{type: select_channels, channels: 5, c: 1}]", "steps.0.c: has no effect"),
        ("optimizer={momentum: 0, nesterov: true}", "nesterov"),
        ("training.early_stopping.monitor=accuracy", "monitor"),
        ("losses=[cross_entropy, {type: triplet, first_epoch: 99}]", "first_epoch"),
    ],
)
def test_with_a_dataset(project, setting, message):
    project.train(None, project.data(dataset()), setting)
    (warning,) = warnings_of(project)
    assert message in warning


def test_a_resolved_config_has_no_idle_key(project, edf):
    project.train(project.config(FROM_EDF), edf)
    project.train(project.out / "config.yaml", edf)
    assert warnings_of(project) == []


def test_volts_per_unit_reaches_an_edf_without_units(edf, tmp_path):
    def samples(*settings):
        spdnn("convert", edf, "--out", tmp_path / "r.h5", *settings)
        with h5py.File(tmp_path / "r.h5") as file:
            return file["signal"][:]

    expected = samples()
    edf.write_bytes(edf.read_bytes().replace(b"uV      ", b" " * 8))
    np.testing.assert_allclose(samples("--set", "data.volts_per_unit=1e-6"), expected)
