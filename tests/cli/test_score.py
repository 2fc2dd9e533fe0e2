import csv
import io
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES, random_image, save

from iqa_lib import score
from iqa_lib.images import jpeg


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_help_loads_no_heavy_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "iqa_lib", "--help"], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "reproduce" in result.stdout and not loaded & {"numpy", "pandas", "numba", "scipy", "PIL", "papermill"}


def test_a_photograph_gets_score_direction_and_model(iqa, cat):
    result = iqa("score", save(cat, "photo.jpg", quality=10))
    assert result.code == 0
    _, row = result.out.splitlines()
    assert row.split()[:2] == ["fusion", f"{score('fusion', 'photo.jpg'):.4f}"] and "jpeg" in row
    assert "higher is better  iqa-lib/" in row and "photo.jpg" in row


def test_bad_files_are_reported_and_the_rest_scored(iqa, cat):
    save(cat, "photos/=Ä.PNG"), save(cat, "photos/sub/z.bmp"), save(cat[:8], "photos/small.png")
    Path("photos/cut.png").write_bytes(Path("photos/=Ä.PNG").read_bytes()[:3000])
    for name in "notes.txt", "._z.png":
        Path("photos", name).write_text("not a picture")
    result = iqa("score", "photos", "missing.png", "-m", "brisque", "-m", "gbim", "--format", "json")
    assert result.code == 1
    assert [Path(row["image"]).name for row in json.loads(result.out)] == ["=Ä.PNG"] * 2 + ["z.bmp"] * 2
    assert (
        result.err.count("cut.png") == 1
        and "small.png: 224x8 is too small" in result.err
        and "missing.png" in result.err
    )
    assert "notes.txt" not in result.err and "._z" not in result.err


def test_references_pair_by_name(iqa, cat):
    save(cat, "ref/a/One.bmp"), save(cat[::-1], "ref/b/one.png"), save(cat, "ref/same.png")
    save(jpeg(cat, 30), "out/a/one.png"), save(cat, "out/same.png"), save(cat, "out/stray.png")
    result = iqa("score", "out", "--ref", "ref", "-m", "psnr", "--format", "json")
    assert [row["score"] for row in json.loads(result.out)] == ["inf", score("psnr", jpeg(cat, 30), cat)]
    assert result.code == 1 and "no reference named stray" in result.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.png -m ssim", "--ref"),
        ("a.png -m nope", "Unknown metric"),
        ("a.png --max-megapixels 0.001", "over the limit"),
        ("a.png -m gbim --model authors", "fits none"),
        ("a.png --model gone.npz", "no such file"),
        ("a.png --workers 0", "positive"),
        ("a.png -m gbim -o s.XLSX", "writes only CSV"),
        ("a.png --ref . --pair x_*", "must mark the part"),
        ("a.png --worst 1 --best 1", "not both"),
        ("a.png --output a.png", "not a file of scores"),
    ],
)
def test_mistakes_get_one_clear_line(iqa, cat, words, message):
    content = save(cat, "a.png").read_bytes()
    result = iqa("score", *words.split())
    assert (result.code, result.out) == (1, "") and message in result.err
    assert Path("a.png").read_bytes() == content and not Path("s.XLSX").exists()


def test_a_killed_run_resumes_with_nothing_lost_or_doubled(iqa):
    for k in range(1500):
        save(random_image(k, (16, 16)), f"many/{k:04}.bmp")
    command, output = ["score", "many", "-m", "immerkaer_noise", "--output", "scores.csv"], Path("scores.csv")
    with subprocess.Popen([sys.executable, "-m", "iqa_lib", *command]) as first:
        while first.poll() is None and not (output.exists() and output.stat().st_size > 2000):
            time.sleep(0.005)
        first.kill()
    output.write_bytes(output.read_bytes()[:-9])
    kept = output.read_text().count("\n") - 1
    assert f"{1500 - kept} rows added to {kept}" in iqa(*command).err
    printed = rows(iqa(*command[:4], "--format", "csv").out)
    assert [{name: row[name] for name in printed[0]} for row in rows(output.read_text())] == printed


def test_a_score_file_keeps_track_of_the_viewing_size(iqa, cat):
    save(cat, "a.png"), save(cat[::-1], "b.png")
    iqa("score", "a.png", "-o", "scores.csv")
    again = iqa("score", "a.png", "-o", "scores.csv", "--viewing-size", "auto")
    assert again.code == 0 and "0 rows added" in again.err
    other = iqa("score", "b.png", "-o", "scores.csv", "--viewing-size", "128")
    assert other.code == 0 and "the new ones from viewing_size=128" in other.err


def test_fusion_goes_by_its_own_name_in_errors(iqa, cat):
    save(cat[:32, :32], "tiny.png"), save(cat * 0, "black.png")
    result = iqa("score", "tiny.png", "black.png")
    assert "too small for fusion" in result.err and "so fusion has nothing" in result.err


def flat(level, path):
    """Against level 0, its PSNR is 20 log10(255 / level)."""
    return save(np.full((8, 8), level, np.uint8), path)


@pytest.mark.parametrize(
    ("words", "picked"),
    [
        ("--worst 2", "c a"),
        ("--best 1", "b"),
        ("--sort", "c a b"),
        ("--below 30", "c a"),
        ("--above 20 --below 30", "a"),
        ("--above 99", ""),
        ("--worst 1 -m gmsd", "c"),
    ],
)
def test_picks(iqa, words, picked):
    flat(0, "gt.png"), flat(10, "in/a.png"), flat(1, "in/b.png"), flat(100, "in/c.png")
    command = ["score", "in", "--ref", "gt.png", "--format", "paths", *words.split()]
    for more in [], ["-o", "s.csv"], ["-o", "s.csv"]:
        assert iqa(*command, *more).out.split() == [str(Path(f"in/{name}.png")) for name in picked.split()]


@pytest.mark.parametrize("changed", ["out/a.png", "gt/a.png"])
def test_a_changed_image_is_scored_again(iqa, changed):
    flat(20, "out/a.png"), flat(0, "gt/a.png"), flat(5, "out/b.png"), flat(0, "gt/b.png")
    command = ["score", "out", "--ref", "gt", "-m", "psnr", "-o", "s.csv"]
    iqa(*command)
    stale, times = Path("s.csv").read_text(), Path(changed).stat()
    os.utime(flat(10, changed), ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "1 was replaced" in iqa(*command).err
    fresh = Path("s.csv").read_text()
    assert [float(row["score"]) for row in rows(fresh)] == pytest.approx(20 * np.log10([25.5, 51]))
    Path("s.csv").write_text(stale + fresh.splitlines(keepends=True)[1])  # as a killed run leaves it
    assert "replaced" not in iqa(*command).err and Path("s.csv").read_text() == fresh


def test_a_file_of_the_second_release_resumes_and_notices_a_newer_image(iqa):
    shutil.copytree(FIXTURES / "format2" / "score_files", ".", dirs_exist_ok=True)
    command = ["score", "out", "--ref", "gt", "--crop-border", 2, "-o", "compared_half.csv"]
    assert "4 rows added to 2" in iqa(*command).err
    for ours, theirs in zip(*(rows(Path(name).read_text()) for name in (command[-1], "compared.csv")), strict=True):
        assert ours == theirs | {"score": ours["score"]} and float(ours["score"]) == pytest.approx(
            float(theirs["score"])
        )
    shutil.copy("gt/cat.png", "out/cat.png")
    os.utime(command[-1], (0, 0))
    assert "2 were replaced" in iqa(*command).err and rows(Path(command[-1]).read_text())[2]["score"] == "inf"


def test_a_file_of_the_third_release_resumes_and_notices_other_content(iqa):
    shutil.copytree(FIXTURES / "format3" / "score_files", ".", dirs_exist_ok=True)
    command, whole = ["score", "out", "--ref", "gt", "--crop-border", 2, "-o"], Path("compared.csv").read_text()
    assert "0 rows added to 6" in iqa(*command, "compared.csv").err and Path("compared.csv").read_text() == whole
    assert "4 rows added to 2" in iqa(*command, "compared_half.csv").err
    for ours, theirs in zip(rows(Path("compared_half.csv").read_text()), rows(whole), strict=True):
        assert float(ours.pop("score")) == pytest.approx(float(theirs.pop("score")))
        assert ours == theirs
    os.utime(shutil.copy("gt/cat.png", "out/cat.png"), (0, 0))  # so that only its content tells
    assert "2 were replaced" in iqa(*command, "compared.csv").err


def test_a_repeated_error_is_counted(iqa):
    flat(0, "small.png")
    for k in range(8):
        save(random_image(k, (12, 12 + k)), f"photos/holiday {k}.png")
    err = iqa("score", "photos", "--ref", "small.png").err
    assert err.count("does not match") == 2 and "for 6 more" in err and "holiday 7.png" in err


def test_redirected_output_keeps_the_columns_that_scripts_read(iqa):
    flat(1, "out/a.png"), flat(0, "gt/a.png")
    header, row = map(str.split, iqa("score", "out", "--ref", "gt", "-m", "psnr").out.splitlines())
    assert header == ["metric", "score", "direction", "note", "image", "reference"] and row[:2] == ["psnr", "48.1308"]
    (row,) = rows(iqa("score", "out", "--ref", "gt", "-m", "psnr", "--format", "csv").out)
    assert " ".join(row) == "image reference metric model score better distortions warning note settings"


def test_rows_fit_a_terminal(iqa, monkeypatch):
    long = "a_rather_long_name_of_a_folder/" * 2
    flat(1, f"out/{long}a.png"), flat(100, f"out/{long}bb.png"), flat(0, f"gt/{long}a.png"), flat(0, f"gt/{long}bb.png")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = iqa("score", "out", "--ref", "gt", "-m", "psnr").out.splitlines()
    assert max(map(len, lines)) <= 80 and lines[1].index("psnr") == lines[2].index("psnr") and "bb.png" in lines[2]
