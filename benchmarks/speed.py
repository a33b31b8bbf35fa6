"""Times spdnn and its peers in turn on the same inputs, after checking that they agree."""

import argparse
import json
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import peers
import torch
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parents[1]
TURN_SECONDS = 0.15


@dataclass
class Case:
    title: str
    work: str
    count: int
    n: int
    options: dict[str, Any] = field(default_factory=dict)


def cases(eegbci: Path | None) -> Iterator[Case]:
    for sizes in ([22, 18], [64, 56], [64, 48, 32, 16]):
        for batch in (32, 256):
            title = f"Training step {'→'.join(map(str, sizes))}, batch {batch}"
            yield Case(
                title, "step", max(320, 2 * batch), sizes[0], {"sizes": sizes, "batch": batch}
            )
    for n in (18, 56, 128):
        yield Case(f"Eigendecomposition, 256 of {n}", "eigh", 256, n)
    for title, work in [
        ("MDM fit and predict", "mdm"),
        ("Tangent-space regression", "tangent"),
        ("Riemannian mean", "mean"),
    ]:
        for count, n in [(288, 22), (200, 64)]:
            yield Case(f"{title}, {count} of {n}", work, count, n)
    yield Case("Pairwise distances, 288 of 22", "pairwise", 288, 22)
    yield Case("xDAWN covariances, 768 of 32 × 128", "xdawn", 768, 32)
    small = {"sizes": [22, 18], "batch": 32}
    for miner in ("all", "random"):
        yield Case(
            f"Triplet step, batch 32, {miner} triplets", "step", 320, 22, small | {"miner": miner}
        )
    yield Case("One trial through 22→18", "trial", 320, 22, small)
    if eegbci:
        yield Case("30 EDF files to covariances", "edf", 4, 2, {"folder": str(eegbci.resolve())})


def config(dtype: str, sizes: list[int], batch: int, miner: str = "") -> dict[str, Any]:
    layers = [layer for size in sizes[1:] for layer in ({"type": "bimap", "size": size}, "reeig")]
    common = {"dtype": dtype, "device": "cpu", "training": {"batch_size": batch}}
    if miner:
        loss = {"type": "triplet", "miner": miner}
        return common | {"model": {"layers": layers, "classifier": "mdm"}, "losses": [loss]}
    return common | {"model": {"layers": [*layers, "logeig", "vectorize", "linear"]}}


def signals(count: int, n: int) -> Any:
    """Mixed sources whose power varies between trials, about as spread out as EEG's."""
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(count, n, 4 * n)) * np.exp(0.3 * rng.normal(size=(count, n, 1)))
    return np.linalg.qr(rng.normal(size=(n, n)))[0] * np.geomspace(0.3, 3, n) @ sources


def covariances(count: int, n: int) -> Any:
    x = signals(count, n)
    return x @ x.swapaxes(1, 2) / x.shape[-1]


class Worker:
    def __init__(self) -> None:
        program = ROOT / "build/release/bin/spdnn_speed_worker"
        self.process = subprocess.Popen(
            program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=ROOT
        )

    def ask(self, *words: object) -> list[str]:
        assert self.process.stdout
        print(*words, file=self.process.stdin, flush=True)
        answer: list[str] = self.process.stdout.readline().split()
        if not answer:
            raise SystemExit("the worker failed")
        return answer

    def load(
        self, case: Case, x: Any, y: Any, arguments: argparse.Namespace, dtype: str
    ) -> tuple[str, peers.Tensors]:
        def request(options: dict[str, Any]) -> tuple[str, peers.Tensors]:
            argument = (
                json.dumps(config(dtype, **options))
                if "sizes" in options
                else options.get("folder", "-")
            )
            with tempfile.TemporaryDirectory() as folder:
                np.savez(Path(folder, "input.npz"), x=x, y=y)
                (simd,) = self.ask(
                    "load",
                    case.work,
                    dtype,
                    arguments.threads,
                    arguments.simd,
                    json.dumps(folder),
                    argument,
                )
                with h5py.File(Path(folder, "output.h5")) as file:
                    names: list[str] = []
                    file["tensors"].visit(names.append)
                    group = file["tensors"]
                    return simd, {n: torch.tensor(group[n][()]) for n in names if n != "network"}

        # Random triplets differ between the two sides, so the results compared use all triplets.
        compared = request(case.options | ({"miner": "all"} if "miner" in case.options else {}))
        if "miner" in case.options:
            request(case.options)
        return compared


def turn(way: peers.Way) -> list[float]:
    times: list[float] = []
    while sum(times) < TURN_SECONDS:
        start = time.perf_counter()
        way.repeat()
        times.append(time.perf_counter() - start)
    return times


def measure(
    case: Case, dtype: str, worker: Worker, arguments: argparse.Namespace
) -> Iterator[dict[str, Any]]:
    make = signals if case.work == "xdawn" else covariances
    x, y = make(case.count, case.n).astype(dtype), np.arange(case.count) % 4
    simd, ours = worker.load(case, x, y, arguments, dtype)
    ways = peers.WAYS[case.work](torch.tensor(x), torch.tensor(y), ours, **case.options)
    error = max(
        float(
            (torch.as_tensor(way.result) - ours["result"]).abs().max() / ours["result"].abs().max()
        )
        for way in ways
    )
    # MNE pads a recording's ends differently before it filters, and regressions are iterative.
    allowed = 1e-2 if dtype == "float32" else {"edf": 1e-2, "tangent": 1e-4}.get(case.work, 1e-6)
    if not error < allowed:
        raise SystemExit(f"{case.title}: the results differ by {error:.1e}")
    best = min(ways, key=lambda way: min(turn(way) + turn(way)))

    steps = case.count // case.options["batch"] if case.work == "step" else 1
    repeats = max(1, int(TURN_SECONDS / steps / float(worker.ask("time", 2)[1])))
    theirs, mine = [], []
    for _ in range(arguments.rounds):
        theirs.append(turn(best))
        time.sleep(0.15)  # Idle threads spin for a while, on the cores that the other side needs.
        mine.append([float(word) for word in worker.ask("time", repeats)])
        time.sleep(0.03)
    for percentile in (50, 99) if case.work == "trial" else (50,):
        peer, own = (
            np.array([np.percentile(t, percentile) for t in side]) for side in (theirs, mine)
        )
        yield {
            "work": case.title + (", 99th percentile" if percentile == 99 else ""),
            "dtype": dtype,
            "simd": simd,
            "peer": best.name,
            "difference": error,
            "spdnn_ms": 1e3 * np.median(own),
            "peer_ms": 1e3 * np.median(peer),
            "ratio": np.median(peer / own),
            "quartiles": list(np.percentile(peer / own, [25, 75])),
        }


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "--dtype", nargs="+", default=["float64", "float32"], choices=["float64", "float32"]
    )
    parser.add_argument(
        "--simd", default="best", help="a target of `spdnn --version`, such as avx2"
    )
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--only", default="", help="the work whose title contains this")
    parser.add_argument("--eegbci", type=Path, help="also time reading these EDF files")
    parser.add_argument("--json", type=Path, default=ROOT / "build/benchmark.json")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    torch.set_num_threads(arguments.threads)
    threadpool_limits(arguments.threads)

    versions = {
        name: version(name) for name in ("torch", "spd-learn", "pyriemann", "geoopt", "mne")
    }
    print(
        *(f"{name} {number};" for name, number in versions.items()), arguments.threads, "threads\n"
    )
    print("| Work | Type | Fastest peer | Peer, ms | spdnn, ms | Ratio (quartiles) |")
    print("|---" * 6 + "|")
    worker, rows = Worker(), []
    for dtype in arguments.dtype:
        for case in cases(arguments.eegbci if dtype == "float64" else None):
            for row in (
                measure(case, dtype, worker, arguments) if arguments.only in case.title else ()
            ):
                rows.append(row)
                line = "| {work} | {dtype}, {simd} | {peer} | {peer_ms:.3g} | "
                line += "{spdnn_ms:.3g} | {ratio:.1f}× ({quartiles[0]:.1f}–{quartiles[1]:.1f}) |"
                print(line.format(**row), flush=True)
    report = {"versions": versions, "threads": arguments.threads, "rows": rows}
    arguments.json.write_text(json.dumps(report, indent=2))


if __name__ == "__main__":
    main()
