"""The papers' methods on real data, each beside the same training without it."""

import pandas as pd
import pytest
from conftest import ROOT, full_training

pytestmark = full_training
CONFIGS = ROOT / "configs"
QUICK = "evaluation.retrieval.enabled=false"
UNTRAINED = ["training.epochs=1", "optimizer.learning_rate=1e-12", "losses=[triplet]"]


def by_epoch(project, column):
    return pd.read_csv(project.out / "history.csv").groupby("epoch")[column].mean()


def test_reb_lowers_its_cost_by_training_and_by_clustering(project, real_data):
    """Its accuracy is that of the bank without it, so a floor on that would show nothing."""

    def cost(*settings):
        short = ["losses.0.last_epoch=2", "losses.1.first_epoch=3", "training.epochs=3"]
        project.train(
            CONFIGS / "papers/reb-2a.yaml", real_data / "bci4-2a", QUICK, *short, *settings
        )
        return by_epoch(project, "reb")[2]

    assert cost() < min(cost("losses.0.weight=1e-12"), cost("losses.0.assignment=random")) - 10


@pytest.mark.parametrize(
    ("name", "alone"),
    [("zscore-rank", ["losses=[zscore_rank]"]), ("reb", ["training.epochs=20"])],
)
def test_each_loss_alone_beats_the_untrained_network(project, real_data, name, alone):
    config, data = CONFIGS / f"bci4-2a/{name}.yaml", real_data / "bci4-2a"
    untrained = project.train(config, data, "model.classifier=mdm", *UNTRAINED)
    assert project.train(config, data, "model.classifier=mdm", *alone) > untrained + 0.015


def test_the_ranking_loss_ranks_better_at_no_cost_across_subjects(project, real_data):
    words = CONFIGS / "papers/zscore-rank-2a.yaml", real_data / "bci4-2a", QUICK
    without = project.train(*words, "losses.1.weight=1e-12")
    idle = by_epoch(project, "zscore_rank")
    assert project.train(*words) >= without - 0.005
    assert (by_epoch(project, "zscore_rank") < 0.9 * idle).all()


def test_em_beats_masked_means_when_half_of_the_electrodes_pop(project, real_data):
    words = CONFIGS / "eegbci/missing-values.yaml", real_data / "eegbci", "steps.3.rate=0.5"
    masked = project.train(*words, "steps.4=masked_covariance", "model.classifier=masked_mdm")
    assert project.train(*words) > masked + 0.015


def test_em_converges_and_beats_imputation_on_p300_trials_with_blinks(project, real_data):
    blinks = "steps.3={type: simulate_blinks, rate: 0.5}"
    words = CONFIGS / "muse-p300/missing-values.yaml", real_data / "muse-p300", blinks
    project.train(*words, "steps.4=knn_impute", "steps.5={type: erp, classes: [target]}")
    imputed = project.metrics["mean"]["roc_auc"]
    project.train(*words)
    assert project.metrics["mean"]["roc_auc"] > imputed + 0.007
    assert "not converge" not in project.done.stderr
