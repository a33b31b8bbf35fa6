"""Holds one build of spdnn-decode to another, for scripts/check-windows. It needs only Python.

compare_programs.py REFERENCE COMMAND...
"""

import csv
import math
import random
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = Path(__file__).parents[1] / "fixtures/runtime-1/recentred.spdnn"


def samples():
    """Noise whose lowest bytes end a file, or a line, where a stream is read as text."""
    draw = random.Random(0)
    values = [struct.pack("<f", draw.gauss(0, 1e-5)) for _ in range(4 * 32 * 30)]
    return b"".join(draw.choice([b"\r\n", b"\x1a\n", b"\n\r"]) + value[2:] for value in values)


def run(command, *words, status=0):
    done = subprocess.run([*command, *map(str, words)], input=samples(), capture_output=True)
    assert done.returncode == status, done.stderr
    return done


def assert_same_rows(found, expected):
    assert b"\r" not in found
    rows = [list(csv.reader(own.decode().splitlines())) for own in (found, expected)]
    assert len(rows[1]) > 3
    for row, other in zip(*rows, strict=True):
        for cell, own in zip(row, other, strict=True):
            assert cell == own or math.isclose(float(cell), float(own), abs_tol=1e-12), (row, other)


def main(reference, *command):
    with tempfile.TemporaryDirectory(suffix=" Müller 脑电 🧠") as name:
        model, markers, state = (Path(name, own) for own in ("модель.spdnn", "信号", "état"))
        shutil.copy(MODEL, model)
        markers.write_text("1 1\r\n2.5 0\r\n7 1\r\n99 0\r\n", "utf-16")
        for words in (
            ["--every", 0.25, "--smoothing", 0.5, "--dwell", 0.5],
            ["--markers", markers],
        ):
            assert_same_rows(*(run(own, model, *words).stdout for own in (command, [reference])))
        run(command, model, "--every", 1, "--save-adaptation", state)
        words = [model, "--every", 1, "--adaptation", state, "--frozen"]
        assert_same_rows(run(command, *words).stdout, run([reference], *words).stdout)
        assert "脑电 🧠" in run(command, markers, "--describe", status=2).stderr.decode()
    print("the two programs agree")


if __name__ == "__main__":
    main(*sys.argv[1:])
