"""Lists of scores and of predictions, as models and other packages write them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.io import savemat
from support import FIXTURES

from iqa_lib import IQAError, IQAWarning, load_database
from iqa_lib.evaluation import agreement, benchmark, compare_metrics, fit_logistic, plcc, srocc

NAMES = [f"{700 + k}.jpg" for k in range(12)]
MOS, MINE = np.round(np.linspace(1, 5, 12) + np.random.default_rng(0).normal(0, [[0], [0.8]], (2, 12)), 3)
RIGHT = pytest.approx(stats.spearmanr(MINE, MOS).statistic)
RATED = pd.DataFrame({"image": NAMES, "mos": MOS})
TABLE = pd.DataFrame({"image": NAMES, "y": MINE})[::-1]
BY_NAME = TABLE.set_index("image")["y"]


def lines(form, header=""):
    rows = [
        form.format(name=name, id=name[:-4], y=y, mos=mos, k=k)
        for k, (name, y, mos) in enumerate(zip(NAMES, MINE, MOS))
    ]
    return "\n".join(filter(None, [header, *rows]))


def judged(file, rated=RATED):
    return benchmark(file, rated, repeats=2)


@pytest.mark.parametrize(
    ("case", "words", "expected", "said"),
    [
        ("predictions-heading-turned", "predicted.csv -d dmos.csv", 0.9243, "score=dmos, better=higher"),
        ("predictions-mos-column-dropped", "predicted.csv -d mos.csv", 0.9052, "not used: sd"),
        ("predictions-mos-column-dropped", "predicted.csv:score=sd -d mos.csv", -0.1235, "runs against"),
        ("attribute-taken-as-scene", "predicted.csv -d aesthetics.csv", 0.9235, "24 images of 24 scenes"),
        ("attribute-taken-as-scene", "predicted.csv -d aesthetics.csv:scene=content", 0.9235, "scene=Content"),
        ("predictions-no-header", "output.txt -d mos.csv", 0.8670, "24 of its 24 images joined"),
        ("predictions-no-header", "tabs.txt -d mos.csv:better=lower", 0.8670, "better=lower (as given)"),
        ("predictions-json", "by_name.json -d mos.csv", 0.9096, "image=key"),
        ("predictions-json", "nima.json -d mos.csv", 0.9096, "image=image_id"),
        ("predictions-json", "lines.jsonl:better=lower -d mos.csv", -0.9096, "better=lower"),
        ("scores-space-separated", "tid.csv -d mos_with_names.txt", 0.8896, "24 images of 6 scenes"),
        ("scores-space-separated", "tid.csv -d .", 0.8896, "read as tid2013"),
        ("scores-space-separated", "predicted.csv -d labels.txt", 0.8896, "better=higher (assumed)"),
        ("pyiqa-lists-refused", "predicted.csv -d meta_info_KonIQ10kDataset.csv", 0.8791, "image=img_name"),
        ("pyiqa-lists-refused", "predicted.csv -d KonIQ-10k.txt", 0.8791, "from 1 to 5"),
        ("pyiqa-lists-refused", "predicted.csv -d koniq10k --data .", 0.8791, "KonIQ10kDataset.csv: read as"),
        ("list-needs-data-raw", "predicted.csv -d LIVE_Challenge.txt", 0.8991, "read as live_wild"),
    ],
)
def test_the_value_is_scipys_and_a_line_says_what_was_read(iqa, case, words, expected, said):
    shutil.copytree(FIXTURES / "lists" / case, ".", dirs_exist_ok=True)
    result = iqa("benchmark", "-m", *words.split(), "--format", "json", "--logistic", "none")
    [row] = json.loads(result.out)
    assert (round(row["srocc"], 4), row["images"]) == (expected, 24)
    assert said in result.err and result.err.count(": read as ") == 2
    assert ("outlier_ratio" in row) == (case == "predictions-heading-turned")


@pytest.mark.parametrize(
    ("file", "text"),
    [
        *((f"{heading}.csv", lines("{name},{y}", f"image,{heading}")) for heading in ("mos", "dmos", "label", "level")),
        *((f"{heading}.csv", lines("{id},{y}", f"{heading},y")) for heading in ("img_name", "ImageID", "id")),
        ("truth.csv", lines("{name},{mos},{y},0.5", "image,mos,dmos,std")),
        ("counted.csv", lines("{k},a/{name},{y}", "id,image_path,y")),
        ("unknown.csv", lines("{name},{y}", "Bild,Wert")),
        ("series.csv", BY_NAME.rename_axis(None).rename(0).to_csv()),
        ("frame.csv", pd.DataFrame(TABLE.to_numpy()).to_csv()),
        ("bare.csv", TABLE.to_csv(header=False)),
        ("numbers.txt", lines("{id} {y}")),
        ("first.txt", lines("{y}   {name}")),
        ("folder.dat", lines("my test set/{name} {y}")),
        ("comma.txt", lines("{name} {y}").replace(".", ",").replace(",jpg", ".jpg")),
        ("semicolon.txt", lines("{name};{y}").replace(".", ",").replace(",jpg", ".jpg")),
        ("log.out", lines("{name}: {y}")),
        ("savetxt.txt", lines("{name} {y}", "# image y")),
        *((f"{way}.json", TABLE.to_json(orient=way)) for way in ("columns", "index", "split", "values", "table")),
        ("columns.json", json.dumps(TABLE.to_dict("list"))),
        ("model.json", BY_NAME.to_frame().to_json()),
        ("nested.json", BY_NAME.to_frame().to_json(orient="index")),
        ("listed.json", json.dumps({name[:-4]: [y] for name, y in BY_NAME.items()})),
        ("wrapped.json", json.dumps({"model": "ours", "results": TABLE.to_dict("records")})),
        ("lines.json", TABLE.to_json(orient="records", lines=True)),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
@pytest.mark.filterwarnings("error")
def test_any_form_of_predictions(file, text):
    Path(file).write_text(text)
    assert judged(file)[["metric", "images", "srocc"]].to_numpy().tolist() == [[file, 12, RIGHT]]


def test_a_heading_turns_nothing_whichever_way_the_scores_run():
    for theirs, ours in ("dmos", "mos"), ("mos", "dmos"):
        assert judged(TABLE.rename(columns={"y": ours}), RATED.rename(columns={"mos": theirs})).srocc[0] == RIGHT


def test_a_column_named_like_the_truth_is_judged_unless_it_is_the_truth():
    table = pd.DataFrame({"image": NAMES, "mos": MINE, "gt": (MOS - 1) / 4, "other": MINE**3})
    assert judged(table).metric.tolist() == ["predictions:mos", "predictions:other"]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("p.csv", "image,prediction\n", "p.csv: has no rows"),
        ("p.json", "[]", "p.json: has no rows"),
        ("p.json", "{}", "p.json: has no rows"),
        ("p.jsonl", "", "p.jsonl: has no rows"),
        ("p.json", '{"700.jpg": 1, "700.jpg": 2}', "700.jpg is listed twice"),
        ("p.json", '{\n"700.jpg": 1,\n', "cannot be read.*line 3"),
        ("p.json", "3", "cannot be read"),
        ("p.json", "[1.5, 2.5]", "image=COLUMN"),
        ("p.txt", lines("{y}"), "image=COLUMN"),
        ("p.txt", lines("{name},{y}") + "\n9.jpg,failed", "row 13: column_2 is 'failed'"),
        ("p.csv", lines("{name},", "image,y"), "no column of numbers"),
        ("p.csv", lines("{name},tensor({y}),{k}", "image,y,epoch"), "no column of numbers but epoch"),
        ("p.csv:score=z", lines("{name},{y}", "image,y"), "Unknown column 'z'.*image, y"),
        ("p.csv:scores=y", lines("{name},{y}", "image,y"), "Did you mean 'score'"),
        ("p.csv:better=up", lines("{name},{y}", "image,y"), "higher, or lower"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_is_wrong_is_named(file, text, message):
    Path(file.partition(":")[0]).write_text(text)
    with pytest.raises(IQAError, match=message):
        judged(file)


def test_options_override_each_column():
    columns = {"image": "x.png", "file": NAMES, "score": 0, "q": MOS, "scene": "one", "origin": list("abc") * 4}
    pd.DataFrame(columns | {"reference": "r.png", "part": "test"}).to_csv("s.csv", index=False)
    rated = load_database("s.csv:image=file,score=4,scene=origin,split=part,better=lower", require_images=False)
    assert rated[["name", "score", "scene", "split"]].iloc[1].tolist() == [NAMES[1], MOS[1], "b", "test"]
    assert not rated.attrs["higher_is_better"] and rated.columns.is_unique
    assert load_database("s.csv:image=file,scene=none,better=higher", require_images=False).scene.is_unique


def test_one_koniq_file_gives_one_column_by_name_and_by_path(iqa):
    columns = {"image_name": NAMES, "MOS": MINE, "SD": 0.5, "MOS_zscore": 20 * MOS}
    pd.DataFrame(columns).to_csv(file := "koniq10k_scores_and_distributions.csv", index=False)
    TABLE.to_csv("mine.csv", index=False)
    for database in "koniq10k", file:
        for option, column, expected in ("", "MOS_zscore", RIGHT), (":score=mos", "MOS", pytest.approx(1)):
            result = iqa("benchmark", "-m", "mine.csv", "-d", database + option, "--data", ".", "--format", "json")
            assert json.loads(result.out)[0]["srocc"] == expected and f"score={column}," in result.err


@pytest.mark.filterwarnings("error")
def test_pyiqas_other_lists():
    Path("pipal.csv").write_text("hq_name,dist_name,elo_score\nA1.bmp,A1_0.bmp,1520.1\nA1.bmp,A1_1.bmp,1400.2\n")
    Path("spaq.csv").write_text("Image name,MOS,Brightness,Brightness\n00001.jpg,48.8,47.4,-1.2\n")
    Path("meta_info_LIVEChallengeDataset.csv").write_text("img_name,mos,std\nt1.bmp,63.9,18.3\n3.bmp,44.1,9.5\n")
    found = [load_database(file, require_images=False) for file in sorted(Path().glob("*.csv"))]
    assert [rated[["scene", "score"]].to_numpy().tolist() for rated in found] == [
        [["3", 44.1]],
        [["A1", 1520.1], ["A1", 1400.2]],
        [["00001", 48.8]],
    ]


def test_a_public_databases_own_file_or_folder_by_its_path():
    Path("copy").mkdir()
    savemat("copy/dmos.mat", {"dmos": np.arange(982.0), "orgs": np.arange(982) == 0})
    savemat("copy/refnames_all.mat", {"refnames_all": np.array(["bikes.bmp"] * 982, object)})
    for path in "copy", "copy/dmos.mat":
        live = load_database(path, require_images=False)
        assert (live.attrs["name"], live.attrs["higher_is_better"], len(live)) == ("live", False, 981)
    with pytest.raises(IQAError, match="database's folder"):
        load_database("copy/refnames_all.mat")


@pytest.mark.filterwarnings("error")
def test_series_and_dictionaries_are_joined_by_number():
    folder = FIXTURES / "lists" / "api-integer-ids"
    mine, mos = (pd.read_csv(folder / name, index_col="id").squeeze() for name in ("predicted.csv", "mos.csv"))
    ordered, from_zero = mine[mos.index].to_numpy(), [one.rename(lambda number: number - 953000) for one in (mine, mos)]
    for pair in (mine, mos), (mine.to_dict(), mos.to_dict()), (mine.rename(str), mos), from_zero:
        assert round(srocc(*pair), 4) == 0.8539
        assert plcc(*pair) == plcc(ordered, mos) and agreement(*pair) == agreement(ordered, mos)
        assert fit_logistic(*pair) == fit_logistic(ordered, mos)
    rated = pd.DataFrame({"score": mos, "scene": mos.index})
    assert (
        round(compare_metrics(pd.DataFrame({"a": mine, "b": -mine}), rated, repeats=2).difference[0] / 2, 4) == 0.8539
    )


def test_a_bare_series_still_pairs_by_position():
    shuffled = pd.Series(MOS, np.random.default_rng(0).permutation(12))
    with pytest.warns(IQAWarning, match="paired by position"):
        assert srocc(pd.Series(MINE), shuffled) == RIGHT
    with pytest.warns(IQAWarning, match="different names"):
        srocc(dict(enumerate(MINE)), dict(enumerate(MOS, start=1)))


def test_a_distortion_called_all_does_not_replace_the_row_of_all_images():
    table = benchmark(TABLE, RATED.assign(distortion=["all", "blur"] * 6), by_distortion=True, repeats=2)
    assert dict(zip(table["subset"], table["images"])) == {"all": 12, "blur": 6, "all (distortion)": 6}
    assert table["srocc"].iloc[0] == RIGHT


def test_the_largest_float_counts_as_the_infinity_that_it_stands_for():
    infinite = TABLE.assign(y=TABLE["y"].mask(TABLE["y"] == MINE.max(), np.inf))
    with pytest.warns(IQAWarning, match="count as infinite"):
        found = judged(infinite.assign(y=np.nan_to_num(infinite["y"])))
    pd.testing.assert_frame_equal(found, judged(infinite))


def test_a_row_count_that_is_taken_for_the_images_beside_a_column_of_ids_is_warned_of():
    rated = RATED.assign(image=range(12))
    pd.DataFrame({"photo_no": range(11, -1, -1), "y": MINE[::-1]}).to_csv("mine.csv")
    with pytest.warns(IQAWarning) as caught:
        judged("mine.csv", rated)
    assert any(":image=photo_no" in str(one.message) for one in caught)
    assert judged("mine.csv:image=photo_no", rated)["srocc"].item() == RIGHT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("{name},[{y}],{k}.5", "image,y,time"), r"y is not used, since \[-0.86"),
        (lines("{name},tensor({y}),{k}.5", "image,y,loss"), "y is not used, since tensor"),
        (lines("{name} {mos} {y}"), "column_2 repeats the opinion scores"),
    ],
    ids=["list", "tensor", "truth"],
)
def test_a_doubtful_choice_of_predictions_is_warned_of(text, message):
    Path("p.csv").write_text(text)
    with pytest.warns(IQAWarning, match=message):
        judged("p.csv")


def test_repeated_rows_and_a_second_column_of_scores_are_warned_of():
    with pytest.warns(IQAWarning, match="2 rows repeat an image"):
        judged(TABLE, pd.concat([RATED, RATED[:2]], ignore_index=True))
    with pytest.warns(IQAWarning, match="taken from score. For mos, add :score=mos"):
        judged(TABLE, RATED.assign(score=MINE, better="higher"))


@pytest.mark.parametrize(
    ("score", "scene"), [("diff_mos", "scene_id"), ("d-mos", "Ref ID"), ("MOS diff", "content_id")]
)
def test_other_headings_for_a_dmos_and_for_the_scene(score, scene):
    pd.DataFrame({"image": NAMES, score: MOS, scene: [1, 2, 3] * 4}).to_csv("s.csv", index=False)
    rated = load_database(f"s.csv:score={score}", require_images=False)
    assert not rated.attrs["higher_is_better"] and rated.scene.nunique() == 3 and scene in rated
