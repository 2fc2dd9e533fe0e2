import csv
import io
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import random_image, save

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
    assert result.out.splitlines()[1].split()[:7] == [
        "fusion",
        f"{score('fusion', 'photo.jpg'):.4f}",
        "higher",
        "is",
        "better",
        "iqa-lib/live+live_wild",
        "jpeg",
    ]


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
        ("a.png --output a.png", "not a file of scores"),
    ],
)
def test_mistakes_get_one_clear_line(iqa, cat, words, message):
    content = save(cat, "a.png").read_bytes()
    result = iqa("score", *words.split())
    assert (result.code, result.out) == (1, "") and message in result.err
    assert Path("a.png").read_bytes() == content


def test_a_killed_run_resumes_with_nothing_lost_or_doubled(iqa):
    for k in range(1500):
        save(random_image(k, (16, 16)), f"many/{k:04}.bmp")
    command, output = ["score", "many", "-m", "immerkaer_noise", "--output", "scores.csv"], Path("scores.csv")
    with subprocess.Popen([sys.executable, "-m", "iqa_lib", *command]) as first:
        while first.poll() is None and not (output.exists() and output.stat().st_size > 2000):
            time.sleep(0.005)
        first.send_signal(signal.SIGKILL)
    output.write_bytes(output.read_bytes()[:-9])
    kept = output.read_text().count("\n") - 1
    assert f"{1500 - kept} rows added to {kept}" in iqa(*command).err
    assert rows(output.read_text()) == rows(iqa(*command[:4], "--format", "csv").out)


def test_a_score_file_keeps_track_of_the_viewing_size(iqa, cat):
    save(cat, "a.png"), save(cat[::-1], "b.png")
    iqa("score", "a.png", "-o", "scores.csv")
    again = iqa("score", "a.png", "-o", "scores.csv", "--viewing-size", "512")
    assert again.code == 0 and "0 rows added" in again.err
    other = iqa("score", "b.png", "-o", "scores.csv", "--viewing-size", "128")
    assert other.code == 0 and "the new ones from viewing_size=128" in other.err


def test_fusion_goes_by_its_own_name_in_errors(iqa, cat):
    save(cat[:32, :32], "tiny.png"), save(cat * 0, "black.png")
    result = iqa("score", "tiny.png", "black.png")
    assert "too small for fusion" in result.err and "so fusion has nothing" in result.err
