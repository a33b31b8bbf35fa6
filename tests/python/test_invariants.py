"""Every registered part, and random pipelines of them, keep the invariants in CONTRIBUTING.md."""

import itertools
from dataclasses import replace

import invariants
import numpy as np
import pytest
from every_part import SECTIONS, Data, Plan, candidates, parts, placed, places, random_plan

pytestmark = pytest.mark.filterwarnings("ignore")
every_part = pytest.mark.parametrize(
    "part",
    [part for section in SECTIONS for part in parts(section)],
    ids=lambda part: f"{part.section}-{part.name}",
)
AWKWARD = [
    Data(channels=16, samples=16),
    Data(channels=2, classes=2),
    Data(channels=1, classes=2),
    Data(channels=2, samples=2, classes=2),
    Data(channels=3, classes=3, samples=20),
]
SCATTERED = Data(samples=10)  # Its covariances lie far from each other.


def main_place(part):
    assert places(part), "it trains nowhere; give it an example, or every_part.py a place for it"
    return next(iter(places(part)))


def helpers_of(plan):
    """The registered steps that a plan names, the part's neighbours among them."""
    return [part for part in parts("steps") if f'"{part.name}"' in str(plan)]


@every_part
def test_a_part_keeps_the_rules_in_every_place(part, tmp_path):
    main = main_place(part)
    for place, plan in places(part).items():
        rules = [rule for rule in invariants.RULES if place == main or rule != "any device"]
        fitted = invariants.check(plan, Data(), [part, *helpers_of(plan)], tmp_path / place, rules)
        invariants.a_known_domain_is_remembered(fitted)
        if place == main and not part.is_exempt("any unit"):
            invariants.exports_state_their_unit(fitted)


@every_part
def test_awkward_sizes_are_right_or_refused(part, tmp_path):
    plan = places(part)[main_place(part)]
    plans = {plan.on_recording: plan} | {False: replace(plan, on_recording=False)}
    for i, (plan, data) in enumerate((p, d) for p in plans.values() for d in AWKWARD):
        if not part.is_exempt("awkward sizes") and plan.works(data):
            rules = ["one answer", "alone or together"]
            invariants.check(plan, data, [part, *helpers_of(plan)], tmp_path / str(i), rules)


@every_part
def test_noise_is_chance(part, tmp_path):
    plan = places(part)[main_place(part)]
    if not part.is_exempt("noise is chance"):
        invariants.noise_is_chance(plan, Data(), tmp_path)


@pytest.mark.parametrize("split", parts("splits"), ids=lambda part: part.name)
def test_noise_is_chance_under_every_split(split, tmp_path):
    """Overlapping windows and nearest neighbours would show a trial that crosses the split."""
    windows = {"type": "windows", "duration": 0.75, "stride": 0.0625}
    plan = Plan(steps=(windows,), model={"classifier": {"type": "knn", "neighbors": 1}})
    if not split.is_exempt("noise is chance"):
        invariants.noise_is_chance(plan, Data(), tmp_path, split.example)


def outcome(plan, folder):
    """All that a model has learned and gives, on a whole session and on a few trials."""
    fitted = invariants.Fitted(plan, Data(), folder)
    few = fitted.new.cut()[:5]
    values = [fitted.scores(), *fitted.model._pipeline.state().values()]
    values += [] if plan.on_recording else [fitted.model.scores(few, **fitted.about)]
    return [np.asarray(value).tobytes() for value in values], fitted.said


def acting_plan(part, option, folder):
    """A plan in which the option changes the outcome; True if it is only refused or warned of."""
    refused = True
    for place, usual in places(part).items():
        before, _ = outcome(usual, folder)
        index = candidates(part, part.example)[place].index(usual)
        for value in part.alternatives(option):
            plan = candidates(part, part.example | {option: value})[place][index]
            if not plan.works(Data()):
                continue
            after, said = outcome(plan, folder)
            if after != before:
                return plan
            if any(option in line and "no effect" in line for line in said):
                return True
            refused = False
    return refused


@every_part
def test_every_option_acts(part, tmp_path):
    idle = []
    for option in part.options:
        plan = acting_plan(part, option, tmp_path)
        if not plan and not part.is_exempt("every option acts", option):
            idle.append(option)
        # What an option makes of the part must keep the rules too. A loss changes no export.
        rules = ["any unit"] if part.choices(option) else []
        if part.section in ("steps", "layers", "classifiers"):
            rules += ["one answer", "chunks and rate", "any device"]
        plans = [placed(part, main_place(part), **{option: c}) for c in part.choices(option)]
        for i, own in enumerate(plans or [plan]):
            if isinstance(own, Plan):
                folder = tmp_path / f"{option}{i}"
                fitted = invariants.check(own, Data(), [part, *helpers_of(own)], folder, rules)
                invariants.a_known_domain_is_remembered(fitted)
    assert not idle, "these options do nothing, and declare no exemption"


@every_part
def test_any_two_choices_predict_their_training_data_or_are_refused(part, tmp_path):
    choices = [(option, value) for option in part.options for value in part.choices(option)]
    for pair in [(), *itertools.combinations(choices, 2)]:
        plan = placed(part, main_place(part), **dict(pair)) if len(dict(pair)) != 1 else None
        if plan and plan.works(SCATTERED):
            with invariants.naming(plan):
                invariants.predicts_its_training_data(invariants.Fitted(plan, SCATTERED, tmp_path))


@pytest.mark.parametrize("seed", range(200))
def test_a_random_pipeline_keeps_the_rules(seed, tmp_path):
    plan, data, drawn = random_plan(seed)
    rules = ["one answer", "alone or together", "chunks and rate"]
    invariants.check(plan, data, drawn, tmp_path, rules)
