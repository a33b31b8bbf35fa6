"""`--resume` with more epochs gives the run that had planned them."""

import h5py
import pytest
import yaml
from conftest import dataset, refusal, spdnn
from test_resume import results

VALIDATED = ["evaluation.validation.fraction=0.3"]
LAYERS = "[bimap, logeig, vectorize, linear]"


def extended(project, settings, between=lambda: None):
    data = project.subjects(2)
    project.train(None, data, *settings, "training.epochs=12")
    expected = results(project.out)
    project.train(None, data, *settings, "training.epochs=5")
    between()
    words = ["train", project.out / "config.yaml", "--resume", "--set", "training.epochs=12"]
    done = spdnn(*words)
    assert results(project.out) == expected
    assert yaml.safe_load((project.out / "config.yaml").read_text())["training"]["epochs"] == 12
    return done.stderr


@pytest.mark.parametrize(
    "settings",
    [
        ["optimizer={type: adam}", "training.schedule={type: step, every: 3}"],
        ["training.average_from=3", "training.pretraining.epochs=2"],
        [*VALIDATED, "training.early_stopping.patience=2", "training.refit=true"],
        [
            *VALIDATED,
            "training.early_stopping.patience=4",
            "losses=[cross_entropy, {type: margin, first_epoch: 8}]",
        ],
        [f"model={{ensemble: [{{layers: {LAYERS}, copies: 2}}]}}"],
    ],
)
def test_an_extended_run_is_the_longer_one(project, settings):
    assert "starts again" not in extended(project, settings)


def test_it_goes_on_from_the_stored_state(project):
    project.train(None, None, "training.epochs=5")
    with h5py.File(project.out / "folds/S1/state.h5", "r+") as state:
        names = []
        state.visit(names.append)
        state[next(name for name in names if name.endswith("history/seconds"))][()] = 1000
    words = ["train", project.out / "config.yaml", "--resume", "--set", "training.epochs=6"]
    spdnn(*words)
    metrics = yaml.safe_load((project.out / "metrics.json").read_text())
    assert metrics["folds"][0]["train_seconds"] > 1000


def test_it_starts_again_where_it_must_and_says_so(project):
    assert "depend on training.epochs" in extended(project, ["training.schedule=cosine"])

    def forget():
        for file in project.out.rglob("state.h5"):
            file.unlink()

    assert "kept no state" in extended(project, [], forget)


def test_a_stray_file_among_the_folds_is_left_alone(project):
    extended(project, [], lambda: (project.out / "folds/notes.txt").write_text("mine"))
    assert (project.out / "folds/notes.txt").read_text() == "mine"


def test_a_refused_extension_loses_nothing(project):
    words = [*project.command(), "--resume"]
    spdnn(*words)
    before = results(project.out), (project.out / "config.yaml").read_text()
    longer = [*words, "--set", "training.epochs=20"]
    assert "another value of seed" in refusal(*longer, "--set", "seed=1")
    project.data(dataset(seed=5))
    assert "the data has changed" in refusal(*longer)
    assert (results(project.out), (project.out / "config.yaml").read_text()) == before
