"""Tangent maps, and models that say `unknown`, keep the invariants wherever the embedding is."""

import invariants
import numpy as np
import pytest
import spdnn
from every_part import BANK, BIMAP, HEAD, NETWORK, TANGENT, Data, Plan
from sklearn.model_selection import KFold, cross_val_score
from spdnn.estimators import ConfigClassifier

pytestmark = pytest.mark.filterwarnings("ignore")
VALIDATION = {"evaluation": {"validation": {"fraction": 0.3}}}
MAPS = {"type": "bank", "learner": "tangent_map", "normalize": True}
AFFINE = {"metric": "affine_invariant"}
MODELS = {
    "matrices": ((), {"classifier": "mdm"}),
    "among the steps": (TANGENT, {"classifier": "lda"}),
    "network": ((), NETWORK),
    "network and vectors": ((), {"layers": [BIMAP, *HEAD[:2]], "classifier": "lda"}),
    "ensemble": ((), {"ensemble": [{"classifier": "mdm"}, {"classifier": "fgmdm"}]}),
    "tangent map": ((BANK,), {"layers": [{"type": "tangent_map", "normalize": True}, *HEAD]}),
    "bank": ((BANK,), {"layers": [MAPS], "classifier": {"type": "knn", "weighted": True}}),
    "filtered": ((), {"layers": ["tangent_map"], "classifier": "fgmdm"}),
    "z-scores": ((), {"layers": [MAPS, *HEAD], "classifier": "smallest_zscore"}),
    "other metric": ((), {"layers": ["tangent_map"], "classifier": {"type": "mdm"} | AFFINE}),
}


@pytest.mark.parametrize("gate", [None, {}, AFFINE, {"metric": "euclidean"}], ids=str)
@pytest.mark.parametrize("name", MODELS)
def test_every_way_to_predict_agrees(tmp_path, name, gate):
    steps, model = MODELS[name]
    asked = {} if gate is None else {"unknown": gate | {"false_rejection_rate": 0.4}}
    losses = {"losses": ["triplet"]} if "linear" not in model.get("layers", HEAD) else {}
    plan = Plan((), steps, model | asked, VALIDATION | losses)
    fitted = invariants.Fitted(plan, Data(trials=96), tmp_path)
    invariants.one_answer(fitted)
    assert all(fitted.exports.values())
    invariants.alone_or_together(fitted)
    if not gate:
        invariants.any_unit(fitted)
    x = fitted.new.cut()
    rejected = fitted.model.predict(x, **fitted.about) == "unknown"
    assert rejected.any() == (gate is not None)
    if gate is not None:
        z = fitted.model.z_scores(x, **fitted.about)
        assert z[rejected].min() > z[~rejected].max()
        np.testing.assert_array_equal(fitted.estimator.predict(x) == "unknown", rejected)


def test_an_estimator_with_numbers_for_labels_says_minus_one():
    data = Data(trials=96)
    config = {"model": {"classifier": "mdm", "unknown": {"false_rejection_rate": 0.4}}}
    fitted = ConfigClassifier(config | VALIDATION).fit(x := data.cut(), data.labels)
    assert list(fitted.classes_) == [-1, 0, 1, 2]
    rejected = fitted.model_.z_scores(x) > fitted.model_.threshold
    np.testing.assert_array_equal(fitted.predict(x) == -1, rejected)
    np.testing.assert_allclose(fitted.predict_proba(x).sum(1), 1)
    folds = KFold(2, shuffle=True, random_state=0)
    assert cross_val_score(fitted, x, data.labels, scoring="accuracy", cv=folds).min() > 0
    held_out = {"evaluation": VALIDATION["evaluation"] | {"unknown_classes": [2]}}
    assert set(ConfigClassifier(config | held_out).fit(x, data.labels).predict(x)) == {-1, 0, 1}
    with pytest.raises(spdnn.InputError, match="false_rejection_rate"):
        ConfigClassifier({"model": {"classifier": "mdm"}}).fit(x, data.labels).model_.z_scores(x)


def test_other_weights_cannot_outdate_the_threshold():
    model = NETWORK | {"unknown": {"false_rejection_rate": 0.4}}
    fitted = Plan(model=model, keys=VALIDATION).fit(Data())[0].model_
    with pytest.raises(spdnn.InputError, match="was set for the old weights"):
        fitted.load_weights(fitted.to_network())
