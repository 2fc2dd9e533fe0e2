"""The one call and the one command, against SciPy and scikit-learn on simulated scores."""

import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from known_truth import rejections
from made_up_lists import write_random_lists
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.linear_model import LinearRegression
from support import random_image, save

from iqa_lib import IQAError, IQAWarning, load_database
from iqa_lib.databases import write_manifest
from iqa_lib.evaluation import extract_features, scene_splits
from iqa_lib.learning import load_model
from iqa_lib.reporting import Report, gallery, panels, paper_tables, plot_fit

ODD = "cost $5_$ net & γ 50%"


def study(name, heading="mos", distortions=("blur", "noise")):
    """The scores, two features of each image, and the predictions of a good and a poor model."""
    rng, count = np.random.default_rng(len(name)), 15 * 4 * len(distortions)
    names, quality = [f"{name}{k}.png" for k in range(count)], rng.uniform(1, 5, count)
    scores = quality if heading == "mos" else 100 - 20 * quality
    rated = pd.DataFrame({"image": names, heading: scores, "scene": [f"{name}{k % 15}" for k in range(count)]})
    rated = rated.assign(distortion=np.repeat(distortions, 60), evidence="simulated")
    noisy = quality + rng.normal(0, [[0.4], [0.6], [0.2], [1.5]], (4, count))
    features = pd.DataFrame({"image": names, "f": noisy[0], "g": -noisy[1]})
    rated.to_csv(f"{name}.csv", index=False), features.assign(mos=scores).to_csv(f"{name}_features.csv", index=False)
    for model, values in {"good": noisy[2], "poor": noisy[3]}.items():
        pd.DataFrame({"image": names, "y": values, "better": "higher"})[::-1].to_csv(f"{name}_{model}.csv")
    return load_database(f"{name}.csv", require_images=False), features[["f", "g"]].to_numpy(), noisy[2]


METHODS = {
    ODD: "{database}_good.csv",
    "poor": "{database}_poor.csv",
    "learned": ("{database}_features.csv", LinearRegression()),
}


@pytest.fixture
def tables():
    study("up"), study("down", "dmos")
    return paper_tables(METHODS, ["up.csv", "down.csv"], splits=7)


def test_the_medians_are_those_of_a_plain_loop_over_the_same_splits():
    (rated, X, good), rows = study("down", "dmos"), []
    tables, y = paper_tables(METHODS, rated, splits=7, parameters=None, rng=3), rated.score.to_numpy()
    for train, test in scene_splits(rated, repeats=7, rng=3):
        for method, x in {ODD: -good, "learned": LinearRegression().fit(X[train], y[train]).predict(X)}.items():
            for subset, part in {"all": test, "blur": test[test < 60]}.items():
                line = stats.linregress(x[part], y[part])
                ranked = [rank(x[part], y[part]).statistic for rank in (stats.spearmanr, stats.kendalltau)]
                rows.append([method, subset, *ranked, line.rvalue, np.std(y[part] - line.slope * x[part])])
    for (method, subset), expected in pd.DataFrame(rows).groupby([0, 1]).median().iterrows():
        found = tables.overall["down"] if subset == "all" else tables.by_distortion["down", subset]
        np.testing.assert_allclose(found.loc[method], expected)


@pytest.mark.filterwarnings("error")
def test_across_databases_the_signs_are_right(tables):
    (up, X, _), (down, other, good) = study("up"), study("down", "dmos")
    predicted = LinearRegression().fit(X, up.score).predict(other)
    found = tables.cross_database["up", "down", "srocc"]
    assert found["learned"] == pytest.approx(stats.spearmanr(predicted, -down.score).statistic)
    assert found[ODD] == pytest.approx(stats.spearmanr(good, -down.score).statistic)
    assert (tables.cross_database.xs("srocc", axis=1, level="measure") > 0.4).all(axis=None)


class Spy(BaseEstimator):
    """Its one feature is the scene's number."""

    fits = []

    def fit(self, X, y, groups):
        self.fits.append(set(groups))
        self.seen_ = set(X[:, 0])
        return self

    def predict(self, X):
        assert self.seen_.isdisjoint(X[:, 0])
        return np.arange(len(X))


def test_no_test_scene_is_trained_on_and_nothing_is_trained_unasked():
    rated, *_ = study("up")
    tables = paper_tables((np.arange(120) % 15, Spy()), rated, splits=4)
    assert Spy.fits == []
    assert len(tables.overall) == len(tables.by_distortion) == 1 and tables.cross_database.empty
    assert list(map(len, Spy.fits)) == [12] * 4


def test_the_matrix_of_significance(tables):
    expected = [[np.nan, 1, 1], [-1, np.nan, -1], [-1, 1, np.nan]]
    np.testing.assert_array_equal(tables.significance["up"], expected)
    srocc = tables.per_split.query("database == 'up'").pivot(index="split", columns="method", values="srocc")
    t = stats.ttest_rel(srocc["poor"], srocc["learned"]).statistic / np.sqrt(1 + 7 * 3 / 12)
    assert tables.p_values["up"].loc["poor", "learned"] == pytest.approx(2 * stats.t.sf(abs(t), 1 / (1 / 6 + 1 / 14)))
    few = paper_tables(METHODS, "up.csv", splits=2)
    assert few.significance.isna().all(axis=None) and "No pair is tested" in few.latex("significance")


@pytest.mark.parametrize("features", [1, 10])
def test_the_test_keeps_its_level_where_a_plain_one_does_not(features):
    ours, plain = rejections(300, 29, 10, features, 20)
    assert 0.01 <= ours <= 0.075 and plain > 0.25
    assert rejections(30, 29, 10, features, 20, worse=2)[0] > 0.8


def test_an_official_split_needs_predictions_only_for_its_test_images():
    rated, X, good = study("up")
    number = np.arange(120) % 15
    train, test, y = number < 7, number > 7, rated.score.to_numpy()
    rated["split"] = np.select([train, test], ["Training", "test"], "val")
    methods = {"good": pd.Series(good, rated.name)[test], "learned": (X, LinearRegression())}
    with pytest.warns(IQAWarning, match="no prediction"):
        tables = paper_tables(methods, rated, official_split=True)
    predicted = good[test], LinearRegression().fit(X[train], y[train]).predict(X[test])
    assert list(tables.overall["up", "srocc"]) == pytest.approx([stats.spearmanr(x, y[test])[0] for x in predicted])
    assert "official test set" in tables.caption() and tables.significance["up", "learned"]["good"] == 1
    with pytest.warns(IQAWarning, match="15 scenes on both sides"):
        paper_tables(good, rated.assign(split=["train"] * 60 + ["test"] * 60), official_split=True)


def test_stored_measurements_shipped_models_and_shared_scenes():
    options = {"measurements": True, "root": write_random_lists("raw"), "splits": 2, "regressor": "ridge"}
    with pytest.warns(IQAWarning, match="shipped was trained on live"), pytest.warns(IQAWarning, match="lists none"):
        methods = {"psnr": "psnr", "brisque": "brisque", "shipped": load_model("brisque")}
        tables = paper_tables(methods, ["live", "tid2013", "csiq", "live_wild"], **options)
    with pytest.warns(IQAWarning) as caught:
        assert tables.cross_database.loc["brisque"].notna().all()
    assert sorted(str(one.message)[:33] for one in caught) == [
        "19 of the 25 scenes of tid2013 ar",
        "19 of the 29 scenes of live are i",
    ]
    assert tables.overall.loc["psnr"].isna().sum() == 4 and r"\rlap{$^\dagger$}" in tables.latex()
    assert "BRISQUE with ridge" in tables.caption() and "shipped is not retrained" in tables.caption()


def test_ones_own_databases_share_scenes_by_their_pictures(demo):
    scenes = demo.scene.unique()
    first, second = (demo[demo.scene.isin(part) & (demo.distortion == "blur")] for part in (scenes[:7], scenes[5:]))
    write_manifest(second.assign(scene="other " + second.scene), "second.csv")
    tables = paper_tables(("psnr", "ridge"), [first, "second.csv"], train=0.4)
    with pytest.warns(IQAWarning, match="2 of the 7 scenes"):
        assert "2 scenes of second are in demo" in tables.caption("cross_database")


@pytest.mark.filterwarnings("ignore:.*too good")
def test_a_built_in_metric_is_retrained_with_its_own_kind_of_regressor(demo):
    part = demo.query("distortion in ('blur', 'noise') and level in (1, 3, 5)").reset_index(drop=True)
    tables, [(train, test)] = paper_tables(["brisque", "biqi"], part, splits=1), scene_splits(part, repeats=1)
    X, svr = extract_features(part, "brisque"), type(load_model("brisque").estimator)(folds=5)
    predicted = svr.fit(X[train], part.score[train], part.scene[train]).predict(X[test])
    assert tables.overall["demo", "srocc"]["brisque"] == pytest.approx(stats.spearmanr(predicted, part.score[test])[0])
    assert "BIQI with a classifier" in tables.caption()


def test_the_latex(tables):
    latex = tables.latex(measures=["srocc", "rmse"], caption="Ours", label="tab:ours")
    assert r"\caption{Ours. Evidence: simulated.}" in latex and r"\label{tab:ours}" in latex
    assert r"\multicolumn{2}{c}{up} & \multicolumn{2}{c}{down}" in latex and r"\cmidrule(lr){4-5}" in latex
    best, *others = latex.partition("\\midrule\n")[2].partition("\n\\bottomrule")[0].splitlines()
    assert best.startswith(r"cost \$5\_\$ net \& $\gamma$ 50\%") and best.count(r"\textbf") == 4
    assert all(re.fullmatch(r"\w+( & \d\.\d{3}){3} & \d+\.\d\d \\\\", line) for line in others)


@pytest.mark.skipif(not shutil.which("pdflatex") or not shutil.which("pdffonts"), reason="needs LaTeX and Poppler")
def test_all_that_is_saved_fits_into_ieeetran():
    study("up", distortions=[f"a_long_name_{k}" for k in range(12)]), study("down", "dmos")
    files = paper_tables(METHODS, ["up.csv", "down.csv"], splits=5).save(".")
    body = "".join(rf"\input{{{file}}}\clearpage" for file in files if file.suffix == ".tex")
    start = r"\documentclass{IEEEtran}\usepackage{booktabs,graphicx}\begin{document}"
    Path("paper.tex").write_text(start + body + r"\noindent\includegraphics[width=\linewidth]{scatter}\end{document}")
    log = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True, check=True).stdout
    assert not re.search("Overfull|too large|multiply", log)
    assert "Type 3" not in subprocess.run(["pdffonts", "paper.pdf"], capture_output=True, text=True, check=True).stdout


def test_a_scatter_plot_has_the_curve_that_its_table_used(tables):
    figure = tables.scatter()
    for ax, expected in zip(figure.axes, tables.overall.xs("plcc", axis=1, level="measure").to_numpy().T.flat):
        (x, y), curve = ax.collections[0].get_offsets().data.T, ax.lines[0].get_xydata()
        mapped = np.interp(x, *curve[curve[:, 0].argsort()].T)
        assert stats.pearsonr(mapped, y).statistic == pytest.approx(expected, abs=2e-4)
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/Type3" not in pdf.getvalue() and figure.get_supxlabel() == "evidence: simulated"
    plt.close(figure)


@pytest.mark.parametrize("name", ["cost $5_$ net", "$5 or $6", r"$\no$"])
def test_a_name_stays_text_in_every_plot(name):
    figure, [ax] = panels(1)
    plot_fit(ax, np.arange(8), np.arange(8) ** 2, hue=[name] * 8, xlabel=name, ylabel=r"$\sigma$")
    bars, [other] = panels(1)
    other.bar([name], [1])
    report = Report("00_tour", "out")
    for number, each in enumerate([figure, gallery({name: random_image(0)}), bars]):
        with plt.rc_context({"svg.fonttype": "none"}):
            report.figure(each, str(number), None, formats=["svg"])
    report.finish()
    assert [Path(f"out/00_tour/{k}.svg").read_text("utf-8").count(f">{name}<") for k in range(3)] == [2, 1, 1]
    assert "σ" in Path("out/00_tour/0.svg").read_text("utf-8")


def test_a_report_stamps_only_what_is_not_human(capsys, tables):
    report = Report("00_tour", "out")
    for evidence, stamps in ("human", []), ("simulated", ["evidence: simulated"]):
        report.figure(figure := panels(1)[0], evidence, evidence, caption="A line.", formats=["pdf"])
        assert [text.get_text() for text in figure.texts] == stamps
        assert f"A line. Evidence: {evidence}." in capsys.readouterr().out
    report.table(tables.overall, "all", tables.evidence, best={"srocc": "max"}, decimals={"rmse": 1})
    report.finish()
    assert b"/Type3" not in Path("out/00_tour/simulated.pdf").read_bytes()
    latex = Path("out/00_tour/all.tex").read_text()
    assert latex.count(r"\textbf") == 2 and r"\multicolumn{4}{c}{down}" in latex and re.search(r" \d\.\d \\\\", latex)


CODE = """
from sklearn.linear_model import LinearRegression
print("loading")
linear = LinearRegression()
def spread(image): return image.std()
def moments(image): return [image.mean(), image.std()]
def broken(image): return 1 // 0
"""


def test_the_command_takes_ones_own_code(iqa):
    Path("mine.py").write_text(CODE)
    images = [random_image(k) // (2 + k % 20) for k in range(40)]
    y = np.random.default_rng(0).normal([-image.std() for image in images], 2)
    names = [save(image, f"{k}.png") for k, image in enumerate(images)]
    pd.DataFrame({"image": names, "mos": y, "scene": np.arange(40) // 2}).to_csv("mos.csv", index=False)
    methods = ["-m", f"{ODD}=mine.py:spread:better=lower", "-m", "mine.py:moments", "--features", "mine.py:spread"]
    words = ["tables", *methods, "--regressor", "mine.py:linear", "-d", "Ours=mos.csv", "--splits", "1"]
    cells = pd.DataFrame(json.loads(iqa(*words, "--format", "json", "--table", "overall", "-o", "paper").out))
    [(train, test)], X = scene_splits(load_database("mos.csv"), repeats=1), [[x.mean(), x.std()] for x in images]
    plain, learned = -np.array(X)[:, 1], LinearRegression().fit(np.array(X)[train], y[train]).predict(X)
    expected = [stats.spearmanr(x[test], y[test]).statistic for x in (plain, learned, plain)]
    assert list(cells.query("measure == 'srocc' and database == 'Ours'").value) == pytest.approx(expected)
    assert sorted(file.name for file in Path("paper").iterdir()) == ["overall.csv", "overall.tex"]
    assert ODD in iqa(*words).out and r"\toprule" in iqa(*words, "--format", "latex").out
    Path(f"{ODD}.csv").write_text(Path("mos.csv").read_text())
    assert iqa("benchmark", "-m", f"{ODD}.csv", "-m", "mine.py:spread", "-d", f"{ODD}.csv", "--plot", "a.pdf").code == 0
    for wrong, message in [
        ("-m mine.py:broken", "mine.py, line 7: ZeroDivisionError"),
        ("-m mine.py:moment", "Did you mean 'moments'"),
        ("-m mine.py", "mine.py:NAME"),
        ("-m brisque --regressor mine.py:spread", "is no regressor"),
        ("-m psnr", "compares with a reference"),
        ("-m mos.csv --official-split", "no column split"),
        ("-m mos.csv --table cross_database", "two databases"),
        ("-m mos.csv --train 0.99", "2 test images"),
    ]:
        result = iqa("tables", "-d", "mos.csv", *wrong.split())
        assert (result.code, result.out) == (1, "") and message in result.err


@pytest.mark.parametrize("command", ["benchmark", "tables --splits 1 --table overall"])
def test_each_function_keeps_its_own_direction_though_they_share_a_name(iqa, command):
    images = [random_image(k) // (2 + k) for k in range(30)]
    names = [save(image, f"{k}.png") for k, image in enumerate(images)]
    pd.DataFrame({"image": names, "mos": [image.std() for image in images]}).to_csv("mos.csv", index=False)
    Path("up.py").write_text("def ssim(image): return image.std()")
    Path("down.py").write_text("def ssim(image): return -image.std()")
    methods = "-m down.py:ssim:better=lower -m up.py:ssim:better=higher -m up.py:ssim:better=lower"
    rows = pd.DataFrame(json.loads(iqa(*f"{command} {methods} -d mos.csv --format json".split()).out))
    found = rows.srocc if command == "benchmark" else rows.query("measure == 'srocc'").value
    assert list(found) == pytest.approx([1, 1, -1])


@pytest.mark.parametrize(
    ("methods", "message"),
    [([], "no method"), (3, "is no method"), (np.ones((5, 2)), "5 rows"), ("down_good.csv", "0 of its images")],
)
def test_a_wrong_call_is_named(tables, methods, message):
    with pytest.raises(IQAError, match=message):
        paper_tables(methods, "up.csv")


def test_an_array_of_predictions_that_runs_against_the_scores_is_warned_of():
    rated, _, good = study("down", "dmos")
    with pytest.warns(IQAWarning, match="Ours: runs against the scores"):
        paper_tables({"Ours": good}, rated, splits=2)
    assert paper_tables({"Ours": -good}, rated, splits=2).overall.loc["Ours", ("down", "srocc")] > 0.9


def test_what_is_no_method_is_refused_under_a_label_too():
    rated, _, good = study("up")
    with pytest.raises(IQAError, match="A list is no method"):
        paper_tables({"Ours": good.tolist()}, rated)


def test_a_feature_that_is_headed_like_the_scores_is_warned_of():
    rated = study("up")[0]
    features = pd.read_csv("up_features.csv").assign(MOS_zscore=lambda table: np.exp(table["mos"]))
    with pytest.warns(IQAWarning, match="MOS_zscore is among the features"):
        paper_tables((features, "ridge"), rated, splits=2)


@pytest.mark.parametrize("train", [np.nan, np.inf])
def test_a_share_that_is_not_finite_is_refused(train):
    with pytest.raises(IQAError, match="Give the share"):
        paper_tables("up_good.csv", study("up")[0], train=train)
