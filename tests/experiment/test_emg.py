"""On 30 days of EMG, the ranking loss reshapes the embedding that cross-entropy learns."""

import yaml
from conftest import ROOT, full_training

HELD_OUT = "evaluation.unknown_classes=[17, 18, 19, 20, 21, 22]"


def shipped(name):
    return ROOT / f"configs/emg/{name}.yaml"


def test_each_pair_of_configs_differs_in_one_loss():
    for base, other, added in (
        ("cross-entropy", "zscore-rank", "zscore_rank"),
        ("margin", "reb", "reb"),
    ):
        plain, config = (yaml.safe_load(shipped(name).read_text()) for name in (base, other))
        losses = [{"type": loss} if isinstance(loss, str) else loss for loss in config["losses"]]
        (kept,) = [loss for loss in losses if loss["type"] != added]
        kept.pop("first_epoch", None)
        assert config | {"losses": [kept if len(kept) > 1 else kept["type"]]} == plain


@full_training
def test_the_ranking_loss_improves_retrieval_and_finds_unknown_motions(project, real_data):
    def means(name, *settings):
        project.train(shipped(name), real_data / "emg-30-days", "device=cpu", *settings)
        assert project.done.stderr.count("warning") == len(project.metrics["confounds"]) == 1
        return project.metrics["mean"]

    plain, ranked = means("cross-entropy"), means("zscore-rank")
    assert ranked["retrieval_map"] > plain["retrieval_map"] + 0.02 > 0.8
    assert ranked["accuracy"] > max(0.93, plain["accuracy"] - 0.005)
    assert means("zscore-rank", HELD_OUT)["unknown_roc_auc"] > 0.92
    assert means("reb")["accuracy"] > 0.92
