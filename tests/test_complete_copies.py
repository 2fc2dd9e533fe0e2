"""On complete databases, nothing that a run shows describes our partial copies. The mocks' scores are made up."""

import io
import re
from functools import cache
from itertools import product
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from notebook_tools import shown
from PIL import Image

from iqa_lib._measurements.score_lists import LISTS
from iqa_lib.images import PHOTOGRAPHS, blur, noise, photograph

pytestmark = [pytest.mark.notebooks, pytest.mark.slow]
OF_OUR_COPIES = r"could not get|\b11 (?:scenes|of)|\b28 of (?:145|those)|partial|rebuilt|redrawn"
LEVELS = range(1, 6)


def live():
    for folder, count in {"jp2k": 169, "jpeg": 175, "wn": 145, "gblur": 145, "fastfading": 145}.items():
        for k in range(count):
            yield f"{folder}/img{k + 1}.bmp", f"refimgs/scene{k % 29}.bmp", k % 29, 1 + k // 29 % 5


def csiq():
    for scene, kind, level in product(range(30), ["AWGN", "JPEG", "jpeg2000", "fnoise", "BLUR", "contrast"], LEVELS):
        if kind != "contrast" or 5 * scene + level <= 116:
            yield f"dst_imgs/s{scene}.{kind}.{level}.png", f"src_imgs/s{scene}.png", scene, level


def numbered(scenes, kinds, name):
    for scene, kind, level in product(range(1, scenes + 1), range(1, kinds + 1), LEVELS):
        yield name.format(scene, kind, level), f"I{scene:02}{Path(name).suffix}", scene, level


def md_ivl():
    for kind, sigmas in {"blur": range(1, 8), "noise": range(1, 9)}.items():
        for scene, sigma, quality in product(range(10), sigmas, [100, 50, 30, 20, 10]):
            name = f"Data_{kind.title()}_JPEG/s{scene}_{kind}_{sigma}_jpg_{quality}.jpg"
            yield name, f"s{scene}.png", scene, 1 + sigma // 2


COPIES = {  # each with the scores of its mildest and of its worst images
    "live": (live, 10, 90),
    "csiq": (csiq, 0.1, 0.9),
    "tid2013": (lambda: numbered(25, 24, "i{:02}_{:02}_{}.bmp"), 7, 1),
    "kadid10k": (lambda: numbered(81, 25, "I{:02}_{:02}_{:02}.png"), 4.5, 1.5),
    "md_ivl": (md_ivl, 90, 10),
}


@cache
def encoded(scene, level, suffix):
    pixels = np.roll(photograph(PHOTOGRAPHS[scene % len(PHOTOGRAPHS)], (128, 192)), 3 * scene, axis=1)
    pixels = noise(blur(pixels, 0.4 * level), 2 * level, rng=scene) if level else pixels
    Image.fromarray(pixels).convert("RGB").save(stream := io.BytesIO(), Image.registered_extensions()[suffix])
    return stream.getvalue()


def write_copy(name):
    listing, best, worst = COPIES[name]
    rows, folder = (
        pd.DataFrame(listing(), columns=["dis_img_path", "ref_img_path", "scene", "level"]),
        Path("raw", name),
    )
    for image, reference, scene, level in rows.itertuples(index=False):
        for path, strength in (folder / image, level), (folder / reference, 0):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(encoded(scene, strength, path.suffix))
    rows["score"] = np.interp(rows["level"] + np.random.default_rng(0).normal(0, 0.3, len(rows)), [0, 6], [best, worst])
    rows.drop(columns=["scene", "level"]).to_csv(folder / LISTS[name], index=False)


@pytest.mark.parametrize(
    ("paper", "databases"),
    [("01", ["live"]), ("02", ["md_ivl"]), ("03", ["csiq", "live", "tid2013"]), ("05", ["kadid10k"])],
)
def test_only_the_summary_of_the_committed_run_speaks_of_our_copies(iqa, paper, databases):
    for name in databases:
        write_copy(name)
    result = iqa("reproduce", paper, "--quick", "--no-book", "--data", "raw", "--out", "out")
    assert result.code == 0 and "Level: images" in result.err, result.err
    [folder] = Path("out").glob(f"{paper}_*")
    opening, *cells = nbformat.read(*folder.glob("*.ipynb"), 4).cells
    assert "What the committed run found" in opening.source
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(rf".*(?:{OF_OUR_COPIES}).*", prose + shown(folder)) == []
