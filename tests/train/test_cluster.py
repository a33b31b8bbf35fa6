"""Two MPI ranks on this machine."""

import os
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM, loopback_namespace, score_columns

pytestmark = pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")
LOCAL = [
    "--allow-run-as-root",
    "--oversubscribe",
    "--mca",
    "btl",
    "self,vader",
    "--mca",
    "oob_tcp_if_include",
    "lo",
]


def confined_to_loopback():
    """Open MPI 5 takes the loopback interface only where there is no other, as in a namespace."""
    if "(Open MPI) 4." in subprocess.check_output(["mpirun", "--version"], text=True):
        return []
    return loopback_namespace("Open MPI 5")


def launch(*words, wrapper=()):
    # Open MPI leaks in plugins that it unloads, so no suppression can name them.
    environment = os.environ | {"LSAN_OPTIONS": "detect_leaks=0"}
    command = ["mpirun", *LOCAL, "-n", "2", *wrapper, PROGRAM, *map(str, words)]
    return subprocess.Popen([*confined_to_loopback(), *command], env=environment)


def test_folds_spread_over_ranks(project):
    data = project.subjects(3)
    project.train(None, data)
    alone = (project.out / "predictions.csv").read_text()
    assert launch(*project.command(None, data)).wait(120) == 0
    assert (project.out / "predictions.csv").read_text() == alone


def test_a_rerun_completes_a_sweep_after_a_rank_dies(project):
    data = project.subjects(2)
    project.config(training={"epochs": 150, "checkpoint_seconds": 0.05})
    whole = project.sweep(seeds=list(range(6)))
    shutil.rmtree(project.out)
    words = ["sweep", project.folder / "sweep.yaml", "--data", data, "--out", project.out]
    launcher = launch(*words)
    while launcher.poll() is None and not any(project.out.glob("runs/*/*/metrics.json")):
        time.sleep(0.01)
    rank = subprocess.check_output(["pgrep", "-n", "-P", str(launcher.pid)])
    os.kill(int(rank), signal.SIGKILL)
    assert launcher.wait(120) != 0
    assert launch(*words).wait(120) == 0
    assert list(pd.read_csv(project.out / "results.csv").roc_auc) == list(whole.roc_auc)


def test_two_ranks_match_one_process_on_the_joined_batch(project):
    # 48 trials in batches of 47 leave one rank without a part of the last.
    settings = ["training.batch_size=47", "losses={type: cross_entropy, class_weights: {a: 3}}"]
    project.train(None, None, *settings)
    alone, model = score_columns(project.out / "predictions.csv"), project.model
    assert (
        launch(*project.command(None, None, *settings, "training.data_parallel=true")).wait(120)
        == 0
    )
    np.testing.assert_allclose(
        score_columns(project.out / "predictions.csv"), alone, atol=1e-10, rtol=0
    )
    with h5py.File(model) as one, h5py.File(project.out / "folds/S1/model.h5") as two:
        for name, weight in one["tensors/network"].items():
            np.testing.assert_allclose(two["tensors/network"][name], weight, atol=1e-10, rtol=0)


def test_ranks_train_with_running_statistics_and_pair_losses(project):
    layers = "model.layers=[bimap, batchnorm, logeig, vectorize, linear]"
    losses = "losses=[cross_entropy, margin, {type: zscore_rank, weight: 0.1}]"
    assert (
        launch(*project.command(None, None, layers, losses, "training.data_parallel=true")).wait(
            120
        )
        == 0
    )
    table = pd.read_csv(project.out / "predictions.csv")
    assert (table.label == table.predicted).mean() > 0.7


def test_ranks_with_different_shards_each_train_their_own(project):
    project.config()
    sweep, out = project.folder / "sweep.yaml", project.folder / "sweep"
    sweep.write_text("{configs: [config.yaml], seeds: [0, 1, 2, 3]}")
    words = ["sweep", sweep, "--data", project.data(), "--out", out, "--shard"]
    # Open MPI 5.0.7 crashes when it is given a command for each rank.
    with_own_shard = ["sh", "-c", 'exec "$@" "$OMPI_COMM_WORLD_RANK/2"', "sh"]
    assert launch(*words, wrapper=with_own_shard).wait(120) == 0
    assert pd.read_csv(out / "results.csv").accuracy.count() == 4
