"""`spdnn train` as a function."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spdnn._messages import explained
from spdnn._native import ConfigLike, InputError, PathLike, config_of, core
from spdnn.model import Model, load


class Run:
    """A finished run folder; `metrics` is its metrics.json."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self.metrics: dict[str, Any] = json.loads((self.folder / "metrics.json").read_bytes())

    def model(self, fold: str | None = None) -> Model:
        """The model of the named fold, or of the only one."""
        models = {entry["name"]: entry["model"] for entry in self.metrics["folds"]}
        if fold is not None and fold not in models:
            raise InputError(f"there is no fold {fold!r}; the folds are {', '.join(models)}")
        return load(self.folder if fold is None else self.folder / models[fold])


def train(
    config: ConfigLike,
    data: PathLike | None = None,
    out: PathLike | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
) -> Run:
    """Trains and tests what a config describes, as `spdnn train` does.

    Args:
        config: The path of a YAML config, or a dictionary with the same keys.
        data: A file, a glob or a folder that replaces the config's `data.path`.
        out: The run folder; by default `runs/` and the config's name.
        set: Keys of the config to change, such as `{"training.epochs": 100}`.
        resume: Whether to continue an interrupted run.
        overwrite: Whether to replace an earlier run in the same folder.
    """
    if out is None:
        out = Path("runs", "run" if isinstance(config, Mapping) else Path(config).stem)
    overrides = dict(set or {}) | ({} if data is None else {"data.path": data})
    with explained():
        core.train(config_of(config, overrides), os.fspath(out), resume, overwrite)
    return Run(out)
