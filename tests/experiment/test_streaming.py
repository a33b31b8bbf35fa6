import subprocess
import time

import h5py
import numpy as np
import pytest
from conftest import PROGRAM, SANITIZED, dataset


def write_dataset(path, repeats):
    arrays = dataset(trials=600, n=32)
    order = np.argsort(np.tile(arrays["y"], repeats), kind="stable") % 600  # Class after class.
    with h5py.File(path, "w") as file:
        file["X"] = arrays["X"][order]
        file["y"] = arrays["y"][order].astype("S")
        file["session"] = arrays["session"][order]
    return path


def peak_megabytes(words):
    process = subprocess.Popen([PROGRAM, *map(str, words)])
    peak = 0
    # The kernel's own high-water mark, which unlike getrusage's does not start from this process's.
    while process.poll() is None:
        with open(f"/proc/{process.pid}/status") as status:
            peak = next((int(line.split()[1]) for line in status if "VmHWM" in line), peak)
        time.sleep(0.01)
    assert process.returncode == 0
    return peak / 1e3


@pytest.mark.skipif(SANITIZED, reason="ASan keeps freed memory")
def test_a_dataset_larger_than_the_budget_trains_within_it(project):
    settings = ["training.epochs=1", "threads=1", "evaluation.validation.fraction=0.1"]
    small = write_dataset(project.folder / "small.h5", 1)
    large = write_dataset(project.folder / "large.h5", 40)
    assert large.stat().st_size > 190e6
    program_itself = peak_megabytes(project.command(None, small, *settings))
    streamed = [*settings, "data.memory_budget_mb=80"]
    assert peak_megabytes(project.command(None, large, *streamed)) < program_itself + 80
    accuracy = project.train(None, large, *streamed)
    assert "streamed" in project.done.stderr
    assert accuracy == pytest.approx(project.train(None, large, *settings), abs=0.1)
    assert "recenter" in project.refusal(None, large, *streamed, "steps=[recenter]")
