"""Adds the licences of all that an unpacked wheel bundles, taken from Debian's packages."""

import re
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

# Compiled into spdnn's own binaries, so that no file of theirs is in the wheel.
COMPILED_IN = ("libcxxopts-dev", "libeigen3-dev", "libhwy-dev", "libonnx-dev", "nlohmann-json3-dev")
COMMON_LICENCES = Path("/usr/share/common-licenses")
INTRODUCTION = """\
This wheel bundles the libraries below, unchanged but for their file names and search paths. Their
licences are in this folder. Each shared library is a file in spdnn.libs, which you may replace.
`apt-get source` gives the source of each package, on {system}.

"""


def dpkg(*words: str) -> str:
    return subprocess.check_output(["dpkg-query", *words], text=True)


def package_of(library: Path) -> str:
    """auditwheel has put a hash into the name: libzip.so.4.0 became libzip-1a2b3c4d.so.4.0."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name)
    return dpkg("--search", f"*/{name}").partition(":")[0]


def add_package(package: str, folder: Path) -> str:
    """Copies its licence and the texts that this refers to, and names its source."""
    licence = Path("/usr/share/doc", package, "copyright")
    shutil.copy(licence, folder / f"{package}.txt")
    for name in re.findall(r"common-licenses/([\w.+-]*\w)", licence.read_text(errors="replace")):
        if (COMMON_LICENCES / name).exists():
            shutil.copy(COMMON_LICENCES / name, folder / f"{name}.txt")
    return dpkg("--show", "--showformat=${source:Package}=${source:Version}\n", package).split()[0]


def add_pybind11(folder: Path) -> None:
    """The bindings use the copy in torch's headers, so its licence is among torch's."""
    licences = [file for file in distribution("torch").files or [] if file.name == "LICENSE"]
    texts = [text for file in licences if "Wenzel Jakob" in (text := file.read_text("latin-1"))]
    (folder / "pybind11.txt").write_text(min(texts, key=len), "latin-1")


def main(wheel: Path) -> None:
    folder = next(wheel.glob("*.dist-info")) / "licenses/bundled"
    folder.mkdir(parents=True)
    parts = {path.name: package_of(path) for path in sorted(wheel.glob("spdnn.libs/*"))}
    parts |= {package: package for package in COMPILED_IN}
    lines = [
        f"{part}: {package}.txt, source {add_package(package, folder)}\n"
        for part, package in parts.items()
    ]
    add_pybind11(folder)
    system = re.findall(r'PRETTY_NAME="(.*)"', Path("/etc/os-release").read_text())[0]
    (folder / "README.txt").write_text(
        INTRODUCTION.format(system=system) + "".join(lines) + "pybind11: pybind11.txt\n"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
