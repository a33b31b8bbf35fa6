"""What the program makes of a file."""

import json

import h5py
from conftest import spdnn

MDM = {
    "threads": 1,
    "steps": [{"type": "epochs", "events": {1: "left", 2: "right"}, "duration": 0.8}],
    "model": {"classifier": "mdm"},
}
ARRAYS = {"threads": 1, "model": {"classifier": "mdm"}}
TWENTY_EACH = {"1": 20, "2": 20}


def flags(settings):
    return [word for setting in settings for word in ("--set", setting)]


def inspected(path, *settings):
    """What `inspect` shows, and under "said" its notes and warnings."""
    done = spdnn("inspect", path, "--json", *flags(settings))
    return json.loads(done.stdout) | {"said": done.stderr}


def converted(path, folder, *settings):
    out = folder / "converted.h5"
    spdnn("convert", path, "--out", out, *flags(settings))
    with h5py.File(out) as file:
        content = {name: file[name][()] for name in file if name != "origin"}
    for name in ("channels", "channel_types", "bad_channels"):
        content[name] = [word.decode() for word in content.get(name, [])]
    if "events" in content:
        content["events"] = [(e["sample"], e["name"].decode()) for e in content["events"]]
    return content


def trained_channels(project):
    with h5py.File(project.model) as file:
        return [name.decode() for name in file["text/input_channels"]]


def count_tested(project):
    return sum(fold["test_trials"] for fold in project.metrics["folds"])
