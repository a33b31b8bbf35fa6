"""Times `spdnn predict` on a small file, beside a program that only loads LibTorch."""

import os
import subprocess
import tempfile
import time
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from program import PROGRAM, ratio_text, train


def measure(*command: str | Path) -> tuple[float, float]:
    """Seconds, and megabytes at the peak."""
    start = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    libraries = Path(str(distribution("torch").locate_file("torch/lib")))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        empty, data = folder / "empty", folder / "trials.npz"
        link = ["-Wl,--no-as-needed", f"{libraries}/libtorch_cpu.so", f"-Wl,-rpath,{libraries}"]
        empty.with_suffix(".cpp").write_text("int main() {}")
        subprocess.run(["c++", empty.with_suffix(".cpp"), "-o", empty, *link], check=True)
        x = np.random.default_rng(0).normal(size=(64, 22, 100))
        np.savez(data, X=x @ x.swapaxes(1, 2), y=np.arange(64) % 2)
        layers = [{"type": "bimap", "size": 18}, "reeig", "logeig", "vectorize", "linear"]
        config = {"data": {"path": str(data)}, "model": {"layers": layers}}
        train(config | {"evaluation": {"split": "none"}}, folder / "run")
        predict: list[str | Path] = [PROGRAM, "predict", folder / "run", data]
        turns = np.array(
            [[measure(*predict, "--out", folder / "a.csv"), measure(empty)] for _ in range(21)]
        )
    for title, (seconds, peak) in zip(("predict", "empty"), np.median(turns, 0), strict=True):
        print(f"{title}: {seconds:.2f} s, {peak:.0f} MB")
    print("time of predict, relative to empty:", ratio_text(*turns[:, :, 0].T))


if __name__ == "__main__":
    main()
