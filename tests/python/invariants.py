"""The rules that every model keeps. Each takes a fitted plan, and asserts one of them."""

import contextlib
import copy
import functools
import pickle
import re
import subprocess
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import spdnn
import torch
from conftest import PROGRAM, load_export, load_onnx
from every_part import CLASSES, RATE
from gpus import gpu


def assert_same(found, expected, tolerance=1e-6):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


class Fitted:
    """A plan's model, new data for it, and its exports."""

    def __init__(self, plan, data, folder):
        self.plan, self.data, self.folder = plan, data, folder
        self.estimator, self.said = plan.fit(data)
        self.model = self.estimator.model_
        self.new = replace(data, trials=20, seed=1)
        self.about = {"sfreq": RATE, "channels": data.names, "kind": "signals"}
        self.exports, self.export_warnings = {}, ""
        self.script = functools.cache(lambda name: load_export(self.export(name)))

    def scores(self, **groups):
        """Of the new data, in the form that the model was trained on."""
        if self.plan.on_recording:
            return self.model.scores(self.new.raw())
        return self.model.scores(self.new.cut(), **self.about, **groups)

    def export(self, name, **options):
        """The path; None if the export is refused by the name of one of its parts."""
        if name not in self.exports:
            self.exports[name] = self.folder / name
            try:
                with warnings.catch_warnings(record=True) as said:
                    warnings.simplefilter("always")
                    self.model.export(self.folder / name, **options)
                self.export_warnings += " ".join(str(warning.message) for warning in said)
            except spdnn.InputError as error:
                if not self.names_a_part(str(error)):
                    raise
                self.exports[name] = None
        return self.exports[name]

    def names_a_part(self, message):
        return any(f'"{name}"' in str(self.plan) for name in re.findall(r"`(\w+)`", message))

    def prepared(self):
        """The new trials as the default export takes them; None if it starts later."""
        data = self.new.raw() if self.plan.on_recording else self.new.cut()
        x = self.model._prepared(data, {} if self.plan.on_recording else self.about).x
        takes = re.search(r"expected a batch of ([\d x]+)(\w+)", self.script("model.pt").code)
        fits = list(x.shape[1:]) == [int(size) for size in takes[1].split("x")] and len(x)
        if not fits or (takes[2] == "SPD" and not torch.allclose(x, x.mT, atol=0)):
            return None
        shrinks = '"shrink"' in str(self.plan) and "after `shrink`" not in self.export_warnings
        return self.unshrunk(x) if takes[2] == "SPD" and shrinks else x

    def unshrunk(self, x):
        """The preparation has applied a leading `shrink`, which the export does itself."""
        identity = torch.eye(x.shape[-1], dtype=x.dtype)
        probe = (identity + 1).expand_as(x[:1]).numpy()
        about = {"channels": self.script("model.pt").channels, "kind": "matrices"}
        kept = self.model._prepared(probe, about).x.flatten()[1] if x.shape[-1] > 1 else 1
        return (x - (1 - kept) * x.diagonal(0, -2, -1).mean(-1)[..., None, None] * identity) / kept

    @functools.cached_property
    def tolerance(self):
        """Singular windows make a model sensitive to rounding, which a change of unit shows."""
        nudged = copy.copy(self)
        nudged.new = replace(self.new, unit=self.new.unit * (1 + 1e-15))
        return 1e-6 + 100 * np.abs(nudged.scores() - self.scores()).max(initial=0)

    def decoded(self, every, chunk=10**6):
        decoder = spdnn.Decoder(self.export("model.spdnn"), every)
        samples = self.new.signal[:, : 8 * RATE].T
        pushed = [decoder.push(samples[i : i + chunk]) for i in range(0, len(samples), chunk)]
        pushed.append(decoder.finish())
        return np.concatenate([p.onsets for p in pushed]), np.vstack([p.scores for p in pushed])


def predicts_its_training_data(fitted):
    model, plan = fitted.model, fitted.plan
    own = fitted.data.raw() if plan.on_recording else fitted.data.cut()
    assert np.isfinite(model.scores(own, **({} if plan.on_recording else fitted.about))).all()


def one_answer(fitted):
    model, new, plan = fitted.model, fitted.new, fitted.plan
    expected, same = fitted.scores(), functools.partial(assert_same, tolerance=fitted.tolerance)
    cuts = "epochs" in str(plan.config(new)["steps"])
    fitted.model = pickle.loads(pickle.dumps(model))  # Saved and loaded.
    np.testing.assert_array_equal(fitted.scores(), expected)

    if (x := fitted.prepared()) is not None and x.isfinite().all():
        script = fitted.script("model.pt")
        same(script(x), expected)
        for size in () if model.uses_test_data else (1, 2, x.shape[-2]):
            same(script(x[:size]), expected[:size])
        if not plan.on_recording and not fitted.names_a_part(fitted.export_warnings):
            same(script(x), fitted.scores(subject=2, session=1))
        if hasattr(script, "covariances") and not cuts:
            same(script(torch.tensor(new.cut())), model.scores(new.cut(), **fitted.about))
        if path := fitted.export("model.onnx"):
            same(load_onnx(path)(x), script(x))
        else:
            assert model.uses_test_data or not fitted.export("model.spdnn")

    expected = model.scores(new.raw()) if cuts else expected
    # Steps that drop trials or add windows give other rows than an export, which has one per onset.
    if fitted.export("signal.pt", from_signal=True) and len(expected) == new.trials:
        script = fitted.script("signal.pt")
        same(script(torch.tensor(new.signal), torch.tensor(new.onsets)), expected)

    if fitted.export("model.spdnn"):
        onsets, scores = fitted.decoded(0.3)
        offline = model.predict_every(new.signal[:, : 8 * RATE], 0.3)
        np.testing.assert_array_equal(onsets, offline.onsets)
        same(scores, offline.scores)

    # Live, a layer that adapts keeps its training statistics, and a step knows no session.
    differs = "per_domain" in str(plan) or fitted.names_a_part(fitted.export_warnings)
    if fitted.export("model.spdnn") and cuts and len(expected) == new.trials and not differs:
        decoder = spdnn.Decoder(fitted.export("model.spdnn"))
        decoder.mark(new.onsets / RATE)
        same(np.vstack([decoder.push(new.signal.T).scores, decoder.finish().scores]), expected)


def alone_or_together(fitted):
    model, about = fitted.model, fitted.about
    if model.uses_test_data:
        return
    # From filtered to plainly unfiltered, and then an artefact.
    band = scipy.signal.butter(4, [8, 28], "bandpass", fs=RATE, output="sos")
    narrow = fitted.new.cut(scipy.signal.sosfiltfilt(band, fitted.new.signal))
    x = narrow + np.linspace(0, 0.4, len(narrow))[:, None, None] * fitted.new.cut()
    x[-1, 0, 0] = 2e-4 * x.shape[-1] / RATE
    ask = fitted.estimator.predict if fitted.plan.regresses else fitted.estimator.predict_proba
    about = about if fitted.plan.on_recording else {"kind": "signals"}
    try:
        together = ask(x, **about)
    except RuntimeError as error:
        # An exponential may overflow on the artefact. Then that is refused alone as well.
        if f"trial {len(x) - 1}: the scores are not finite" not in str(
            error
        ) or "expeig" not in str(fitted.plan):
            raise
        with pytest.raises(RuntimeError, match="the scores are not finite"):
            ask(x[-1:], **about)
        together = ask(x := x[:-1], **about)
    assert len(together) == len(x)
    assert_same(
        np.concatenate([ask(trial[None], **about) for trial in x]), together, fitted.tolerance
    )


def a_known_domain_is_remembered(fitted):
    """A lone trial of a training session is adapted more as in its company than a stranger's is."""
    if not fitted.model.uses_test_data or fitted.plan.on_recording or "causal" in str(fitted.plan):
        return
    x = fitted.data.cut()[fitted.data.sessions == 2]
    ask = lambda trials, day: fitted.model.scores(trials, subject=day, session=day, **fitted.about)  # noqa: E731
    errors = [
        np.abs(np.vstack([ask(trial[None], day) for trial in x]) - ask(x, 2)).mean()
        for day in (2, 3)
    ]
    assert errors[0] < errors[1] or errors[0] < 1e-12


def chunks_and_rate(fitted):
    if not fitted.export("model.spdnn"):
        return
    onsets, scores = fitted.decoded(0.125)
    np.testing.assert_array_equal(fitted.decoded(0.125, chunk=7)[1], scores)
    seldom, expected = fitted.decoded(1.5)
    assert_same(scores[np.isin(onsets, seldom)], expected, 1e-9)


def any_unit(fitted):
    for unit in (1e6, 1e-8):  # Microvolts, and the size of teslas.
        other = Fitted(fitted.plan, replace(fitted.data, unit=unit), fitted.folder)
        assert_same(other.scores(), fitted.scores(), 10 * fitted.tolerance)


def exports_state_their_unit(fitted):
    (fitted.folder / "microvolts").mkdir()
    other = Fitted(fitted.plan, replace(fitted.data, unit=1e6), fitted.folder / "microvolts")
    assert load_export(other.export("model.pt")).unit != "V"
    if path := other.export("model.spdnn"):
        command = [Path(PROGRAM).with_name("spdnn-decode"), path, "--describe"]
        assert "unit: V\n" not in subprocess.check_output(command, text=True)


def any_order(fitted):
    names = fitted.data.names[::-1]
    if fitted.plan.on_recording:
        scores = fitted.model.scores(fitted.new.raw().reorder_channels(names))
    else:
        x = fitted.new.cut()[:, ::-1]
        scores = fitted.model.scores(x, **fitted.about | {"channels": names})
    assert_same(scores, fitted.scores(), 1e-9)


def noise_is_chance(plan, data, folder, split="kfold"):
    data = replace(data, trials=120)
    labels = np.random.default_rng(0).permutation(np.arange(data.trials) % 2)
    groups = {
        name: np.arange(120) // size
        for name, size in (("subject", 60), ("session", 30), ("run", 15))
    }
    y = labels if plan.regresses else np.array(CLASSES)[labels]
    spdnn.write_dataset(folder / "a.h5", data.cut(), y, sfreq=RATE, channels=data.names, **groups)
    config = replace(plan, on_recording=False).config(data) | {"evaluation": {"split": split}}
    mean = spdnn.train(config, folder / "a.h5", folder / "run").metrics["mean"]
    # Of 120 fair coins, 69% are over four standard deviations from half.
    assert mean["r2"] < 0.15 if plan.regresses else mean["accuracy"] < 0.69


def exports_move_to_a_gpu(fitted):
    if (x := fitted.prepared()) is None:
        return
    expected = fitted.script("model.pt")(x)
    graph = fitted.model.to_module()
    assert_same(graph(x), expected)
    with gpu() as device:
        for module in (load_export(fitted.export("model.pt")), graph):
            scores = module.to(device)(x.to(device))
            assert (scores.device, scores.shape) == (device, expected.shape)
            assert_same(scores.cpu(), expected)


def trains_alike_on_a_gpu(fitted):
    """A network also trains as two copies, which a GPU takes as one if it can."""
    plan, pairs = fitted.plan, [(fitted, fitted.plan)]
    if "layers" in plan.model and not fitted.model.uses_test_data:  # No ensemble's member may.
        # If this is set, spdnn says when it cannot take them as one, as with most losses.
        together = {} if "losses" in plan.keys else {"together": 2}
        training = {"training": plan.config(fitted.data)["training"] | together}
        copies = {"ensemble": [plan.model | {"copies": 2}]}
        twice = replace(plan, model=copies, keys=plan.keys | training)
        pairs.append((Fitted(twice, fitted.data, fitted.folder), twice))
    with gpu():
        for on_cpu, own in pairs:
            there = Fitted(replace(own, keys=own.keys | {"device": "cuda"}), fitted.data, None)
            assert "one by one" not in str(there.said)
            assert_same(there.scores(), on_cpu.scores(), 10 * fitted.tolerance)


RULES = {
    "one answer": [predicts_its_training_data, one_answer],
    "alone or together": [alone_or_together],
    "chunks and rate": [chunks_and_rate],
    "any unit": [any_unit, any_order],
    "any device": [exports_move_to_a_gpu, trains_alike_on_a_gpu],
}


@contextlib.contextmanager
def naming(*what):
    """Puts the config and the rule in a failure's report."""
    try:
        yield
    except Exception as error:
        raise AssertionError(f"{': '.join(map(str, what))}: {error!r}") from error


def check(plan, data, parts, folder, rules=tuple(RULES)):
    """Fits the plan, and applies those of the rules from which none of its parts is exempt."""
    folder.mkdir(exist_ok=True)
    with naming("fit", data, plan):
        fitted = Fitted(plan, data, folder)
    for rule in rules:
        for assertion in () if any(part.is_exempt(rule) for part in parts) else RULES[rule]:
            # Optimising a graph takes longer than the few calls that it gets here.
            with naming(assertion.__name__, data, plan), torch.jit.optimized_execution(False):
                assertion(fitted)
    return fitted
