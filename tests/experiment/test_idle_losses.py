"""A run whose losses leave the scores untrained says so."""

import pytest

LAYERS = "model={layers: [bimap, reeig, logeig, vectorize, linear]}"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["losses=[triplet]"], "no loss trains the layers after the embedding"),
        (["losses=[triplet]", "training.batch_size=2"], "the loss is 0 throughout"),
    ],
)
def test_it_warns(project, settings, words):
    project.train(None, None, LAYERS, "training.epochs=1", *settings)
    assert words in project.done.stderr
    project.train(None, None, LAYERS, "training.epochs=1", "losses=[triplet, cross_entropy]")
    assert words not in project.done.stderr


NARROW = "{type: bimap, size: 4}"


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize(
    ("layers", "loss", "is_idle"),
    [
        ("bimap, reeig", "zscore_rank", True),
        ("bimap, batchnorm, bimap", "triplet", True),
        ("bimap", "{type: margin, metric: log_euclidean}", True),
        ("bimap", "histogram", True),
        ("{type: bank, learners: 1}", "reb", True),
        ("reeig", "contrastive", True),
        ("bimap", "{type: margin, metric: log_cholesky}", False),
        ("bimap, {type: reeig, threshold: 0.8}, bimap", "triplet", True),
        ("bimap, shrinkage", "triplet", False),
        (NARROW, "zscore_rank", False),
        ("bank", "reb", False),
        ("tangent_map", "triplet", False),
    ],
)
def test_a_loss_on_fixed_distances_is_named(project, layers, loss, is_idle, dtype):
    model = f"model={{layers: [{layers}, logeig, vectorize, linear]}}"
    losses = f"losses=[cross_entropy, {loss}]"
    project.train(None, None, model, losses, "training.epochs=1", f"dtype={dtype}")
    said = [line for line in project.done.stderr.splitlines() if "nothing to train" in line]
    assert len(said) == is_idle
    assert all("losses.1" in line and "`tangent_map`" in line for line in said)


@pytest.mark.parametrize(("fraction", "is_blind"), [(0.1, True), (0.4, False)])
def test_early_stopping_on_too_few_trials_is_named(project, fraction, is_blind):
    model = "model={layers: [tangent_map], classifier: mdm}"
    losses = "losses=[{type: zscore_rank, statistics: batch, margin: 8}]"
    stopping = ["training.early_stopping.patience=2", f"evaluation.validation.fraction={fraction}"]
    project.train(None, None, model, losses, *stopping)
    assert ("the validation loss is 0" in project.done.stderr) == is_blind


def test_a_frozen_embedding_is_named(project):
    model = "model={layers: [tangent_map, logeig, vectorize, linear]}"
    project.train(None, None, model, "losses=[cross_entropy, triplet]", "training.freeze=[0]")
    assert "nothing to train. Take a layer" in project.done.stderr
