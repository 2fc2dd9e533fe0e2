"""Every notebook runs, with no data and on stand-ins for what a reader may have."""

import json
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from notebook_tools import NOTEBOOKS, fill_in_the_solutions, make_the_invited_edits, shown
from support import save

from iqa_lib.databases import build_multidistortion, build_renderings, simulate_scores
from iqa_lib.images import PHOTOGRAPHS, photograph, read_image
from iqa_lib.subjective import CategoryRating, DifferenceRating, NoiseDiscrimination, simulate_votes, write_votes

pytestmark = pytest.mark.notebooks
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_offline_it_runs_on_the_demo_with_its_invited_edits_and_a_readers_picture(iqa, path):
    """The papers' notebooks run unedited, and with their solutions, in test_ledger_can_fail."""
    notebook, is_a_paper = nbformat.read(path, 4), path.stem[:2] not in ("00", "06")
    expected = make_the_invited_edits(notebook) if is_a_paper else []
    exercises = 0 if is_a_paper else fill_in_the_solutions(notebook)
    nbformat.write(notebook, path.name)
    own = photograph("rocket", (333, 211)) if int(path.stem[:2]) % 2 else photograph("coins")
    result = iqa("reproduce", path.name, "--quick", "--no-book", "--out", "out", "-p", "image", save(own, "own.png"))
    assert result.code == 0 and "Warning" not in result.err and "Level: demo" in result.err, result.err
    text = shown(Path("out", path.stem))
    assert len(expected) == 3 * is_a_paper and all(words in text for words in expected)
    assert text.count("Right.") == exercises and text.count("Level: demo.") == 2
    assert sorted(file.name for file in Path().iterdir()) == [path.name, "out", "own.png"]
    assert set(pd.read_csv("out/claims.csv").query("verdict != 'not testable'").evidence) <= {"derived"}
    record = json.loads(Path("out", path.stem, "run.json").read_text())
    assert {entry["evidence"] for entry in record["data"]} == {"simulated"}


def test_the_template_of_a_new_paper_runs(iqa):
    result = iqa("reproduce", NOTEBOOKS[0].with_name("template.ipynb"), "--quick", "--no-book", "--out", "out")
    assert result.code == 0 and pd.read_csv("out/claims.csv").data.tolist() == ["needs LIVE"]


@pytest.mark.slow
def test_plain_papermill_gives_the_same_tables_with_any_number_of_workers():
    for workers in "12":
        parameters = ["-p", "quick", "True", "-p", "workers", workers, "-p", "out_dir", workers]
        subprocess.run(
            [sys.executable, "-m", "papermill", NOTEBOOKS[1], "out.ipynb", *parameters], check=True, capture_output=True
        )
    tables = [{path.name: path.read_bytes() for path in Path(workers).rglob("*.csv")} for workers in "12"]
    assert tables[0] == tables[1] and len(tables[0]) > 4


@pytest.mark.slow
def test_02_uses_md_ivl_and_live_md_when_most_of_their_images_are_there(iqa):
    """The stand-ins have the databases' layouts, and scores that a program made up."""
    pristine = {name: photograph(name, (96, 192)) for name in PHOTOGRAPHS[:4]}
    md_ivl, live_md = ["dis_img_path,dis_type,ref_img_path,score"], ["ref_name,dist_name,dmos"]
    for kind in "blur", "noise":
        for row in simulate_scores(build_multidistortion(pristine, f"{kind}_jpeg")).itertuples():
            name = f"MDIVL/Data_{kind.title()}_JPEG/{row.scene}_{kind}_{row.sigma:g}_jpg_{row.quality}.jpg"
            if row.quality != 50:
                save(read_image(row.image), f"raw/{name}", quality=100)
            md_ivl.append(f"{name},Multiply Dist.,MDIVL/{row.scene}.png,{row.score}")
            if kind == "blur" and row.sigma in (2, 4):
                name = f"Part 1/blurjpeg/{row.scene}_blur{row.sigma / 2:.0f}_jpeg{min(row.quality // 10, 9)}.bmp"
                save(read_image(row.image), f"raw/{name}")
                live_md.append(f"Part 1/blurjpeg/{row.scene}.bmp,{name},{100 - row.score}")
    Path("raw/MDIVL.txt").write_text("\n".join(md_ivl))
    Path("raw/meta_info_LIVEMDDataset.csv").write_text("\n".join(live_md))
    result = iqa("reproduce", "02", "--quick", "--no-book", "--data", "raw", "--out", "out")
    assert result.code == 0, result.err
    table_1 = pd.read_csv("out/claims.csv").query("claim.str.startswith('Table 1')")
    assert table_1.data.tolist() == ["md_ivl, 112 images", "live_md"]
    assert set(table_1.verdict) == {"not testable"}  # the rivals are our models, and not their authors'
    assert len(pd.read_csv("out/compared.csv").query("table.str.startswith('Table 1')")) == 6


def test_a_class_of_three_gets_no_verdict_and_is_told_how_many_more_it_takes(iqa):
    stimuli = build_renderings({name: photograph(name, (96, 128)) for name in PHOTOGRAPHS[:3]})
    for protocol in NoiseDiscrimination(), CategoryRating(stimuli), DifferenceRating(stimuli):
        truth = None if protocol.name == "noise_discrimination" else stimuli.set_index("name").level / 5
        write_votes(simulate_votes(protocol, truth, observers=3), f"class/{protocol.name}.csv")
    result = iqa(
        "reproduce",
        "04",
        "05",
        "--quick",
        "--no-book",
        "--out",
        "out",
        "-p",
        "noise_votes",
        "class",
        "-p",
        "votes",
        "class",
    )
    assert result.code == 0, result.err
    withheld = pd.read_csv("out/claims.csv").query("kind == 'headline' and verdict == 'too little data'")
    assert set(withheld.paper) == {4, 5} and withheld.data.str.contains(r"\d+ more").all()
