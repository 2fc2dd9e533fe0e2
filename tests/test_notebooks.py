"""Every notebook runs, with no data and on stand-ins for what a reader may have."""

import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from support import ROOT, save

from iqa_lib.databases import build_multidistortion, build_renderings, simulate_scores
from iqa_lib.images import PHOTOGRAPHS, photograph, read_image
from iqa_lib.subjective import CategoryRating, DifferenceRating, NoiseDiscrimination, simulate_votes, write_votes

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_a_quick_run_without_data_tests_no_paper(iqa, path):
    result = iqa("reproduce", path.stem[:2], "--quick", "--no-book", "--out", "out")
    assert result.code == 0, result.err
    assert sorted(file.name for file in Path().iterdir()) == ["out"]
    claims = pd.read_csv("out/claims.csv")
    assert set(claims.query("verdict != 'not testable'").evidence) <= {"derived"}
    assert all(
        entry["evidence"] == "simulated" for entry in json.loads(Path("out", path.stem, "run.json").read_text())["data"]
    )
    assert "image/" in Path("out", path.stem, path.name).read_text(encoding="utf-8") and "Warning" not in result.err
    assert path.stem == "00_tour" or "data folder" in result.err


def test_plain_papermill_gives_the_same_tables_with_any_number_of_workers():
    for workers in "12":
        parameters = ["-p", "quick", "True", "-p", "workers", workers, "-p", "out_dir", workers]
        subprocess.run(
            [sys.executable, "-m", "papermill", NOTEBOOKS[1], "out.ipynb", *parameters], check=True, capture_output=True
        )
    tables = [{path.name: path.read_bytes() for path in Path(workers).rglob("*.csv")} for workers in "12"]
    assert tables[0] == tables[1] and len(tables[0]) > 4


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
    assert table_1.data.tolist() == ["md_ivl, 112 images"] * 3 + ["live_md"] * 3 and "not testable" not in set(
        table_1.verdict
    )


def test_04_and_05_switch_to_a_folder_of_votes(iqa):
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
    assert {"3 runs", "228 images, 3 observers"} <= set(pd.read_csv("out/claims.csv").data)


@each_notebook
def test_a_notebook_is_fit_to_learn_from(path):
    """Its solutions are ordinary cells, so the runs above execute them."""
    cells = nbformat.read(path, 4).cells
    solutions = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    assert 3 <= len(solutions) <= 4 and all(cell.metadata.jupyter.source_hidden for cell in solutions)
    assert any("$$" in cell.source for cell in cells if cell.cell_type == "markdown")
    visible = [cell.source for cell in cells if cell.cell_type == "code" and not cell.metadata.get("tags")]
    lengths = [len([line for line in source.splitlines() if line]) for source in visible]
    assert sum(length <= 7 for length in lengths) >= 0.75 * len(lengths)


@each_notebook
def test_no_output_widget_can_stall_papermill(path):
    """nbclient writes to the kernel for an Output widget while it awaits a reply, and can then miss that reply."""
    code = "".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    assert not re.search(r"\binteract(ive)?\w*\(|\bOutput\(", code)


@each_notebook
def test_the_committed_notebook_holds_a_clean_full_run(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells) and path.stat().st_size < 2e6
    assert cells[0].metadata.tags == ["parameters"]
    assert not any("iqa_lib." in line and "._" in line for cell in cells for line in cell.source.splitlines())
    texts = [
        output.get("text", "") + output.get("data", {}).get("text/plain", "")
        for cell in cells
        for output in cell.outputs
    ]
    assert not any(mark in text for text in texts for mark in ("/tmp/", "/home/", "site-packages", "Warning:"))
    assert not json.loads((ROOT / "figures" / path.stem / "run.json").read_text(encoding="utf-8"))["quick"]
