import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import ROOT

from iqa_lib import IQAError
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
    report.claim("srocc/PSNR/all", value, 0.8, 0.9, data="<script>x</script>", evidence=report.uses(database))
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
    assert ledger.verdict.value_counts().to_dict() == {"not testable": len(ledger) - 1, "too little data": 1}


def test_tables_are_labelled_and_their_text_stays_text():
    report, table = Report("00_tour", "out"), pd.DataFrame({"name": ["=1+1", r"\input{x}_50%"], "value": [-0.5, 2.0]})
    with pytest.raises(IQAError, match="evidence"):
        report.table(table, "t")
    report.table(table, "t", "simulated")
    report.finish()
    assert Path("out/00_tour/t.csv").read_text().splitlines()[1] == "'=1+1,-0.5,simulated"
    assert r"\textbackslash{}input\{x\}\_50\% & 2 & simulated \\" in Path("out/00_tour/t.tex").read_text()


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


def test_the_interval_of_a_median_covers_it_95_times_in_100():
    intervals = [median_interval(sample) for sample in np.random.default_rng(0).exponential(size=(2000, 200))]
    assert np.mean([low <= np.log(2) <= high for _, low, high in intervals]) == pytest.approx(0.96, abs=0.015)


def test_a_check_that_fails_shows_both_values():
    with pytest.raises(IQAError, match="By hand: 1. The library: 1.1."):
        check(1, 1.1, tolerance=0.01)


def test_a_check_of_an_added_feature_says_that_the_experiment_will_not_see_it():
    with pytest.raises(IQAError, match=r"shapes differ: \(3,\) and \(2,\).*will not see your change.*needs the images"):
        check([1, 2, 3], [1, 2])


def test_a_replication_and_a_small_class_are_told_apart():
    report = Report("01_biqi", "out")
    report.claim("gain", 0.1, 0.05, 0.2, evidence="human", replication=True)
    report.withhold("rival", "needs 7 more observers")
    claims = report.claims().loc[["gain", "rival"]]
    assert claims[["verdict", "test"]].values.tolist() == [["replicated", "replication"], ["too little data", ""]]


def test_committed_results_are_replaced_only_by_publishing(demo, monkeypatch):
    monkeypatch.setenv("IQA_PUBLISH", "1")
    run(demo, 0.1)
    monkeypatch.delenv("IQA_PUBLISH")
    run(with_scores(demo, demo.score, higher_is_better=True, evidence="human"), 0.2)
    assert [obtained(folder) for folder in ("out", "out/yours")] == [0.1, 0.2]


@pytest.mark.parametrize(
    ("answer", "expected", "said"),
    [(lambda: [1, 2], [1, 2.0], "Right"), (lambda: 1, [1, 1], "Not right"), (lambda: 1 / 0, 1, "Not yet answered")],
)
def test_an_exercises_check_never_raises(answer, expected, said, capsys):
    check_answer(answer, expected)
    assert capsys.readouterr().out.startswith(said)


def test_a_zoomed_gallery_shows_every_pixel():
    pixels = np.random.default_rng(0).integers(250, size=(37, 53, 3), dtype=np.uint8)
    shown = np.array(Image.open(io.BytesIO(rendered(gallery({"": pixels}, zoom=2), photographs=False))).convert("RGB"))
    rows, columns = np.nonzero((shown < 255).any(axis=2))
    assert np.array_equal(shown[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1][::2, ::2], pixels)
