"""The commands. They stand outside the package so that they start without importing torch."""

import os
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).parent / "spdnn"


def require_torch(found: str) -> None:
    """LibTorch has no stable binary interface, so another release could fail in any way."""
    built = (PACKAGE / "torch_version.txt").read_text()
    if not f"{found}+".startswith((f"{built}+", f"{built}a", f"{built}.dev")):
        raise ImportError(
            f"spdnn was built for torch {built}, but torch {found} is installed; run "
            f"`pip install torch=={built}`, or build spdnn for this one with "
            "`pip install --no-build-isolation --no-deps --force-reinstall .`"
        )


def main() -> None:
    try:
        require_torch(version("torch"))
    except ImportError as error:
        sys.exit(f"error: {error}")
    # The program looks for torch beside spdnn, but it may be in another site-packages folder.
    torch = find_spec("torch")
    if torch is not None and torch.origin is not None:
        folders = [str(Path(torch.origin).parent / "lib"), os.environ.get("LD_LIBRARY_PATH", "")]
        os.environ["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
    os.execv(PACKAGE / "bin/spdnn", ["spdnn", *sys.argv[1:]])


def decode() -> None:
    os.execv(PACKAGE / "bin/spdnn-decode", ["spdnn-decode", *sys.argv[1:]])
