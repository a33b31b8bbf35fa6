"""`spdnn train`, `sweep` and `report` as functions."""

import csv
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spdnn._messages import explained
from spdnn._native import ConfigLike, InputError, PathLike, assignments, config_of, core, to_json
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
        resume: Whether to continue an interrupted run, or extend one to more `training.epochs`.
        overwrite: Whether to replace an earlier run in the same folder.
    """
    if out is None:
        out = Path("runs", "run" if isinstance(config, Mapping) else Path(config).stem)
    overrides = dict(set or {}) | ({} if data is None else {"data.path": data})
    with explained():
        core.train(config_of(config, overrides), os.fspath(out), resume, overwrite)
    return Run(out)


class Sweep:
    """A finished sweep's folder. Printing it gives the table of its methods.

    `rows` are those of its results.csv, one for each fold of each run.
    """

    def __init__(self, folder: PathLike, table: str) -> None:
        self.folder, self._table = Path(folder), table
        with (self.folder / "results.csv").open(newline="", encoding="utf-8") as file:
            self.rows: list[dict[str, str]] = list(csv.DictReader(file))

    def __str__(self) -> str:
        return self._table.rstrip()


def sweep(
    sweep: ConfigLike,
    data: PathLike | None = None,
    out: PathLike | None = None,
    set: Mapping[str, Any] | None = None,
) -> Sweep:
    """Trains several configs, settings and seeds, as `spdnn sweep` does.

    Finished runs are kept. If some fail, it raises `RuntimeError` once the others have ended.

    Args:
        sweep: The path of a sweep file, or a dictionary with the same keys.
        data: A file, a glob or a folder that replaces each config's `data.path`.
        out: The sweep's folder; by default `runs/` and the file's name.
        set: Keys to change in every config.
    """
    is_file = not isinstance(sweep, Mapping)
    given = to_json(dict(sweep)) if isinstance(sweep, Mapping) else os.fspath(sweep)
    if out is None:
        out = Path("runs", Path(given).stem if is_file else "sweep")
    with explained():
        table, failures = core.sweep(
            given, is_file, assignments(set or {}), os.fspath(data or ""), os.fspath(out)
        )
    if failures:
        raise RuntimeError(f"{len(failures)} runs in {out} failed, the first with: {failures[0]}")
    return Sweep(out, table)


def report(*folders: PathLike, out: PathLike | None = None, folds: Sequence[str] = ()) -> Path:
    """Writes the HTML report of one or more run or sweep folders, as `spdnn report` does.

    Args:
        folders: The folders, whose methods it compares.
        out: The report; by default report.html in the one folder, or else comparison.html.
        folds: The folds whose embeddings and patterns are drawn, or `["all"]`.
    """
    if not folders:
        raise InputError("name at least one run or sweep folder")
    with explained():
        return Path(core.report([os.fspath(f) for f in folders], os.fspath(out or ""), folds))
