"""Checks that a folder of src/ includes only those before it, and a public header no other kind."""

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


def is_installed(path: Path) -> bool:
    parts = path.relative_to(SOURCE).parts
    return path.suffix == ".h" and not {"cli", "kernels", "internal"} & set(parts)


def faults(path: Path) -> Iterator[str]:
    folder = path.relative_to(SOURCE).parts[0]
    for header in re.findall(r"^#include <(.+)>", path.read_text(), re.MULTILINE):
        library, *rest = header.split("/")
        if library in ("ATen", "c10", "torch") and folder in WITHOUT_TORCH:
            yield f"{header}: {folder}/ must not use LibTorch"
        if library != "spdnn":
            continue
        if ORDER.index(rest[0]) > ORDER.index(folder):
            yield f"{header}: {rest[0]}/ comes after {folder}/"
        if rest[0] == "kernels" and folder not in ("kernels", "linalg", "signal"):
            yield f"{header}: only linalg/ and signal/ call the kernels"
        if is_installed(path) and not is_installed(SOURCE.joinpath(*rest)):
            yield f"{header}: it is not installed, so a public header cannot include it"


def main() -> int:
    paths = sorted(path for path in SOURCE.rglob("*") if path.suffix in (".h", ".cpp"))
    found = [f"{path}: {fault}" for path in paths for fault in faults(path)]
    print("\n".join(found) or f"layout: {len(paths)} files in order")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
