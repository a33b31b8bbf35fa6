"""Damage to a stored file is noticed, and resuming mends a run folder."""

import h5py
import numpy as np
import pytest
from conftest import dataset, refusal, spdnn
from test_resume import kill_after_checkpoint, results


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0x10
    path.write_bytes(content)


DAMAGE = {
    "flipped": flip,
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:1000]),
    "emptied": lambda path: path.write_bytes(b""),
}


def test_a_damaged_model_or_dataset_is_refused_with_the_remedy(project):
    project.train()
    prepared = project.folder / "prepared.h5"
    spdnn("prepare", project.config(), "--data", project.data(), "--out", prepared)
    for path in (prepared, project.model):
        flip(path)
        message = refusal("predict", project.model, prepared, "--out", project.folder / "p.csv")
        assert f"{path.name}: the file is truncated or damaged" in message
        assert "--resume" in message


def test_a_file_that_h5py_has_edited_opens(project):
    project.train()
    before = project.predict(project.data())
    with h5py.File(project.model, "r+") as file:
        file["tensors/network/4.bias"][0] += 1
    np.testing.assert_array_less(before[:, 0], project.predict(project.data())[:, 0])


@pytest.mark.parametrize(
    ("name", "damage"), [*(("model.h5", damage) for damage in DAMAGE), ("result.h5", "flipped")]
)
def test_resuming_trains_a_damaged_fold_again(project, name, damage):
    words = project.command()
    spdnn(*words)
    expected = results(project.out)
    DAMAGE[damage](project.out / "folds/S1" / name)
    assert f"{name} is damaged" in spdnn(*words, "--resume").stderr
    assert results(project.out) == expected


def test_a_damaged_checkpoint_is_passed_over(project):
    settings = ["training.epochs=300", "training.checkpoint_seconds=0"]
    project.train(None, None, settings[0])
    expected = results(project.out)
    words = project.command(None, None, *settings)
    assert kill_after_checkpoint(words, project.out, 0) == -9
    flip(project.out / "folds/S1/checkpoint.h5")
    done = spdnn(*words, "--resume", "--set", "training.checkpoint_seconds=60")
    assert "checkpoint.h5 is damaged" in done.stderr
    assert results(project.out) == expected


def test_a_sweep_trains_a_damaged_fold_again(project):
    project.config()
    project.data(dataset(), "data/S1.npz")
    project.sweep()
    (model,) = project.out.rglob("model.h5")
    whole = model.read_bytes()
    flip(model)
    project.sweep()
    assert "model.h5 is damaged" in project.done.stderr
    assert model.read_bytes() == whole
