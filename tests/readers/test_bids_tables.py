"""The tables of a BIDS dataset, and files that were renamed or have an odd header."""

import eeglabio.raw
import numpy as np
import pytest
import scipy.io
from conftest import refusal, spdnn
from reading import MDM, converted, count_tested, inspected, trained_channels
from recording_files import CHANNELS, noise, write_brainvision, write_edf, write_table

EVENTS = "steps.epochs.events={stimulus/1: left, stimulus/2: right}"


def write_run(root, name, values=(1, 2) * 10, types=None, channels=None, seed=0):
    stem = root / name.split("_")[0] / "eeg" / name
    onsets = np.arange(1, len(values) + 1)
    types = types or ["stimulus"] * len(values)
    events = {"onset": onsets, "duration": 0 * onsets, "trial_type": types, "value": values}
    write_table(stem.with_name(f"{name}_events.tsv"), events, separator="\t")
    if channels:
        write_table(stem.with_name(f"{name}_channels.tsv"), channels, separator="\t")
    return write_edf(stem.with_name(f"{name}_eeg.edf"), seed=seed)


def test_a_short_run_names_its_events_as_the_others_do(project):
    root = project.folder / "bids"
    write_run(root, "sub-1_task-a_run-1")
    write_run(root, "sub-1_task-a_run-2", [1] * 8, seed=1)
    write_run(root, "sub-2_task-a_run-1", [1, 2, 2], seed=2)
    assert inspected(root)["events"] == {"stimulus/1": 19, "stimulus/2": 12}
    project.train(project.config(MDM), root, EVENTS, "data.select.subject=1")
    assert count_tested(project) == 28
    alone = write_run(project.folder / "new", "sub-3_task-a", [1, 2, 2], seed=3)
    assert inspected(alone)["events"] == {"stimulus": 3}
    assert len(project.predict(alone)) == 3


@pytest.mark.parametrize(
    ("types", "values", "expected"),
    [
        (["go"] * 8, ([1] * 8, [2] * 8), {"go/1": 8, "go/2": 8}),
        (["a", "b"] * 4, ([1, 2] * 4, [2, 3] * 4), {"a": 8, "b": 8}),
        (["go"] * 8, (range(8), range(8)), {"go": 16}),
    ],
    ids=["a class per run", "numbered anew", "numbers of stimuli"],
)
def test_values_across_runs(tmp_path, types, values, expected):
    for run, own in enumerate(values):
        write_run(tmp_path, f"sub-1_task-a_run-{run}", own, types)
    assert inspected(tmp_path)["events"] == expected


def test_a_value_does_not_stand_for_another_type(project):
    root = project.folder / "bids"
    types = ["stimulus", "response"] * 10
    write_run(root, "sub-1_task-a_run-1", [1, 1, 2, 1] * 5, types)
    write_run(root, "sub-1_task-a_run-2", [2, 1] * 10, types, seed=1)
    project.train(project.config(MDM), root)
    assert count_tested(project) == 20


def test_tasks_are_selected_also_from_a_prepared_dataset(project):
    root, prepared = project.folder / "bids", project.folder / "trials.h5"
    write_run(root, "sub-1_task-imagery")
    write_run(root, "sub-1_task-move", [1, 2] * 15, seed=1)
    found = inspected(root)
    assert found["tasks"] == {"imagery": 1, "move": 1}
    assert "'imagery, move' are pooled" in found["said"]
    assert "did you mean 'move'" in refusal("inspect", root, "--set", "data.select.task=move2")
    spdnn("prepare", project.config(MDM), "--data", root, "--out", prepared)
    for data in (root, prepared):
        project.train(project.config(MDM), data, "data.select.task=move")
        assert count_tested(project) == 30
        assert "pooled" not in project.done.stderr


@pytest.mark.parametrize(
    ("kind", "value", "settings"),
    [
        ("boundary", "n/a", []),
        ("STATUS", "boundary", []),
        ("New Segment/", 9, []),
        ("EDGE boundary", 9, ["data.events.column=value"]),
    ],
)
def test_a_joint_in_the_table_is_a_gap(tmp_path, kind, value, settings):
    path = write_run(tmp_path, "sub-1_task-a", [1, 2, value], ["go", "go", kind])
    assert list(converted(path, tmp_path, *settings)["gaps"]) == [300]


def test_marks_reach_channels_that_the_table_names_otherwise(project):
    root = project.folder / "bids"
    table = {"name": ["E1", "E2", "E3", "E4"], "type": ["EEG", "EEG", "EEG", "PD"]}
    for run, status in enumerate(["good", "bad"]):
        marks = table | {"status": ["good", status, "good", "good"]}
        write_run(root, f"sub-1_task-a_run-{run}", channels=marks, seed=run)
    project.train(project.config(MDM), root)
    assert trained_channels(project) == ["C3", "C4"]
    assert "matched by their order" in project.done.stderr
    path = write_run(root, "sub-2_task-a", channels={"name": ["E1"], "status": ["bad"]})
    assert "channels.tsv marks 'E1' as bad" in inspected(path)["said"]
    table = {"name": [f"{name}-A1" for name in CHANNELS[::-1]], "status": ["bad", *["good"] * 3]}
    assert inspected(write_run(root, "sub-3_task-a", channels=table))["channels"] == CHANNELS[:3]


def test_renumbered_files_keep_their_own_samples(tmp_path):
    for seed in (1, 2):
        write_brainvision(tmp_path / f"old{seed}.vhdr", noise(seed=seed), CHANNELS)
        eeglabio.raw.export_set(str(tmp_path / f"old{seed}.set"), noise(seed=seed), 100, CHANNELS)
        content = scipy.io.loadmat(tmp_path / f"old{seed}.set", appendmat=False)
        fields = {key: value for key, value in content.items() if not key.startswith("__")}
        scipy.io.savemat(tmp_path / f"old{seed}.set", fields | {"data": f"old{seed}.fdt"})
        noise(seed=seed).T.astype("<f4").tofile(tmp_path / f"old{seed}.fdt")
    for old, new in (("old2", "old3"), ("old1", "old2")):
        for path in list(tmp_path.glob(f"{old}.*")):
            path.rename(path.with_stem(new))
    for name in ("old2.set", "old2.vhdr"):
        stored = converted(tmp_path / name, tmp_path)
        np.testing.assert_allclose(stored["signal"], noise(seed=1) * 1e-6, rtol=1e-6)
    for name in ("old3.set", "old3.vhdr"):
        stored = converted(tmp_path / name, tmp_path)
        np.testing.assert_allclose(stored["signal"], noise(seed=2) * 1e-6, rtol=1e-6)
        assert "seems to be renamed" in inspected(tmp_path / name)["said"]
    for name, samples in (("old3.set", "old3.fdt"), ("old3.vhdr", "old3.eeg")):
        capitals = (tmp_path / samples).rename(tmp_path / f"old3.{samples[-3:].upper()}")
        assert capitals.name in inspected(tmp_path / name)["said"]
        capitals.unlink()
        assert f"name its own file {samples}" in refusal("inspect", tmp_path / name)


def test_an_edf_may_have_a_date_for_its_version(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(b"20170101" + path.read_bytes()[8:])
    np.testing.assert_allclose(converted(path, tmp_path)["signal"], noise() * 1e-6, atol=1e-12)
