"""The report, as a browser shows it."""

import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import simulated_eeg as eeg
from browser import cells, numbers, page_opener
from conftest import dataset, refusal, spdnn
from scipy import stats
from sklearn.metrics import roc_auc_score

CHANNELS = np.array(["Fp1", "C3", "Cz", "C4", "Pz", "O2"])


@pytest.fixture
def show():
    with page_opener() as open_page:

        def show(folder, *words):
            done = spdnn("report", folder, *words, cwd=folder.parent)
            return open_page(folder.parent / done.stderr.split("wrote ")[-1].strip())

        yield show


def test_a_sweep_has_every_figure_and_labels_stay_text(project, show):
    for i in range(3):
        project.data(
            dataset(seed=i, classes=("<b>", "=1+1")) | {"channels": CHANNELS}, f"data/S{i}.npz"
        )
    project.config()
    bank = {"model.layers.0": {"type": "bank", "learners": 2}, "losses": ["reb", "cross_entropy"]}
    methods = [
        {"name": "<script>x", "config": "config.yaml", "grid": {"training.epochs": [1, 2]}},
        {"name": "REB", "config": "config.yaml", "set": bank},
        {"config": "config.yaml", "set": {"steps": [{"type": "select_channels", "channels": 4}]}},
        {
            "name": "MUSUME",
            "config": "config.yaml",
            "set": {"steps": [{"type": "musume", "size": 4}]},
        },
    ]
    project.sweep(configs=methods)
    page = show(project.out)
    assert page.locator("b, script").count() == 0
    assert "<script>x" in page.inner_text("#results")
    assert sum(map(int, re.findall(r"epochs=\d in (\d) fold", page.inner_text("#pipelines")))) == 3
    confusion = page.locator("figure", has_text="Confusion").first
    assert {"<b>", "=1+1"} <= set(confusion.locator("text").all_text_contents())
    assert page.locator("#tests tr").count() == page.locator("#tukey tr").count() == 1 + 6
    assert "F(3, 6) = " in page.inner_text("body")
    captions = "\n".join(page.locator("figcaption").all_inner_texts())
    for figure in [
        "each subject",
        "against training.epochs",
        "Learning curves",
        "Embedding",
        "Distances within",
        "Pattern of <b>, learner 2",
        "Selected channels",
        "by t-SNE",
        "within a cluster and between clusters",
        "The criterion against",
        "between class means against",
        "within classes against",
        "against the number of subspaces",
    ]:
        assert figure in captions
    assert all(svg.bounding_box()["height"] > 100 for svg in page.locator("svg:visible").all())
    for figure in (confusion, page.locator("figure", has_text="Pattern").first):
        with page.expect_download() as saved:
            figure.get_by_text("Save as SVG").click()
        assert saved.value.suggested_filename.endswith(".svg")
        drawing = ElementTree.parse(saved.value.path()).iter("{http://www.w3.org/2000/svg}text")
        assert [label.text for label in drawing] == figure.locator("text").all_text_contents()


def test_two_runs_are_compared_with_scipys_statistics(project, show):
    for i in range(7):
        project.data(dataset(seed=i, trials=60 + 6 * i), f"data/S{i}.npz")
    accuracies = {}
    for settings in ([], ["model={classifier: mdm}"]):
        project.train(None, project.folder / "data", *settings)
        accuracies[project.out.name] = np.array([f["accuracy"] for f in project.metrics["folds"]])
    page = show(project.folder / "run1", "run2")
    assert page.url.endswith("comparison.html")
    assert page.locator("h2").all_inner_texts()[:3] == ["Data", "Protocol", "Pipeline"]
    assert "273 trials of 7 subjects" in page.inner_text("body")
    assert list(cells(page, "pipelines").Model.str[:15]) == ["bimap (size: 4)", "mdm"]

    def assert_student(cell, values):
        low, high = stats.ttest_1samp(values, 0).confidence_interval()
        assert numbers(cell)[-2:] == pytest.approx([low, high], abs=6e-4)

    intervals = cells(page, "results")["Over subjects (95% interval)"]
    for cell, own in zip(intervals, accuracies.values(), strict=True):
        assert numbers(cell)[0] == pytest.approx(own.mean(), abs=6e-4)
        assert_student(cell, own)
    assert len(cells(page, "tests")) == 1
    test = cells(page, "tests").iloc[0]
    differences = accuracies["run2"] - accuracies["run1"]
    assert_student(test["95% interval"], differences)
    assert float(test["p"]) == pytest.approx(stats.wilcoxon(differences).pvalue, rel=1e-3)
    for i, row in cells(page, "subjects").iterrows():
        trials, accuracy = 30 + 3 * i, accuracies["run2"][i]
        threshold = (stats.binom.isf(0.05, trials, 1 / 3) + 1) / trials
        interval = stats.binomtest(round(accuracy * trials), trials).proportion_ci(method="wilson")
        assert numbers(
            " ".join(row[["Test trials", "Chance", "Threshold", "run2"]])
        ) == pytest.approx([trials, 1 / 3, threshold, accuracy, *interval], abs=6e-4)
        assert ("*" in row["run2"]) == (accuracy >= threshold - 1e-9)
    assert "given twice" in refusal("report", project.out, project.out)
    assert "no fold 'S9'" in refusal("report", project.out, "--fold", "S9")


def test_a_subjects_row_counts_its_trials_whatever_the_folds(project, show):
    project.train(None, project.subjects(3), "evaluation={scope: pooled, split: kfold}")
    trials = pd.read_csv(project.out / "predictions.csv")
    expected = (trials.label == trials.predicted).groupby(trials.subject).mean()
    shown = [numbers(cell)[0] for cell in cells(show(project.out), "subjects").Accuracy]
    assert shown == pytest.approx(list(expected), abs=6e-4)


def test_two_simulated_populations_are_not_paired(project, show):
    simulate = {"subjects": 2, "trials": 24, "channels": 4}
    for seed in (0, 1):
        config = project.config(data={"simulate": simulate | {"seed": seed}})
        project.train(config, False)
    assert show(project.folder / "run1", "run2").locator("#tests").count() == 0


@pytest.mark.parametrize(
    "settings",
    [
        ["model.layers.0.size=6"],
        ["model={classifier: mdm}"],
        ["steps=[covariance, tangent_space]", "model={classifier: lda}"],
    ],
    ids=["network", "mdm", "vectors"],
)
def test_each_class_shows_its_own_source_in_every_fold(project, show, settings):
    labels, mixings = np.arange(300) % 2, {}
    for seed, subject in enumerate("AB"):
        rng = np.random.default_rng(seed)
        sources = rng.normal(size=(300, 6, 80))
        sources[labels == 0, 0] *= 1.5
        sources[labels == 1, 1] *= 2
        mixings[subject] = np.eye(6) + 0.5 * rng.normal(size=(6, 6))
        arrays = {"X": mixings[subject] @ sources, "y": labels, "session": np.arange(300) // 200}
        project.data(arrays | {"channels": CHANNELS}, f"data/{subject}.npz")
    project.train(None, project.folder / "data", *settings)
    page = show(project.out)
    for subject, mixing in mixings.items():
        fold = page.locator("details details", has_text=f"Fold {subject}")
        for label, gain in enumerate([1.5, 2]):
            figure = fold.locator("figure", has_text=f"Pattern of {label}")
            weights = [float(t.split(": ")[1]) for t in figure.locator("title").all_text_contents()]
            source = mixing[:, label] / mixing[np.abs(mixing[:, label]).argmax(), label]
            np.testing.assert_allclose(weights, source, atol=0.1)
            ratio = numbers(figure.locator("figcaption").text_content())[1]
            assert ratio == pytest.approx(gain**2, rel=0.1)


def test_folds_can_be_chosen_and_the_data_may_be_gone(project, show):
    project.train(None, project.subjects(3))
    project.data(dataset(seed=9), "data/S1.npz")
    folds = show(project.out, "--fold", "S2", "--fold", "S1").locator("details details")
    assert folds.locator("summary").all_text_contents() == ["Fold S1", "Fold S2"]
    assert ["data has changed" in words for words in folds.all_text_contents()] == [True, False]
    shutil.rmtree(project.folder / "data")
    page = show(project.out)
    assert "need the run's data" in page.inner_text("body")
    assert len(cells(page, "subjects")) == 3


def test_a_run_without_a_test_has_no_tables_of_results(project, show):
    spdnn(*project.command(None, None, "evaluation.split=none"))
    assert show(project.out).locator("#results, #subjects").count() == 0


def test_unbalanced_classes_are_judged_by_their_roc_auc(project, show):
    labels = np.where(np.arange(600) % 6 == 0, "b", "a")
    project.train(
        project.config(eeg.MDM, evaluation={"split": "session"}),
        project.data(eeg.trials(labels, effect=1.08) | {"session": np.arange(600) // 300}),
    )
    assert project.metrics["mean"]["accuracy"] < 5 / 6
    assert project.metrics["main_measure"] == "roc_auc"
    predicted = pd.read_csv(project.out / "predictions.csv")
    page = show(project.out)
    row = cells(page, "subjects").iloc[0]
    assert "*" in row["ROC-AUC"]
    assert numbers(row["ROC-AUC"])[0] == pytest.approx(
        roc_auc_score(predicted.label == "b", predicted.score_b), abs=1e-3
    )
    spread = np.sqrt((50 + 250 + 1) / (12 * 50 * 250))
    assert float(row["Threshold"]) == pytest.approx(0.5 + stats.norm.ppf(0.95) * spread, abs=1e-3)


def test_methods_on_unbalanced_classes_are_first_compared_by_roc_auc(project, show):
    for i in range(3):
        labels = np.where(np.arange(120) % 6 == 0, "b", "a")
        project.data(eeg.trials(labels, effect=1.1, seed=i), f"data/S{i}.npz")
    for name in ("mdm", "tangent_logistic"):
        project.train(project.config(eeg.MDM), project.folder / "data", f"model.classifier={name}")
    page = show(project.folder / "run1", "run2")
    assert list(cells(page, "tests").Measure) == ["ROC-AUC", "Balanced accuracy", "Accuracy"]


def test_dropped_trials_and_cautions_are_shown(project, show):
    arrays = eeg.recording(["a"] * 20 + ["b"] * 20)
    arrays["signal"][1, arrays["onsets"][[0, 1, 2, 30]] + 50] = 1e-3
    arrays["signal"][4] = 0
    steps = [eeg.CUT, {"type": "reject", "peak_to_peak": 3e-4}]
    project.train(project.config(eeg.MDM, steps=steps), project.data(arrays))
    page = show(project.out)
    assert cells(page, "rejected").to_numpy().tolist() == [
        ["reject", "a", "3"],
        ["reject", "b", "1"],
    ]
    assert "Each class was recorded in one block" in page.inner_text("body")
    assert "The channel 'E' is flat in S1.npz" in page.inner_text("body")
