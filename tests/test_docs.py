"""The examples in the docs run, and the figures in them are those of the committed results."""

import re
import shlex
import tomllib
from itertools import chain
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from support import ROOT, save

from iqa_lib import __version__
from iqa_lib.databases import write_manifest
from iqa_lib.images import jpeg
from iqa_lib.learning import load_model
from iqa_lib.metrics._registry import _BUILT_IN

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


@each_page
def test_examples_run(page, iqa, cat, demo):
    save(cat, "photo.jpg"), save(cat, "originals/cat.png"), save(jpeg(cat, 20), "photos/cat.png")
    write_manifest(demo.query("scene == 'cat' and distortion == 'blur'"), "mine.csv")
    Path("votes.csv").write_text("image,o1,o2,o3\na,1,2,1\nb,3,3,4\nc,5,4,5\n")
    names = {}
    for language, code in re.findall(r"```(python|bash)\n(.*?)```", text_of(page), re.DOTALL):
        if language == "python":
            exec(code, names)
        for line in re.findall(r"^iqa (.*)", code, re.MULTILINE):
            result = iqa(*shlex.split(line, comments=True))
            assert result.code == 0, result.err


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", text_of(page)):
        assert (page.parent / target).exists(), target


def headlines():
    ledger = pd.read_csv(ROOT / "figures" / "claims.csv").query("kind == 'headline'")
    ours = [f"{row.obtained:.3f} ({row.low:.3f} to {row.high:.3f})" for row in ledger.itertuples()]
    return ledger.assign(ours=ours, verdict=ledger.verdict.replace("not testable", "not tested"))


def test_the_results_have_each_headline_claim_with_its_verdict():
    for row in headlines().itertuples():
        [line] = [line for line in text_of("docs/results.md").splitlines() if row.claim in line]
        assert f"| {row.verdict} |" in line and (row.verdict == "not tested" or row.ours in line)


def test_the_readme_has_each_papers_verdicts_and_one_of_our_figures():
    for paper, rows in headlines().groupby("paper"):
        [line] = [line for line in text_of("README.md").splitlines() if line.startswith(f"| [0{paper}]")]
        assert {word.lower() for word in re.findall(r"\*\*(.*?)\*\*", line)} <= set(rows.verdict)
        assert set(rows.verdict) == {"not tested"} or any(ours in line for ours in rows.ours)


def test_no_rule_is_wrong_in_over_one_run_of_20_where_the_truth_is_clear():
    rates = pd.concat(map(pd.read_csv, (ROOT / "figures" / "rules").glob("*.csv")))
    headlines = pd.concat(map(pd.read_csv, (ROOT / "data" / "published").glob("0*.csv"))).query("kind == 'headline'")
    ruled = headlines.dropna(subset="threshold")
    assert set(ruled.key) <= set(rates.claim) and (rates[~rates.world.str.contains("edge")].wrong <= 0.05).all()
    assert all(f"| `{claim}` |" in text_of("docs/results.md") for claim in rates.claim)


def test_the_figures_of_fusion():
    board = pd.read_csv(ROOT / "figures" / "06_leaderboard" / "leaderboard.csv")
    figures = re.findall(r"(?:live|live_wild) (0\.\d{3})", load_model("fusion").note)
    figures += [f"{value:.3f}" for value in board.query("metric == 'fusion' and subset == 'all'").srocc]
    assert len(figures) == 6 and all(figure in text_of("docs/fusion.md") for figure in figures)
    quoted = re.findall(r"0\.\d{3}", text_of("README.md").partition("[`fusion`]")[2].partition("\n\n")[0])
    retrained = pd.read_csv(ROOT / "figures" / "06_leaderboard" / "laboratory_to_wild.csv", index_col=0)
    brisque = [
        retrained.loc["brisque", "retrained, SVR"],
        *board.query("metric == 'brisque' and subset == 'all'").srocc,
    ]
    assert len(quoted) == 5 and set(quoted) <= {*figures, *(f"{value:.3f}" for value in brisque)}


def test_the_speeds():
    speed = pd.read_csv(ROOT / "figures" / "speed.csv")
    measured = {f"| {row.what} | {row.ours:.1f} {row.unit} |" for row in speed.itertuples()}
    shown = re.findall(r"^\| [^|]+ \| [\d.]+ (?:ms|MB) \|", text_of("docs/performance.md"), re.MULTILINE)
    assert len(shown) > 15 and set(shown) <= measured
    for row in speed.query("what in ('BRISQUE features', 'SSIM')").itertuples():
        assert f"{row.speedup:.0f} times as fast" in text_of("README.md")


def test_every_metric_has_its_row():
    for metric in (metric for metric in _BUILT_IN if not metric.name.startswith("_")):
        better = "higher" if metric.higher_is_better else "lower"
        assert f"| `{metric.name}` | {better} | {metric.range} | {metric.min_size} | {metric.citation} |" in text_of(
            "docs/metrics.md"
        )


def test_conda_pins_and_citation_follow_pyproject():
    project = tomllib.loads(text_of("pyproject.toml"))["project"]
    python, *others, pip = yaml.safe_load(text_of("environment.yml"))["dependencies"]
    assert re.fullmatch(r"python=(3\.\d+)", python)[1] in SpecifierSet(project["requires-python"])
    assert others == ["libarchive", "pip"]  # a Python package from conda would not be the pinned one
    assert {"--constraint constraints.txt", "--editable ."} <= set(pip["pip"])
    pins = {
        canonicalize_name(name): pin
        for name, pin in re.findall(r"^(\S+)==(\S+)", text_of("constraints.txt"), re.MULTILINE)
    }
    for requirement in map(Requirement, chain(project["dependencies"], *project["optional-dependencies"].values())):
        if "darwin" not in str(requirement.marker):  # there, the pin gives way
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
    assert yaml.safe_load(text_of("CITATION.cff"))["version"] == __version__
