import numpy as np
import pytest
from scipy.optimize import minimize
from skimage.color import rgb2lab
from support import random_image

from iqa_lib import IQAError, score
from iqa_lib.images import RENDERINGS, Display, gamut_boundary, render, to_lab
from iqa_lib.images._display import SRGB
from iqa_lib.images._gamut import Gamut
from iqa_lib.images._gamut_mapping import _lab_of, clip_to_nearest, sgck

COLOURS = random_image(0, (50, 40, 3))
ANCHORS = {"vividness": 0, "depth": 100, "clarity": 50, "chroma": None}


def offsets(lab, attribute):
    return lab * (0, 1, 1) if attribute == "chroma" else lab - (ANCHORS[attribute], 0, 0)


def test_lab_matches_scikit_image():
    np.testing.assert_allclose(to_lab(COLOURS), rgb2lab(COLOURS), atol=0.03)


def test_gain_offset_gamma():
    lightness = to_lab(np.array([[102]], np.uint8), display=Display(gamma=2.2, gain=0.9, offset=0.1))[0, 0]
    assert lightness == pytest.approx([116 * 0.46 ** (2.2 / 3) - 16, 0, 0], abs=1e-9)
    with pytest.raises(IQAError, match="gamma"):
        Display(gain=0.9)


@pytest.mark.parametrize("attribute", ANCHORS)
def test_the_boundary_is_within_half_a_delta_e_of_a_fine_march(attribute):
    lab = to_lab(COLOURS).reshape(-1, 3)
    direction = offsets(lab, attribute) / np.linalg.norm(offsets(lab, attribute), axis=1, keepdims=True)
    gamut = Gamut.of(SRGB)
    expected = lab + direction * gamut.plain_reach(lab.T, direction.T, step=0.1, halvings=0)[:, None]
    assert np.linalg.norm(gamut_boundary(lab, attribute) - expected, axis=1).max() < 0.5
    np.testing.assert_allclose(gamut.reach(lab.T, direction.T), gamut.plain_reach(lab.T, direction.T), atol=1e-9)


def test_the_faces_of_the_rgb_cube_are_the_boundary_for_scikit_image_too():
    faces = COLOURS.reshape(-1, 3).copy()
    faces[np.arange(len(faces)), np.arange(len(faces)) % 3] = 255
    np.testing.assert_allclose(Gamut.of(SRGB).cube(rgb2lab(faces).T).max(axis=0), 1, atol=2e-3)


@pytest.mark.parametrize("factor", [0.6, 1.2])
@pytest.mark.parametrize("attribute", ANCHORS)
def test_renderings_scale_their_attribute_and_keep_hue(attribute, factor):
    before, after = to_lab(COLOURS), to_lab(render(COLOURS, attribute, factor))
    a, b = before[..., 1] + 1j * before[..., 2], after[..., 1] + 1j * after[..., 2]
    assert np.abs(np.angle(b / a) * np.abs(b)).max() < 1  # the hue difference that 8 bits cause, in ΔE
    length, new_length, room = (
        np.linalg.norm(offsets(lab, attribute), axis=-1) for lab in (before, after, gamut_boundary(before, attribute))
    )
    assert np.quantile(np.abs(new_length - np.minimum(factor * length, room)), 0.9) < 0.6


def test_gamut_mappings_end_inside_and_clipping_is_nearest():
    lab, target = to_lab(COLOURS).reshape(-1, 3).T, Gamut.of(SRGB, 0.4)
    clipped, compressed = clip_to_nearest(lab, target), sgck(lab, Gamut.of(SRGB), target)
    for mapped in clipped, compressed:
        assert np.abs(target.cube(mapped) - 0.5).max() < 0.505
    np.testing.assert_allclose(np.arctan2(compressed[2], compressed[1]), np.arctan2(lab[2], lab[1]), atol=1e-6)
    for wanted, found in zip(lab.T[:12], clipped.T):
        best = minimize(
            lambda rgb, w=wanted: np.sum((_lab_of(rgb[:, None], target)[:, 0] - w) ** 2), [0.5] * 3, bounds=[(0, 1)] * 3
        )
        assert np.linalg.norm(found - wanted) < best.fun**0.5 + 0.1


@pytest.mark.parametrize("name", ["brighten", "darken", "min_delta_e", "sgck", "blur", "jpeg", "jp2k", "sharpen"])
def test_levels_rise_in_strength(name, cat):
    fidelity = [
        score("psnr_ha", render(cat, name, strength), cat, color=True) for strength in RENDERINGS[name].strengths
    ]
    assert np.all(np.diff(np.minimum(fidelity, 99)) <= 0)
    assert fidelity[-1] < fidelity[0]
