"""Checks the layout that CONTRIBUTING.md describes: the folders' order, and what is public."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WITHOUT_TORCH = ("common", "kernels", "runtime")
MAY_CALL_KERNELS = ("kernels", "linalg", "signal")
GENERATED = ("version.h",)


def folder_order(root: Path) -> list[str]:
    """The table in CONTRIBUTING.md is the one list of the folders."""
    return re.findall(r"^\| `src/(\w+)` \|", (root / "CONTRIBUTING.md").read_text(), re.MULTILINE)


def includes(path: Path) -> list[str]:
    return re.findall(r"^#include <(.+)>", path.read_text(), re.MULTILINE)


def is_installed(name: Path) -> bool:
    return name.suffix == ".h" and not {"cli", "kernels", "internal", "program"} & set(name.parts)


def source_faults(source: Path, name: Path, order: list[str]) -> Iterator[str]:
    folder = name.parts[0] if len(name.parts) > 1 else order[-1]
    for header in includes(source / name):
        library, _, rest = header.partition("/")
        if library in ("ATen", "c10", "torch") and folder in WITHOUT_TORCH:
            yield f"{header}: {folder}/ must not use LibTorch"
        if library != "spdnn" or rest in GENERATED:
            continue
        other = Path(rest)
        if not (source / other).exists():
            yield f"{header}: it is not in src/; has it moved?"
        elif other.parts[0] not in order[: order.index(folder) + 1]:
            yield f"{header}: {other.parts[0]} does not come before {folder}/"
        elif other.parts[0] == "kernels" and folder not in MAY_CALL_KERNELS:
            yield f"{header}: only {', '.join(MAY_CALL_KERNELS)} may call the kernels"
        elif is_installed(name) and not is_installed(other):
            yield f"{header}: it is not installed, so a public header cannot include it"


def faults(root: Path) -> Iterator[str]:
    source, order = root / "src", folder_order(root)
    present = {path.name for path in source.iterdir() if path.is_dir()}
    for folder in sorted(present ^ set(order)):
        yield f"src/{folder}: it must both exist and have a row in CONTRIBUTING.md"
    for folder in sorted(present & set(order)):
        if not (root / "tests" / folder).is_dir():
            yield f"src/{folder}: there is no tests/{folder}"
    for path in sorted(path for path in source.rglob("*") if path.suffix in (".h", ".cpp")):
        name = path.relative_to(source)
        if len(name.parts) == 1 or name.parts[0] in order:
            yield from (f"src/{name}: {fault}" for fault in source_faults(source, name, order))
    for name in map(Path, (root / "tests/install/released_headers.txt").read_text().split()):
        if (source / name).exists() == (root / "compat/spdnn" / name).exists():
            yield f"{name}: it was released, so it must be either in src/ or forwarded in compat/"


def main() -> int:
    found = list(faults(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT))
    print("\n".join(found) or "layout: in order")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
