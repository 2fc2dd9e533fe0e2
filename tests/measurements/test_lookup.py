"""A stored value stands in only for the same metric, options and definition."""

import dataclasses

import numpy as np
import pytest
from made_up_lists import write_random_lists
from support import FIXTURES

from iqa_lib import IQAError, NeedsImagesError, load_database, score
from iqa_lib._cache.copies import STEPS
from iqa_lib._measurements import store, tables
from iqa_lib.databases import augment_database, copies, first_scenes
from iqa_lib.evaluation import extract_features, score_images
from iqa_lib.images import blur
from iqa_lib.metrics import _registry, register_metric
from iqa_lib.reporting import Report


@pytest.fixture
def report():
    return Report("07_test", "out", data_dir=write_random_lists("lists"))


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(_registry, "_registry", dict(_registry._registry))


def test_a_list_of_scores_is_enough(report):
    live = report.database("live", needs=["biqi", "niqe"])
    assert report.uses(live) == "human" and report.level == "measurements"
    assert (len(live), live.scene.nunique()) == (662, 29)
    assert extract_features(live, ["biqi", "jpeg_quality"]).shape == (662, 19)
    # Two formulas that were stored apart must tell the same story about the same images.
    noisy = live.query("distortion == 'noise'")
    assert np.corrcoef(score_images(noisy, "psnr"), np.log(score_images(noisy, "immerkaer_noise")))[0, 1] < -0.95


def test_a_script_can_have_the_measurements_and_is_told_so(iqa):
    data = write_random_lists("lists")
    with pytest.raises(IQAError, match="measurements=True"):
        load_database("live", data)
    assert score_images(load_database("live", data, measurements=True), "psnr").shape == (662,)
    words = "benchmark", "-m", "psnr", "-d", "live", "--data", data
    assert "--measurements" in iqa(*words).err and "psnr" in iqa(*words, "--measurements").out


def test_real_images_among_measured_ones_are_measured(report, cat):
    handle = report.database("live").image[0]
    assert score_images([cat, handle], "gbim").tolist() == [score("gbim", cat), score_images([handle], "gbim")[0]]


@pytest.mark.parametrize("metric", ["biqi:wavelet=haar", "ssim:crop_border=4", "psnr:luma=studio"])
def test_other_options_need_the_images(report, metric):
    with pytest.raises(NeedsImagesError, match="needs the images of live.*live.ece.utexas.edu.*demo"):
        extract_features(report.database("live"), metric)
    assert report.database("live", needs=[metric]) is None


@pytest.mark.parametrize("change", [{"version": 99}, "every value", "one feature"])
def test_an_edited_metric_needs_the_images(report, change):
    metric = _registry.get_metric("gmlog")
    factors = 1.001 if change == "every value" else np.where(np.arange(40) == 3, 1.02, 1)
    edit = change if isinstance(change, dict) else {"_function": lambda image: metric._function(image) * factors}
    _registry._registry["gmlog"] = dataclasses.replace(metric, **edit)
    with pytest.raises(NeedsImagesError, match="definition of gmlog has changed"):
        extract_features(report.database("csiq"), "gmlog")


@pytest.mark.parametrize("name", ["laplacian_variance", "mine"])
def test_a_readers_function_is_never_taken_for_a_stored_one(report, name):
    register_metric(name, lambda image: image.std(), higher_is_better=True)
    with pytest.raises(NeedsImagesError):
        score_images(report.database("csiq"), name)


def test_other_copies_references_and_pixels_need_the_images(report):
    csiq = report.database("csiq")
    for attempt in (
        lambda: extract_features(copies(csiq.image, "blur 1.2345"), "brisque"),
        lambda: score_images(csiq, "psnr", references=csiq.reference[::-1]),
        lambda: score("psnr", csiq.image[0], csiq.reference[0]),
        lambda: augment_database(csiq, rng=1),
        lambda: augment_database(csiq, "folder"),
    ):
        with pytest.raises(NeedsImagesError):
            attempt()
    assert len(augment_database(first_scenes(csiq, 2))) > 150


def test_an_edited_step_needs_the_images(report, monkeypatch):
    monkeypatch.setattr(store, "step_marks", store.step_marks.__wrapped__)  # another test may have filled its cache
    monkeypatch.setitem(STEPS, "blur", (lambda pixels, sigma, _: blur(pixels, 1.2 * sigma), 2))
    with pytest.raises(NeedsImagesError, match="today's blur"):
        copies(report.database("csiq").reference, "blur 2")


def test_the_tables_and_the_index_of_the_third_release_open_whole():
    folder = FIXTURES / "format3" / "measurements"
    masking = tables.read_table(tables.table_path(folder, "masking_by_local_variance"))
    assert (len(masking.rows), masking.rows["live/reference/bikes"].tolist()) == (54, [2.8810072233272472])
    ladder = tables.read_table(tables.table_path(folder, "psnr_ladder,distortion=blur"))
    assert ladder.definition == "_psnr_ladder 1 {'crop_border': '0', 'distortion': 'blur'}"
    values = np.array(list(ladder.rows.values()))
    assert (values.shape, ladder.probes.shape) == ((11, 14), (3, 14))
    assert (values.sum(), ladder.probes.sum()) == pytest.approx((4410.013356, 1350.306535))
    index = tables.read_index(folder)
    assert index["databases"]["csiq"]["images"] == [f"1600.awgn.{level}.png" for level in range(1, 6)]
    assert index["databases"]["csiq"]["note"].startswith("Partial copy") and index["steps"]["crop"][:2] == [174, 238]


def test_a_damaged_table_is_named(tmp_path):
    (tmp_path / "psnr.npz").write_bytes((tables.stored_folder() / "psnr.npz").read_bytes()[:999])
    with pytest.raises(IQAError, match="psnr.npz: cannot be read"):
        tables.read_table(tmp_path / "psnr.npz")


def test_the_tables_are_small_and_plain():
    files = list(tables.stored_folder().iterdir())
    assert sum(file.stat().st_size for file in files) < 20e6
    for file in tables.stored_folder().glob("*.npz"):
        with np.load(file) as table:
            assert set(table) == {"format", "definition", "probes", "images", "values"}
            assert table["values"].shape == (len(table["images"]), table["probes"].shape[1])
