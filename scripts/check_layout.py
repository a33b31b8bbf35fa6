"""Checks that a folder of src/ includes only those before it, and no other's internal headers."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"
ORDER = (
    "common", "kernels", "linalg", "geometry", "optim", "layers", "losses",
    "signal", "classifiers", "reduction", "io", "model", "train", "cli",
)  # fmt: skip
WITHOUT_TORCH = ("common", "kernels")


def faults(path: Path) -> Iterator[str]:
    folder = path.relative_to(SOURCE).parts[0]
    for header in re.findall(r"^#include <(.+)>", path.read_text(), re.MULTILINE):
        library, *rest = header.split("/")
        if library in ("ATen", "c10", "torch") and folder in WITHOUT_TORCH:
            yield f"{header}: {folder}/ must not use LibTorch"
        if library != "spdnn" or rest[0] == folder:
            continue
        if ORDER.index(rest[0]) > ORDER.index(folder):
            yield f"{header}: {rest[0]}/ comes after {folder}/"
        if "internal" in rest or (rest[0] == "kernels" and folder not in ("linalg", "signal")):
            yield f"{header}: not for use outside its folder"


def main() -> int:
    paths = sorted(path for path in SOURCE.rglob("*") if path.suffix in (".h", ".cpp"))
    found = [f"{path}: {fault}" for path in paths for fault in faults(path)]
    print("\n".join(found) or f"layout: {len(paths)} files in order")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
