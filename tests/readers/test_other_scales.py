"""Pixels that are stored on another scale, or at another place, than they seem to be."""

import os
import struct
import subprocess
import sys

import numpy as np
import pytest
from PIL.PngImagePlugin import PngInfo
from skimage.metrics import peak_signal_noise_ratio
from support import random_image, save

from iqa_lib import IQAError, IQAWarning, score
from iqa_lib.images import read_image

pytestmark = pytest.mark.filterwarnings("error::iqa_lib.IQAWarning")


def test_npy_files_are_read_and_never_unpickled():
    pixels = random_image(0, (16, 20, 3))
    np.save("a.npy", np.moveaxis(pixels / 255, 2, 0)), np.save("b.npy", np.array([[{}, {}]]))
    np.testing.assert_array_equal(read_image("a.npy"), pixels)
    with pytest.raises(IQAError, match="b.npy.*not pixels"):
        read_image("b.npy")


def test_faint_floats_ask_for_their_range():
    truth, other = np.random.default_rng(0).random((2, 16, 16)) * 4e-4
    with pytest.warns(IQAWarning, match="data_range"):
        score("psnr", other, truth)
    right = peak_signal_noise_ratio(truth, other, data_range=truth.max())
    for white in "max", (0, truth.max()):
        assert score("psnr", other, truth, data_range=white) == pytest.approx(right)


@pytest.mark.parametrize(
    ("chunk", "content", "name"),
    [(b"gAMA", struct.pack(">I", 100000), "linear"), (b"cICP", bytes([9, 16, 0, 1]), "BT.2020 PQ")],
)
def test_pngs_colour_chunks_count_as_profiles(chunk, content, name):
    (tagged := PngInfo()).add(chunk, content), (usual := PngInfo()).add(b"gAMA", struct.pack(">I", 45455))
    pixels = random_image(0, (16, 16, 3))
    assert score("psnr", save(pixels, "usual.png", pnginfo=usual), save(pixels, "plain.png")) == np.inf
    with pytest.warns(IQAWarning, match=name):
        score("psnr", save(pixels, "tagged.png", pnginfo=tagged), "plain.png")


@pytest.mark.parametrize(("mark", "order"), [(b"II", "<"), (b"MM", ">")])
def test_24_bit_tiff_is_refused(mark, order, tmp_path):
    tags = {256: 2, 257: 2, 258: 24, 259: 1, 262: 1, 273: 8, 277: 1, 278: 2, 279: 12}
    entries = b"".join(struct.pack(f"{order}HHIHH", tag, 3, 1, value, 0) for tag, value in tags.items())
    head = mark + struct.pack(f"{order}HI", 42, 20) + bytes(range(12)) + struct.pack(f"{order}H", len(tags))
    (tmp_path / "a.tif").write_bytes(head + entries + bytes(4))
    with pytest.raises(IQAError, match="24-bit"):
        read_image("a.tif")


def test_a_centre_crop():
    truth = random_image(0, (30, 40))
    middle = truth[5:-5, 5:-5] ^ 1
    assert score("psnr", middle, truth, crop_to_common="centre") == pytest.approx(20 * np.log10(255))
    with pytest.warns(IQAWarning, match="at their centres"):
        score("psnr", middle, truth, crop_to_common=True)


def test_kernels_are_compiled_whatever_numba_is_told():
    expected = score("gmsd", save(random_image(0), "a.png"), save(random_image(1), "b.png"))
    command = [sys.executable, "-c", "import iqa_lib; print(iqa_lib.score('gmsd', 'a.png', 'b.png'))"]
    result = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert float(result.stdout) == pytest.approx(expected)
