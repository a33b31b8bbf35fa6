"""What the program takes of a machine: memory and threads."""

import os
import subprocess
import sys

import numpy as np
import pytest
import yaml
from conftest import PROGRAM, SANITIZED, spdnn
from running_signal import CAUSAL, EPOCHS, RATE, signal, train, write_recording

pytestmark = pytest.mark.skipif(SANITIZED, reason="ASan keeps freed memory")


def megabytes(*words):
    """A small process starts the program, since a child begins with its parent's peak."""
    measure = (
        "import resource as r, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", measure, PROGRAM, *map(str, words)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) / 1024


def test_a_small_prediction_leaves_the_cuda_library_alone(project):
    project.train()
    assert megabytes("predict", project.model, project.data(), "--out", project.out / "a.csv") < 170


@pytest.mark.parametrize("step", ["whiten", "recenter", {"type": "recenter", "causal": True}])
def test_more_sliding_windows_take_no_more_memory(project, step):
    delays = {"type": "time_delay", "copies": 3}
    recording = train(project, [CAUSAL, EPOCHS, delays, "covariance", step], {"classifier": "mdm"})
    write_recording(recording, signal(trials=200)[0])
    out = project.folder / "a.csv"
    # Their 25,000 and 51,000 matrices alone differ by 110 MB.
    few, many = (
        megabytes("predict", project.model, recording, "--every", samples / RATE, "--out", out)
        for samples in (2, 1)
    )
    assert many < few + 80
    assert np.isfinite(np.loadtxt(out, delimiter=",", skiprows=1, usecols=1)).all()


@pytest.mark.parametrize(("setting", "threads"), [("threads=auto", 1), ("threads=2", 2)])
def test_auto_honours_the_limit_of_openmp(project, setting, threads):
    spdnn(*project.command(None, None, setting), env=os.environ | {"OMP_NUM_THREADS": "1"})
    assert yaml.safe_load((project.out / "config.yaml").read_text())["threads"] == threads
