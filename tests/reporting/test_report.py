import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import FIXTURES, ROOT

from iqa_lib import IQAError
from iqa_lib._book.runs import own_runs
from iqa_lib._runs.storage import publish
from iqa_lib.databases import with_scores
from iqa_lib.evaluation import median_interval
from iqa_lib.reporting import Report, check, check_answer, gallery, verdict
from iqa_lib.reporting._display import rendered


@pytest.mark.parametrize(
    ("arguments", "evidence", "expected"),
    [
        (("0.86", 0.9, 0.85, 0.95), "human", "reproduced"),
        (("0.84", 0.9, 0.85, 0.95), "human", "differs"),
        (("0.86", 0.86, 0.85, 0.95), "borrowed", "not testable"),
        (("0.86", 0.86, 0.85, 0.95), "simulated", "not testable"),
        (("160", 159.6, float("nan"), float("nan")), "derived", "reproduced"),
        (("160.0", 159.6, float("nan"), float("nan")), "derived", "differs"),
        ((">0", 0.1, 0.01, 0.2), "human", "reproduced"),
        (("<0", -0.1, -0.2, 0.01), "human", "inconclusive"),
        (("<0", 0.1, 0.0, 0.2), "human", "differs"),
        ((">0", -0.1, -0.2, -0.01), "human", "differs"),
        (("", 0.1, 0.0, 0.2), "human", "not testable"),
    ],
)
def test_the_rule_without_a_tolerance(arguments, evidence, expected):
    assert verdict(*arguments, evidence=evidence) == expected


def run(database, value, quick=False):
    report = Report("01_biqi", "out", quick=quick)
    report.uses(database)
    report.claim("rival", value, -0.1, 0.9, data="<script>x</script>", evidence="human")
    report.finish()


def obtained(folder):
    return pd.read_csv(f"{folder}/claims.csv").obtained.dropna().item()


def test_a_weaker_run_never_replaces_a_stronger_one(demo):
    human = with_scores(demo, demo.score, higher_is_better=True, evidence="human")
    run(demo, 0.1)
    run(human, 0.2)
    run(demo, 0.3)
    run(human, 0.4, quick=True)
    assert [obtained(folder) for folder in ("out", "out/demo", "out/quick")] == [0.2, 0.3, 0.4]
    assert json.loads(Path("out/01_biqi/run.json").read_text())["data"][0]["evidence"] == "human"
    ledger = pd.read_csv("out/claims.csv")
    assert ledger.verdict.value_counts().to_dict() == {"not testable": len(ledger) - 1, "inconclusive": 1}


def test_tables_are_labelled_and_their_text_stays_text():
    report, table = Report("00_tour", "out"), pd.DataFrame({"name": ["=1+1", r"\input{x}_50%"], "value": [-0.5, 2.0]})
    with pytest.raises(IQAError, match="evidence"):
        report.table(table, "t")
    report.table(table, "t", "simulated")
    report.finish()
    assert Path("out/00_tour/t.csv").read_text().splitlines()[1] == "'=1+1,-0.5,simulated"
    assert r"\textbackslash{}input\{x\}\_50\% & 2.000 \\" in (latex := Path("out/00_tour/t.tex").read_text())
    assert r"\caption{T. Evidence: simulated.}" in latex and r"\label{tab:t}" in latex


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (0.85, 0.88, "reproduced"),
        (0.5, 1.0, "inconclusive"),  # a wide interval confirms nothing
        (0.88, 0.90, "inconclusive"),
        (0.919, 0.926, "differs"),
        (0.80, 0.84, "differs"),
    ],
)
def test_the_rule_with_a_tolerance(low, high, expected):
    assert verdict("0.8665", (low + high) / 2, low, high, evidence="human", tolerance=0.02) == expected


@pytest.mark.parametrize("paper", ["01", "02", "03", "04", "05"])
def test_every_published_number_has_a_kind_and_a_tolerance_with_a_reason(paper):
    claims = Report(f"{paper}_any", "out").claims()
    assert set(claims.kind) == {"headline", "result", "arithmetic"} and 2 <= (claims.kind == "headline").sum() <= 5
    is_number = pd.to_numeric(claims.published, errors="coerce").notna()
    assert (claims.tolerance.notna() == is_number).all()
    assert not claims.paper_number.str.contains("[<>]| to ").any()
    assert pd.read_csv(ROOT / "data" / "published" / "tolerances.csv").reason.notna().all()


def test_a_tidy_table_enters_the_ledger_in_one_call():
    report = Report("01_biqi", "out")
    table = pd.DataFrame({"method": "PSNR", "subset": ["all", "blur", "other"], "value": [0.86, 0.8, 0.5]})
    entered = report.enter(table, "srocc/{method}/{subset}", data="live", evidence="human")
    assert entered.verdict.tolist() == ["reproduced", "differs", ""] and entered.paper[0] == 0.8567
    with pytest.raises(IQAError, match="srocc/PSNR/al"):
        report.enter(pd.Series({"srocc/PSNR/al": 0.8}))


def test_a_key_that_is_no_claim_of_the_paper_is_accepted_and_left_out():
    report = Report("03_augmentation", "out")
    report.claim("gain/median/live", 0.1, 0.05, 0.2, evidence="human")
    assert "gain/median/live" not in report.claims().index


def test_a_ledger_of_the_first_release_joins_the_new_one(demo):
    Path("out/02_old").mkdir(parents=True)
    old = 'paper,claim,published,obtained,low,high,data,evidence,verdict\n"02","a, b","1",1,,,live,human,reproduced\n'
    Path("out/02_old/claims.csv").write_text(old)
    run(demo, 0.1)
    last = pd.read_csv("out/claims.csv").iloc[-1]
    assert (last.claim, last.verdict) == ("a, b", "reproduced") and pd.isna(last.kind)


def test_a_results_folder_of_the_third_release_opens_whole_and_joins_a_new_run(demo):
    shutil.copytree(FIXTURES / "format3" / "results", "out")
    earlier = pd.read_csv("out/claims.csv", dtype=str)
    (stored,) = own_runs(Path("out"))
    assert (stored.name, stored.label, stored.evidence) == ("04_expandable_database", "your quick run", ["simulated"])
    assert stored.record["skipped"] == {"the ruler on people's ratings": "KADID-10k"}
    assert [claim["verdict"] for claim in stored.claims] == earlier["verdict"].tolist()
    run(demo, 0.1)
    joined = pd.read_csv("out/claims.csv", dtype=str)
    assert set(joined["paper"]) == {"01", "04"}
    assert joined.query("paper == '04'")[earlier.columns].reset_index(drop=True).equals(earlier)


def test_the_interval_of_a_median_covers_it_95_times_in_100():
    intervals = [median_interval(sample) for sample in np.random.default_rng(0).exponential(size=(2000, 200))]
    assert np.mean([low <= np.log(2) <= high for _, low, high in intervals]) == pytest.approx(0.96, abs=0.015)


def test_a_check_that_fails_shows_both_values():
    with pytest.raises(IQAError, match="By hand: 1. The library: 1.1."):
        check(1, 1.1, tolerance=0.01)


def test_a_check_of_an_added_feature_says_that_the_experiment_will_not_see_it():
    with pytest.raises(IQAError, match=r"shapes differ: \(3,\) and \(2,\).*will not see your change"):
        check([1, 2, 3], [1, 2])


def test_drift_stops_an_unedited_run_and_an_edited_one_goes_on_with_the_readers_version(cat, capsys):
    def own(picture):
        return 0.0

    with pytest.raises(IQAError, match="The notebook is as committed"):
        Report("01_biqi", "out", wavelet="bior4.4").agrees(own, "jpeg_quality", [cat])
    edited = Report("01_biqi", "out", wavelet="haar", n_splits=3)
    assert not edited.agrees(own, "jpeg_quality", [cat]) and "uses yours" in capsys.readouterr().out
    edited.claim("gain", 0.1, 0.05, 0.2, evidence="human")
    assert edited.edits == ["wavelet = 'haar'"] and edited.claims().verdict["gain"] == "edited"


def test_a_replication_and_a_small_class_are_told_apart():
    report = Report("01_biqi", "out")
    report.claim("gain", 0.1, 0.05, 0.2, evidence="human", replication=True)
    report.withhold("rival", "needs 7 more observers")
    claims = report.claims().loc[["gain", "rival"]]
    assert claims[["verdict", "test"]].values.tolist() == [["replicated", "replication"], ["too little data", ""]]


def test_committed_results_are_replaced_only_by_publishing(demo):
    run(demo, 0.1)
    publish(Path("out/01_biqi"), Path("out"))
    run(with_scores(demo, demo.score, higher_is_better=True, evidence="human"), 0.2)
    assert [obtained(folder) for folder in ("out", "out/yours")] == [0.1, 0.2]


@pytest.mark.parametrize(
    ("answer", "expected", "said"),
    [
        (lambda: [1, 2], [1, 2.0], "Right"),
        (lambda: 1, [1, 1], "Not right yet: your answer is 1. Hint: Count."),
        (lambda: ..., 1, "Not yet answered"),
        (lambda: 1 / 0, 1, "Your answer gives an error. ZeroDivisionError"),
    ],
)
def test_an_exercises_check_never_raises(answer, expected, said, capsys):
    check_answer(answer, expected, hint="Count.")
    assert capsys.readouterr().out.startswith(said)


def test_a_zoomed_gallery_shows_every_pixel():
    pixels = np.random.default_rng(0).integers(250, size=(37, 53, 3), dtype=np.uint8)
    shown = np.array(Image.open(io.BytesIO(rendered(gallery({"": pixels}, zoom=2), photographs=False))).convert("RGB"))
    rows, columns = np.nonzero((shown < 255).any(axis=2))
    assert np.array_equal(shown[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1][::2, ::2], pixels)


def test_a_table_is_one_row_arithmetic_an_erratum_and_a_simulated_number_neither():
    report = Report("01_biqi", "out")
    cells = pd.Series({"srocc/PSNR/all": 0.9567, "srocc/PSNR/blur": 0.7348})
    report.enter(cells, data="a part of live", evidence="human", comparable=False)
    report.remark("srocc/PSNR/blur", "Too few scenes.")
    report.enter(pd.Series({"count/scenes": 29, "count/images": 780}))
    report.claim("gain", 0.1, 0.05, 0.2, evidence="simulated")
    report.claim("rival", 0.04, 0.01, 0.07, evidence="human", in_part=True)
    report.finish()
    ledger = pd.read_csv("out/claims.csv", index_col="key")
    assert set(ledger.kind) == {"headline", "result", "table"} and ledger.obtained.dropna().to_dict() == {"rival": 0.04}
    assert ledger.loc["rival", ["paper_number", "threshold", "papers_data"]].tolist() == [0.01, ">-0.02", "in part"]
    assert ledger.data["gain"] == "needs LIVE"
    table = ledger.loc["Table 1: median SROCC on LIVE"]
    assert (table.verdict, table.remark) == ("not testable", "Too few scenes.")
    assert sorted(pd.read_csv("out/compared.csv").gap) == pytest.approx([0, 0.1])
    assert pd.read_csv("out/errata.csv")[["paper_number", "obtained"]].values.tolist() == [[779, 780]]


@pytest.mark.parametrize(
    ("low", "high", "expected"), [(-0.2, 0.2, "reproduced"), (0.1, 0.3, "inconclusive"), (-0.6, -0.3, "differs")]
)
def test_the_rule_with_a_range(low, high, expected):
    assert verdict("-0.25 to 0.25", (low + high) / 2, low, high, evidence="human") == expected
