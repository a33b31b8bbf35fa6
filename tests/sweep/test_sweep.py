import os
import shutil
import subprocess

import pandas as pd
import pytest
import yaml
from conftest import PROGRAM, ROOT
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

RATE = "optimizer.learning_rate"


@pytest.fixture(autouse=True)
def _two_subjects(project):
    project.subjects(2)
    project.config()


def test_each_fold_chooses_its_setting_on_validation_data(project):
    table = project.sweep(
        grid={RATE: [1e-6, 0.05], "model.layers.bimap.size": [2, 5]}, seeds=[0, 1]
    )
    assert len(table) == 4 * 2 * 2
    best = table.loc[table.groupby(["seed", "fold"]).validation_accuracy.idxmax()]
    assert sorted(best.index) == list(table.index[table.selected])
    assert f"{best.accuracy.mean():.3f}" in project.done.stdout

    row = table.iloc[-1]
    alone = [
        f"{RATE}={row[RATE]}",
        "model.layers.bimap.size=5",
        "seed=1",
        "evaluation.validation.fraction=0.2",
    ]
    project.train(None, project.folder / "data", *alone)
    assert project.metrics["folds"][-1]["roc_auc"] == pytest.approx(row.roc_auc, abs=1e-15)


def test_a_failed_run_stops_no_other_and_finished_runs_are_kept(project):
    table = project.sweep(grid={"model.layers.bimap.size": [7, 3]}, status=1)
    assert list(table.status) == ["finished", "finished", "failed"]
    assert "size 7 does not fit" in table.error[2]
    finished = project.out / table.folder[0] / "metrics.json"
    written = finished.stat().st_mtime_ns
    assert len(project.sweep(grid={"model.layers.bimap.size": [2, 3]})) == 4
    assert finished.stat().st_mtime_ns == written
    assert "did you mean" in project.sweep(grid={"optimizer.learning_rat": [1, 2]}, status=2)


def test_random_search_is_seeded_and_in_range(project):
    keys = {RATE: {"log_uniform": [0.001, 0.1]}, "training.epochs": {"integer": [1, 3]}}
    table = project.sweep(random={"samples": 6, "keys": keys}, select="none")
    assert table[RATE].nunique() == 6
    assert table[RATE].between(0.001, 0.1).all()
    assert (table.epochs == table["training.epochs"]).all()
    project.sweep(random={"samples": 6, "keys": keys}, select="none")
    assert "0 runs to train" in project.done.stderr


def test_slurm_shards_give_the_results_of_one_process(project):
    whole = project.sweep(seeds=[0, 1, 2])
    shutil.rmtree(project.out)
    for shard, finished in enumerate([4, 6]):
        task = {
            "SLURM_ARRAY_TASK_ID": str(shard),
            "SLURM_ARRAY_TASK_COUNT": "2",
            "SPDNN_PROGRAM": PROGRAM,
        }
        words = [project.folder / name for name in ("sweep.yaml", "data", "sweep")]
        subprocess.run(
            [ROOT / "examples/slurm_array.sh", *words], env=os.environ | task, check=True
        )
        table = pd.read_csv(project.out / "results.csv")
        assert (table.status == "finished").sum() == finished
    assert list(table.roc_auc) == list(whole.roc_auc)
    assert (project.out / "report.html").exists()


def test_a_config_extends_another(project):
    child = project.folder / "more/child.yaml"
    child.parent.mkdir()
    child.write_text("extends: ../config.yaml\ntraining: {epochs: 3}\noptimizer: {type: adam}")
    project.train(child)
    resolved = yaml.safe_load((project.out / "config.yaml").read_text())
    assert (resolved["training"]["epochs"], resolved["training"]["batch_size"]) == (3, 16)
    assert resolved["optimizer"]["type"] == "adam"
    child.write_text("extends: child.yaml")
    assert "circle" in project.refusal(child)


def test_tensorboard_reads_the_history(project):
    project.train(None, None, "evaluation.validation.fraction=0.2")
    events = EventAccumulator(str(project.model.parent)).Reload()
    history = pd.read_csv(project.out / "history.csv")
    for tag in ("loss", "validation_accuracy"):
        assert [event.step for event in events.Scalars(tag)] == list(history.epoch)
        assert [event.value for event in events.Scalars(tag)] == pytest.approx(list(history[tag]))
