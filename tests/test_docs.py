"""The examples in the docs run, and the figures in them are those of the committed results."""

import re
import shlex
import tomllib
from importlib.metadata import requires
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT, save

from iqa_lib import __version__
from iqa_lib.databases import write_manifest
from iqa_lib.images import jpeg
from iqa_lib.learning import load_model
from iqa_lib.metrics._registry import _BUILT_IN
from iqa_lib.reporting._ledger import VERDICTS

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


def test_the_readme_has_each_headline_claim_with_its_verdict():
    for row in pd.read_csv(ROOT / "figures" / "claims.csv").query("kind == 'headline'").itertuples():
        [line] = [line for line in text_of("README.md").splitlines() if row.claim.partition(" (")[0] in line]
        assert row.verdict in line
        assert row.verdict == "not testable" or f"{row.obtained:.3f} ({row.low:.3f} to {row.high:.3f})" in line


def test_the_other_claims_are_counted_by_kind():
    for (paper, kind), verdicts in pd.read_csv(ROOT / "figures" / "claims.csv").groupby(["paper", "kind"]).verdict:
        counts = " / ".join(str((verdicts == name).sum()) for name in VERDICTS)
        assert re.search(rf"^\| 0{paper} .*\| {counts} \|", text_of("docs/results.md"), re.MULTILINE), (kind, counts)


def test_no_rule_is_wrong_in_over_one_run_of_20_where_the_truth_is_clear():
    rates = pd.concat(map(pd.read_csv, (ROOT / "figures" / "rules").glob("*.csv")))
    headlines = pd.concat(map(pd.read_csv, (ROOT / "data" / "published").glob("0*.csv"))).query("kind == 'headline'")
    assert set(headlines.key) <= set(rates.claim) and (rates[~rates.world.str.contains("edge")].wrong <= 0.05).all()
    assert all(f"| `{claim}` |" in text_of("docs/results.md") for claim in rates.claim)


def test_the_figures_of_fusion():
    board = pd.read_csv(ROOT / "figures" / "06_leaderboard" / "leaderboard.csv")
    figures = re.findall(r"0\.\d{3}", load_model("fusion").note)
    figures += [f"{value:.3f}" for value in board.query("metric == 'fusion' and subset == 'all'").srocc]
    assert len(figures) == 5 and all(figure in text_of("docs/fusion.md") for figure in figures)
    quoted = re.findall(r"0\.\d{3}", text_of("README.md").partition("[`fusion`]")[2].partition("\n\n")[0])
    retrained = pd.read_csv(ROOT / "figures" / "06_leaderboard" / "laboratory_to_wild.csv", index_col=0)
    assert len(quoted) == 4 and set(quoted) <= {*figures, f"{retrained.loc['brisque', 'retrained, SVR']:.3f}"}


def test_the_speeds():
    speed = pd.read_csv(ROOT / "figures" / "speed.csv")
    measured = {f"| {row.what} | {row.ours:.1f} {row.unit} |" for row in speed.itertuples()}
    shown = re.findall(r"^\| [^|]+ \| [\d.]+ (?:ms|MB) \|", text_of("docs/performance.md"), re.MULTILINE)
    assert len(shown) > 15 and set(shown) <= measured
    for row in speed.query("what in ('BRISQUE features', 'SSIM', 'PSNR-HMA')").itertuples():
        assert f"{row.speedup:.1f}x" in text_of("README.md")


def test_every_metric_has_its_row():
    for metric in (metric for metric in _BUILT_IN if not metric.name.startswith("_")):
        better = "higher" if metric.higher_is_better else "lower"
        assert f"| `{metric.name}` | {better} | {metric.range} | {metric.min_size} | {metric.citation} |" in text_of(
            "docs/metrics.md"
        )


def test_conda_pins_and_citation_follow_pyproject():
    project = tomllib.loads(text_of("pyproject.toml"))["project"]
    python, *packages, _, _, pip = yaml.safe_load(text_of("environment.yml"))["dependencies"]
    assert python.startswith("python" + project["requires-python"])
    assert len(packages) == 8 and set(packages) <= set(project["dependencies"]) and pip["pip"] == ["--editable ."]
    pins = {
        canonicalize_name(name): pin
        for name, pin in re.findall(r"^(\S+)==(\S+)", text_of("constraints.txt"), re.MULTILINE)
    }
    for requirement in map(Requirement, requires("iqa-lib")):
        if "darwin" not in str(requirement.marker):  # there, the pin gives way
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
    assert yaml.safe_load(text_of("CITATION.cff"))["version"] == __version__
