"""Runs clang-tidy on all C++ code, or on the folders given.

Parsing LibTorch's headers takes longer than checking a file, so the sources of a folder are joined
and checked as one. Messages still name the original file and line.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build/release"
# Each of these defines `main`, or includes itself, and so stands alone.
ALONE = ("benchmarks", "examples", "tests/fuzz", "src/kernels")
# LibTorch's headers hold another release of Protocol Buffers.
WITHOUT_TORCH = "src/export/internal/onnx_file.cpp"


def compiler_flags() -> list[str]:
    """Every include path and definition that the build uses."""
    flags: dict[str, None] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        flags.update(dict.fromkeys(w for w in words if w.startswith(("-I", "-isystem", "-DSPDNN"))))
    # clang-tidy's wheel has no omp.h.
    builtin = subprocess.check_output(["gcc", "-print-file-name=include"], text=True).strip()
    extra = [f"-I{ROOT}/python/bindings", f"-idirafter{builtin}"]
    return ["-std=c++20", "-Wno-everything", *extra, *flags]


def units() -> dict[str, list[Path]]:
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.cpp", "*.c"]
    groups: dict[str, list[Path]] = defaultdict(list)
    for name in subprocess.check_output(command, cwd=ROOT, text=True).splitlines():
        folder = str(Path(name).parent).removesuffix("/internal").removesuffix("/formats")
        is_alone = name.startswith((*ALONE, WITHOUT_TORCH)) or name.endswith(".c")
        groups[name if is_alone else folder].append(ROOT / name)
    return groups


def check(name: str, sources: list[Path], flags: list[str]) -> bool:
    joined = BUILD / "tidy" / f"{name.replace('/', '-')}.cpp"
    joined.parent.mkdir(exist_ok=True)
    texts = [source.read_text() for source in sources]
    joined.write_text("".join(texts))
    places = [
        f"{source}:{line + 1}"
        for source, content in zip(sources, texts, strict=True)
        for line in range(content.count("\n"))
    ]
    if name == WITHOUT_TORCH:
        flags = [flag for flag in flags if "/torch/include" not in flag]
    if name.endswith(".c"):
        flags = ["-std=c99", *flags[1:]]
    target = joined if len(sources) > 1 else sources[0]
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(target)]
    done = subprocess.run([*command, "--", *flags], capture_output=True, text=True)
    print(f"clang-tidy {name}: {'FAILED' if done.returncode else 'ok'}", flush=True)
    if done.returncode:
        pattern = re.escape(str(joined)) + r":(\d+)"
        print(re.sub(pattern, lambda match: places[int(match[1]) - 1], done.stdout + done.stderr))
    return done.returncode == 0


def main() -> int:
    flags = compiler_flags()
    prefixes = tuple(sys.argv[1:]) or ("",)
    wanted = [unit for unit in units().items() if unit[0].startswith(prefixes)]
    with ThreadPoolExecutor(min(4, len(os.sched_getaffinity(0)))) as pool:
        passed = list(pool.map(lambda unit: check(unit[0], unit[1], flags), wanted))
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
