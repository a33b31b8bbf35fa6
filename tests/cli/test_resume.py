import random
import resource
import subprocess
import time

import pytest
from conftest import PROGRAM, dataset, refusal, spdnn

RESULTS = ["predictions.csv", "history.csv", "folds/*/model.h5"]


def results(run):
    return {
        str(path.relative_to(run)): path.read_bytes()
        for pattern in RESULTS
        for path in run.glob(pattern)
    }


def kill_after_checkpoint(words, run, delay):
    """Starts a run, and kills it `delay` seconds after it has written a new checkpoint."""
    started = time.time()
    with subprocess.Popen([PROGRAM, *map(str, words)], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                if any(
                    path.stat().st_mtime > started for path in run.glob("folds/*/checkpoint.h5")
                ):
                    break
            except FileNotFoundError:  # A fold has just finished.
                pass
            time.sleep(0.002)
        time.sleep(delay)
        process.kill()
    return process.returncode


@pytest.mark.parametrize(
    "settings",
    [
        ["optimizer.nesterov=true", "training.schedule=cosine"],
        ["optimizer.type=adam", "dtype=float32", "training.early_stopping.patience=140"],
    ],
)
def test_resuming_after_kills_gives_the_same_bits(project, settings):
    for subject in range(3):
        project.data(dataset(seed=subject), f"data/S{subject}.npz")
    settings = [*settings, "training.epochs=150", "evaluation.validation.fraction=0.2"]
    project.train(None, project.folder / "data", *settings)
    expected = results(project.out)
    assert len(expected) == 5

    words = project.command(
        None, project.folder / "data", *settings, "training.checkpoint_seconds=0"
    )
    delays = random.Random(0)
    statuses = [
        kill_after_checkpoint([*words, "--resume"], project.out, delays.uniform(0, 0.1))
        for _ in range(4)
    ]
    assert statuses[0] == -9
    spdnn(*words, "--resume")
    assert results(project.out) == expected
    assert not list(project.out.rglob("checkpoint*"))


def test_a_run_is_never_overwritten_unasked(project):
    words = project.command()
    spdnn(*words)
    before = results(project.out)
    assert "--overwrite" in refusal(*words)
    assert "another value of training.epochs" in refusal(
        *words, "--resume", "--set", "training.epochs=7"
    )
    spdnn(*words, "--resume")
    project.data(dataset(seed=5))
    assert "the data has changed" in spdnn(*words, "--resume", status=2).stderr
    assert results(project.out) == before
    spdnn(*words, "--overwrite")
    assert results(project.out) != before
    assert "no spdnn run" in refusal(*words, "--out", project.folder, "--overwrite")


def test_a_failed_write_leaves_the_last_checkpoint_whole(project):
    words = project.command(None, None, "training.epochs=3000", "training.checkpoint_seconds=0")
    assert kill_after_checkpoint(words, project.out, 0) == -9
    checkpoint = project.out / "folds/S1/checkpoint.h5"
    before = checkpoint.read_bytes()

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    assert "cannot be written" in spdnn(*words, "--resume", status=1, preexec_fn=fill_disk).stderr
    assert checkpoint.read_bytes() == before
    assert [path.name for path in checkpoint.parent.glob("*checkpoint*")] == ["checkpoint.h5"]


def test_overwriting_leaves_no_table_of_the_earlier_training(project):
    words = project.command()
    steps = "steps=[{type: select_channels, channels: 5}, {type: musume, size: 4}]"
    spdnn(*words, "--set", steps)
    assert len(list(project.out.glob("*.csv"))) == 6
    spdnn(*words, "--overwrite")
    assert {path.name for path in project.out.glob("*.csv")} == {"history.csv", "predictions.csv"}
