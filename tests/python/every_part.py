"""Every registered part, in each place of a small pipeline where it works.

Nothing here names a part under test. `spdnn list` gives the parts with their options, examples and
exemptions, and a place suits a part if a model trains with it there.
"""

import functools
import json
import re
import warnings
from dataclasses import dataclass, field, replace

import mne
import numpy as np
import spdnn
import yaml
from conftest import config_reference, listed_options
from spdnn.estimators import ConfigClassifier, ConfigRegressor

RATE = 128
NAMES = ["C3", "C4", "Fz", "Cz", "Pz", "Oz", *(f"E{i}" for i in range(10))]
CLASSES = ["left", "right", "feet"]
SECTIONS = ("steps", "layers", "classifiers", "metrics", "losses", "optimizers", "schedules")


@dataclass(frozen=True)
class Data:
    """A recording of three sessions, with unequal classes that differ in power and in response."""

    channels: int = 6
    samples: int = RATE
    classes: int = 3
    trials: int = 48
    unit: float = 1
    seed: int = 0

    @functools.cached_property
    def labels(self):
        return np.arange(self.trials) % (self.classes + 1) % self.classes

    @functools.cached_property
    def onsets(self):
        return RATE + (self.samples + RATE // 4) * np.arange(self.trials)

    @functools.cached_property
    def signal(self):
        rng = np.random.default_rng(self.seed)
        x = rng.standard_t(8, size=(self.channels, self.onsets[-1] + self.samples + RATE))
        for onset, label in zip(self.onsets, self.labels, strict=True):
            window = x[label % self.channels, onset : onset + self.samples]
            window *= 1.1 + 0.1 * label + 0.1 * rng.normal()
            window += 0.3 * np.sin(np.arange(self.samples) * (0.5 + 0.1 * label))
        mixing = np.random.default_rng(9).normal(size=(2, self.channels, self.channels))
        first, second = np.eye(self.channels) + 0.15 * mixing
        half = self.onsets[self.trials // 2]
        return 1e-5 * self.unit * (np.hstack([first @ x[:, :half], second @ x[:, half:]]) + 0.3)

    @property
    def names(self):
        return NAMES[: self.channels]

    @property
    def sessions(self):
        """The channels mix otherwise in the last, which has half of the trials."""
        return np.minimum(np.arange(self.trials) // (self.trials // 4), 2)

    @property
    def subjects(self):
        return 1 + (self.sessions > 0)

    def cut(self, signal=None):
        signal = self.signal if signal is None else signal
        return np.stack([signal[:, onset : onset + self.samples] for onset in self.onsets])

    def raw(self):
        raw = mne.io.RawArray(
            self.signal.copy(), mne.create_info(self.names, RATE, "eeg"), verbose=False
        )
        names = np.array(CLASSES)[self.labels]
        return raw.set_annotations(mne.Annotations(self.onsets / RATE, 0.5, names))


@dataclass(frozen=True)
class Plan:
    """A config. `stream` runs on the recording, and the step `epochs` is added if one is given."""

    stream: tuple = ()
    steps: tuple = ()
    model: dict = field(default_factory=lambda: {"classifier": "mdm"})
    keys: dict = field(default_factory=dict)
    on_recording: bool = False
    cuts_itself: bool = False

    @property
    def regresses(self):
        return self.keys.get("task") == "regression"

    def config(self, data):
        window = {"type": "epochs", "events": CLASSES[: data.classes]}
        cut = [window | {"duration": data.samples / RATE}]
        steps = [*self.stream, *(cut if self.on_recording and not self.cuts_itself else ())]
        config = {"device": "cpu", "steps": [*steps, *self.steps], "model": self.model} | self.keys
        if "layers" in self.model:
            config["training"] = {"epochs": 3, "batch_size": 16} | config.get("training", {})
        return config

    def targets(self, data):
        return data.labels + 0.1 * np.sin(np.arange(data.trials)) if self.regresses else None

    def fit(self, data):
        """The estimator, and what it said."""
        kind = ConfigRegressor if self.regresses else ConfigClassifier
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            if self.on_recording:
                fitted = kind(self.config(data)).fit(data.raw(), None)
            else:
                y = self.targets(data) if self.regresses else np.array(CLASSES)[data.labels]
                fitted = kind(self.config(data), sfreq=RATE, channels=data.names).fit(
                    data.cut(), y, subject=data.subjects, session=data.sessions, kind="signals"
                )
        return fitted, [str(warning.message) for warning in said]

    def works(self, data):
        try:
            self.fit(data)
        except (spdnn.InputError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and "the loss is not finite" not in str(error):
                raise
            return False
        return True

    def __str__(self):
        return json.dumps(self.config(Data()))


@dataclass(frozen=True, eq=False)
class Part:
    section: str
    name: str
    options: dict  # name: (default, meaning)
    example: dict
    exemptions: dict  # rule: the options that it concerns, or none for the whole part

    def is_exempt(self, rule, option=None):
        return rule in self.exemptions and (option in self.exemptions[rule] or not option)

    def choices(self, option):
        default, meaning = self.options[option]
        words = meaning.rpartition(": ")[2].split(", ")
        return [word for word in words if word != default] if default in words else []

    def alternatives(self, option):
        """Values other than the option's own, of every type that it may have."""
        if choices := self.choices(option):
            return choices
        own = self.example.get(option, yaml.safe_load(self.options[option][0]))
        if isinstance(own, str) and re.fullmatch(r"[\d.e-]+", own):
            own = float(own)
        if isinstance(own, bool):
            return [not own]
        numbers = [2, 1, 0.5, 0.25, 3, 8, 30, 0.9, 1e-3, 100, 1e-5, 6e-5]
        if isinstance(own, int | float):
            return [value for value in (own + 1, 2 * own, own / 2, *numbers) if value != own]
        words = [NAMES[:3], CLASSES[:2], CLASSES[:1], ["1"], ["2"], "1", ["eeg"], ["shrinkage"]]
        return [
            v for v in (*numbers, *words, [0.5, 1.5], [[6, 12], [12, 24]], [1, 2, 3]) if v != own
        ]


@functools.cache
def parts(section):
    reference = config_reference()[section]
    _, *texts = re.split(r"^### `(\w+)`$", reference, flags=re.MULTILINE)
    options, found = listed_options(section), []
    for name, text in zip(texts[::2], texts[1::2], strict=True):
        example = re.search(r"^Example: `(.*)`", text, flags=re.MULTILINE)
        rules = re.findall(r'^Exempt from the rule "(.*?)"(.*?): ', text, flags=re.MULTILINE)
        exemptions = {}
        for rule, which in rules:
            exemptions.setdefault(rule, []).extend(re.findall(r"`(\w+)`", which))
        entry = yaml.safe_load(example[1]) if example else {"type": name}
        found.append(Part(section, name, options[name], entry, exemptions))
    return found


BAND = {"type": "bandpass", "low": 7, "high": 30, "causal": True}
BANK = {"type": "filter_bank", "bands": [[6, 14], [14, 30]], "causal": True}
BLINKS = {"type": "simulate_blinks", "channels": ["C3"]}
BIMAP = {"type": "bimap", "size": 4}
HEAD = ["logeig", "vectorize", "linear"]
REGRESSION = {"task": "regression"}
TANGENT = ("covariance", "tangent_space")
NETWORK = {"layers": [BIMAP, "reeig", *HEAD]}

# What may stand before a step, and what may follow it. The first ending that works is taken.
BEFORE_STEPS = {
    "signals": (),
    "bands": (BANK,),
    "gaps": (BLINKS,),
    "matrices": ("covariance",),
    "recentred": ("covariance", {"type": "recenter", "causal": True}),
    "vectors": TANGENT,
}
ENDINGS = [
    ((), {"classifier": "mdm"}, {}),
    ((), {"classifier": "lda"}, {}),
    ((), {"classifier": "masked_mdm"}, {}),
    (("em_covariance",), {"classifier": "mdm"}, {}),
    ((), {"classifier": "ridge"}, REGRESSION),
]
BEFORE_LAYERS = {
    "first": [],
    "matrices": [BIMAP],
    "symmetric": [BIMAP, "logeig"],
    "vectors": [BIMAP, "logeig", "vectorize"],
    "patches": ["patches", "covariance"],
}
AFTER_LAYERS = [HEAD, HEAD[1:], HEAD[2:], ["covariance", "shrinkage", *HEAD]]


def candidates(part, entry):
    """For each place by name, the plans that may put `entry` there."""
    match part.section:
        case "steps":
            return {
                "stream": [Plan((entry,), *ending, on_recording=True) for ending in ENDINGS],
                "cut": [Plan((entry,), on_recording=True, cuts_itself=True)],
            } | {
                place: [Plan((), (*before, entry, *after), *rest) for after, *rest in ENDINGS]
                for place, before in BEFORE_STEPS.items()
            }
        case "layers":
            return {
                place: [Plan(model={"layers": [*before, entry, *after]}) for after in AFTER_LAYERS]
                for place, before in BEFORE_LAYERS.items()
            }
        case "classifiers":
            model = {"classifier": entry}
            return {
                "matrices": [Plan(model=model)],
                "masked": [Plan((), (BLINKS, "masked_covariance"), model)],
                "vectors": [Plan((), TANGENT, model, keys) for keys in ({}, REGRESSION)],
                "network": [Plan(model=NETWORK | model)],
            }
        case "metrics":
            return {
                "classifier": [Plan(model={"classifier": {"type": "mdm", "metric": part.name}})]
            }
        case "losses":
            model = {"layers": [BIMAP, "reeig", {"type": "bank", "learners": 3}, *HEAD]}
            # A second loss lets the first end early.
            others = {"cross_entropy": {}, "mse": REGRESSION}
            keys = [task | {"losses": [entry, other]} for other, task in others.items()]
            return {"network": [Plan(model=model, keys=own) for own in keys]}
        case "optimizers":
            return {"network": [Plan(model=NETWORK, keys={"optimizer": entry})]}
        case "schedules":
            keys = {"training": {"schedule": entry, "epochs": 12}}
            return {"network": [Plan(model=NETWORK, keys=keys)]}


def placed(part, place, **options):
    """The part in that place, with those options; None if it does not work there."""
    plans = candidates(part, part.example | options)[place]
    return next((plan for plan in plans if plan.works(Data())), None)


@functools.cache
def places(part):
    plans = {place: placed(part, place) for place in candidates(part, part.example)}
    if plans.get("cut"):  # What cuts a recording has no other place.
        return {"cut": plans["cut"]}
    return {place: plan for place, plan in plans.items() if plan is not None}


def random_plan(seed):
    """A plan of parts that were drawn with some of their options, and those parts."""
    rng = np.random.default_rng(seed)

    def draw(section, place, most):
        pool = [part for part in parts(section) if place in places(part)]
        entries = []
        for part in rng.choice(pool, rng.integers(0, most + 1) if most else 1):
            entry = dict(part.example)
            for option in part.options:
                # A live model needs every filter causal, which chance would seldom give.
                if rng.random() < (0.8 if option == "causal" else 0.15):
                    values = part.choices(option) or part.alternatives(option)[:3]
                    entry[option] = values[rng.integers(len(values))]
            entries.append(entry)
            drawn.append(part)
        return entries

    while True:
        drawn, keys = [], {"seed": seed}
        stream, steps = draw("steps", "stream", 2), draw("steps", "signals", 1)
        kind = rng.choice(["matrices", "vectors", "network", "signals", "ensemble"])
        if kind != "signals":
            steps += draw("steps", "matrices", 2)
        if kind == "vectors":
            steps += ["tangent_space", *draw("steps", "vectors", 1)]
        if kind in ("matrices", "vectors"):
            model = {"classifier": draw("classifiers", kind, 0)[0]}
        elif kind == "ensemble":
            members = [(draw("steps", "matrices", 1), draw("classifiers", "matrices", 0))]
            members.append(([], draw("classifiers", "matrices", 0)))
            model = {"ensemble": [{"steps": own, "classifier": last} for own, (last,) in members]}
        else:
            front = [*draw("layers", "first", 2), "covariance", "shrinkage"] * int(
                kind == "signals"
            )
            middle = [*draw("layers", "matrices", 2), "logeig", "vectorize"]
            model = {"layers": [*front, *middle, *draw("layers", "vectors", 1), "linear"]}
        plan = Plan(tuple(stream), tuple(steps), model, keys, on_recording=rng.random() < 0.5)
        data = replace(Data(), channels=int(rng.integers(4, 8)), classes=int(rng.integers(2, 4)))
        if plan.works(data):
            return plan, data, drawn
