import json
from pathlib import Path

import pandas as pd
import pytest
from browser import chromium

from iqa_lib import IQAError
from iqa_lib.databases import with_scores
from iqa_lib.reporting import Report, verdict
from iqa_lib.reporting._site import write_index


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
        (("<0", -0.1, -0.2, 0.01), "human", "differs"),
        (("", 0.1, 0.0, 0.2), "human", "not testable"),
    ],
)
def test_the_rule(arguments, evidence, expected):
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
    assert pd.read_csv("out/claims.csv").verdict.value_counts().to_dict() == {"not testable": 54, "reproduced": 1}


def test_tables_are_labelled_and_their_text_stays_text():
    report, table = Report("00_tour", "out"), pd.DataFrame({"name": ["=1+1", r"\input{x}_50%"], "value": [-0.5, 2.0]})
    with pytest.raises(IQAError, match="evidence"):
        report.table(table, "t")
    report.table(table, "t", "simulated")
    report.finish()
    assert Path("out/00_tour/t.csv").read_text().splitlines()[1] == "'=1+1,-0.5,simulated"
    assert r"\textbackslash{}input\{x\}\_50\% & 2 & simulated \\" in Path("out/00_tour/t.tex").read_text()


@pytest.mark.xdist_group("notebooks")
def test_the_index_in_a_browser(demo):
    run(demo, 0.85)
    with chromium() as browser:
        page = browser.new_page()
        page.goto(write_index(Path("out")).absolute().as_uri())
        page.get_by_text("55 not testable").click()
        assert page.get_by_text("<script>x</script>").is_visible()
