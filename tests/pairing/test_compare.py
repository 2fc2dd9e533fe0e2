"""A method's outputs against their ground truth."""

import csv
import io
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats
from support import FIXTURES, random_image, save

from iqa_lib import IQAWarning, score
from iqa_lib.images import noise
from iqa_lib.serving._protocols import _stimuli

FIRST_HEADER = "image,reference,metric,model,score,better,distortions,warning\n"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def pairs(iqa, files, words):
    for k, name in enumerate(files.split()):
        save(random_image(k, (8, 8)), name)
    result = iqa("score", *words.split(), "-m", "psnr", "--format", "csv")
    return result, " ".join(Path(row["reference"]).as_posix() for row in rows(result.out))


@pytest.mark.parametrize(
    ("files", "words", "references"),
    [
        ("sr/0801x4.png hr/0801.png hr/080.png", "sr --ref hr", "hr/0801.png"),
        ("sr/0801x4_SwinIR.png hr/0801_HR.bmp", "sr --ref hr", "hr/0801_HR.bmp"),
        ("sr/a_b_out.png hr/a.png hr/a_b.png", "sr --ref hr", "hr/a_b.png"),
        ("sr/a_x4_SR.png hr/a_x2_HR.png hr/a_x4_HR.png", "sr --ref hr", "hr/a_x4_HR.png"),
        ("sr/1_NOISY_SRGB_010.png hr/1_GT_SRGB_010.png", "sr --ref hr", "hr/1_GT_SRGB_010.png"),
        ("sr/sr_7.png hr/hr_7.png hr/hr_77.png", "sr --ref hr", "hr/hr_7.png"),
        ("d/a_SR.png d/a_HR.png d/a_LR.png", "d/a_SR.png --ref d", "d/a_HR.png"),
        ("d/a_SR.png d/a_HR.png", "d --ref d", "d/a_HR.png"),
        ("d/a_SR.png d/a_HR.png", "d/* --ref d", "d/a_HR.png"),
        ("d/1/output.png d/1/gt.png d/2/output.png d/2/gt.png", "d --ref d", "d/1/gt.png d/2/gt.png"),
        ("d/out/a.png d/gt/a.png d/other/a.png", "d/out --ref d", "d/gt/a.png"),
        ("d/out/a.png d/kodak/a.png", "d --ref d/kodak", "d/kodak/a.png"),
        ("d/a.png d/b.png", "d --ref d/a.png", "d/a.png"),
        ("d/a.png", "d/a.png --ref d/a.png", "d/a.png"),
        ("out/m1/a.png out/m2/a.png gt/a.png", "out --ref gt", "gt/a.png gt/a.png"),
        ("out/m/s1/x4/a.png gt/s1/HR/a.png gt/s1/LR/a.png gt/s2/HR/a.png", "out --ref gt", "gt/s1/HR/a.png"),
        ("out/a.png gt/s1/a.png gt/s2/b.png", "out --ref gt", "gt/s1/a.png"),
        ("out/a.png gt/a.png gt/a.bmp gt/s/a.png", "out --ref gt", "gt/a.png"),
        ("d/a_SR.png d/a_SR.bmp d/a_HR.png", "d --ref d", "d/a_HR.png d/a_HR.png"),
        ("d/a_x4.png d/a_x4_SR.png d/a_HR.png", "d --ref d", "d/a_HR.png d/a_HR.png"),
        ("d/m/a.png d/m/a.bmp d/gt/a.png", "d/m --ref d", "d/gt/a.png d/gt/a.png"),
        ("o/1x4.png g/valid_LR_bicubic/X4/1x4.png g/valid_HR/1.png", "o --ref g", "g/valid_HR/1.png"),
        ("o/X4/1x4.png g/LR/X4/1x4.png g/HR/1.png", "o/X4 --ref g", "g/HR/1.png"),
        ("o/a.png g/output/a.png", "o --ref g", "g/output/a.png"),
        ("o/1_noisy.png g/degraded/1_noisy.png g/gt/1.png", "o --ref g", "g/gt/1.png"),
        ("o/1_noisy.png g/1_noisy.png g/1_GT.png", "o --ref g", "g/1_GT.png"),
        ("o/14_2.png g/fog/14_2.png g/GT/14.png", "o --ref g", "g/GT/14.png"),
        ("o/14_1.png g/hazy/14_1.png g/clear/14.png", "o --ref g", "g/clear/14.png"),
        ("o/1.png g/rain/1.png g/norain/1.png", "o --ref g", "g/norain/1.png"),
        ("o/norain-1x2.png g/rain/norain-1x2.png g/norain/norain-1.png", "o --ref g", "g/norain/norain-1.png"),
        ("o/norain-1x2.png g/data/norain-1x2.png g/gt/norain-1.png", "o --ref g", "g/gt/norain-1.png"),
        ("o/clean_1_s25.png g/t/noisy/clean_1_s25.png g/t/gt/clean_1.png", "o --ref g", "g/t/gt/clean_1.png"),
        ("o/rain-001.png g/norain-001.png", "o --ref g", "g/norain-001.png"),
        ("o/rain-001.png g/rain-001.png g/norain-001.png", "o --ref g", "g/norain-001.png"),
        ("o/1_hazy.png g/hazy/1_hazy.png g/GT/1_GT.png", "o --ref g", "g/GT/1_GT.png"),
        ("o/rain/1.png g/rain/1.png g/norain/1.png", "o --ref g", "g/norain/1.png"),
        ("o/rain/1.png o/clear/1.png g/rain/1.png g/clear/1.png", "o/rain --ref g", "g/rain/1.png"),
        ("o/rain_1.png o/clear_1.png g/rain_1.png g/clear_1.png", "o/rain_1.png --ref g", "g/rain_1.png"),
        ("o/1_rain.png g/1_rain.png g/1_clean.png", "o --ref g", "g/1_clean.png"),
        ("o/i01_08_3.png g/I01.BMP", "o --ref g", "g/I01.BMP"),
        ("o/a_b_1.png g/a.png g/a_b.png", "o --ref g", "g/a_b.png"),
        ("o/cat/q10.png o/cat@2x.png g/cat.png", "o --ref g", "g/cat.png g/cat.png"),
        ("d/a_fake.png d/a_real.png d/a_in.png", "d --ref d --pair {n}_fake.png={n}_real.png", "d/a_real.png"),
        ("d/I01.png d/I01_02_03.png", "d --ref d --pair {n}_*", "d/I01.png"),
        ("o/my_cat_q1.png g/my.png g/my_cat.png", "o --ref g --pair {n}_*", "g/my_cat.png"),
        ("o/v2_f7.png g/v1/007.png g/v2/007.png", "o --ref g --pair {v}_f{n}={v}/{n}", "g/v2/007.png"),
        ("d/q1.png e/q1.png d/cat.png", "d/q1.png e/q1.png --ref d/cat.png", "d/cat.png d/cat.png"),
        ("a_q1.png e/a_q1.png a.png", "a_q1.png e/a_q1.png --ref a.png", "a.png a.png"),
        ("blur.png e/a.png a.png", "blur.png e/a.png --ref a.png", "a.png a.png"),
        ("o/blur.png g/blur.png g/target.png g/clear.png g/a.png g/b.png g/c.png g/d.png", "o --ref g", "g/blur.png"),
        ("o/1/blur.png g/1/blur.png g/1/sharp.png g/1/kernel.png", "o --ref g", "g/1/sharp.png"),
        ("m/a.png n/a.png gt/a.png", "m/a.png n/a.png --ref gt/a.png", "gt/a.png gt/a.png"),
    ],
)
def test_pairs(iqa, files, words, references):
    result, found = pairs(iqa, files, words)
    assert (result.code, found) == (0, references), result.err


@pytest.mark.parametrize(
    ("files", "words", "message"),
    [
        ("out/b/1.png gt/a/1.png gt/b/2.png", "out --ref gt", "another folder"),
        ("out/b/1.png gt/a/1.png gt/b/2.png", "out/b/1.png --ref gt", "another folder"),
        ("out/b/1.png gt/a/1.png", "out --ref gt", "another folder"),
        ("out/b/1.png out/a/2.png gt/a/1.png", "out/b --ref gt", "another folder"),
        ("out/1/2/a.png gt/2/1/a.png gt/1/1/a.png gt/2/a.png", "out --ref gt", "another folder"),
        ("d/m1/a.png d/m2/a.png", "d/m1 --ref d", "another folder"),
        ("o/1.png g/rain/1.png g/norain/2.png", "o --ref g", "among the inputs"),
        ("o/gt_1.png g/hazy/gt_1.png g/clear/gt_2.png", "o --ref g", "among the inputs"),
        ("o/1_1.png g/Low/1_1.png g/Normal/1.png", "o --ref g", "among the inputs, beside the folder Normal"),
        ("o/1_1.png g/shadow/1_1.png g/shadow_free/1.png", "o --ref g", "among the inputs"),
        ("o/1_1.png g/rain/1_1.png g/no_rain/1.png", "o --ref g", "among the inputs"),
        ("o/1_1.png g/input/1_1.png g/label/1.png", "o --ref g", "among the inputs"),
        ("d/a.png", "d --ref d", "the image itself"),
        ("d/a_SR.png d/a_LR.png", "d/a_SR.png --ref d/../d", "the image itself"),
        ("d/a_HR.png", "d --ref d", "but the references"),
        ("out/frame_12.png gt/frame.png gt/frame_1.png", "out --ref gt", "no reference named frame_12"),
        ("out/3_5.png gt/3.png gt/5.png", "out --ref gt", "another scene"),
        ("o/a.png o/b.png k/a.png k/b.png", "o/a.png o/b.png --ref k/a.png k/b.png", "--ref k"),
        ("o/blur.png gt/a.png gt/blur.png", "o --ref gt/a.png gt/blur.png", "--ref gt"),
        ("o/b.png gt/a.png gt/b.png", "o --ref gt/a.png gt/b.png", "--ref gt"),
        ("a_SR.png b_SR.png a_HR.png b_HR.png", "a_SR.png b_SR.png --ref a_HR.png b_HR.png", "--ref ."),
        ("1/out.png 2/out.png 1/gt.png 2/gt.png", "1/out.png 2/out.png --ref 1/gt.png 2/gt.png", "--ref ."),
        ("o/a/1.png o/b/1.png gt/a/1.png gt/b/1.png", "o/a o/b --ref gt/a gt/b", "--ref gt"),
        ("out/a.png gt/s1/a.png gt/s2/a.png", "out --ref gt", "could be"),
        ("out/ax4.png gt/a.png gt/a_HR.png", "out --ref gt", "could be"),
    ],
)
def test_no_reference_is_guessed(iqa, files, words, message):
    result, found = pairs(iqa, files, words)
    assert (result.code, found) == (1, "") and message in result.err


@pytest.mark.parametrize(
    ("files", "words", "message"),
    [
        ("o/1.png g/1.png g/1_GT.png", "o --ref g", "may be g/1_GT.png"),
        ("o/1_noisy.png g/1_noisy.png g/1.png", "o --ref g", "may be g/1.png"),
        ("o/1_fog.png g/foggy/1_fog.png g/sunny/1.png", "o --ref g", "may be g/sunny/1.png"),
        ("o/1_2.png g/haze/1_2.png g/sunny/1.png", "o --ref g", "named like an input"),
        ("o/1_noisy.png g/1_noisy.png g/2_GT.png", "o --ref g", "named like an input"),
        ("o/1.png g/rain/1.png g/norain/1.png", "o --ref g/rain", "in norain beside it"),
        ("o/1.png g/noisy25/1.png g/original/1.png", "o --ref g/noisy25", "in original beside it"),
        ("o/1.png g/low/1.png g/high/1.png", "o --ref g/low", "in high beside it"),
        ("o/1.png g/data/1.png g/gt/1.png", "o --ref g/data", "in gt beside it"),
        ("o/1_a.png g/trainA/1_a.png g/trainB/1_b.png", "o --ref g", "If the references are in g/trainB"),
        ("o/1.png g/fog/1.png g/gt/2.png", "o --ref g", "not in the folder gt"),
        ("o/cat_black.png o/dog.png g/cat.png g/dog.png", "o --ref g", "o/cat_black.png, paired with g/cat.png"),
        ("o/cat_black_x4.png o/cat_x4.png g/cat.png", "o --ref g", "o/cat_black_x4.png, paired with g/cat.png"),
        ("o/a.png g/a.png g/b.png g/c.png", "o --ref g", "2 of the 3 references have no image, such as g/b.png"),
        ("m/a.png m/b.png n/a.png g/a.png g/b.png", "m n --ref g", "n lacks 1 scenes of m, such as g/b.png"),
    ],
)
def test_doubts_and_leftovers_are_named(iqa, files, words, message):
    result, _ = pairs(iqa, files, words)
    assert result.code == 0 and message in result.err.replace(os.sep, "/")


def test_versions_of_a_scene_are_no_cause_for_doubt(iqa):
    result, _ = pairs(iqa, "o/a_q1.png o/a_blur_2.png o/a_jpeg_2.png o/b_q1.png g/a.png g/b.png", "o --ref g")
    assert result.code == 0 and "warning" not in result.err


def test_the_preview_can_be_scored_as_a_list(iqa):
    _, expected = pairs(iqa, "o/a_x.png o/b.png g/a.png g/b.png", "o --ref g")
    preview = iqa("score", "o", "--ref", "g", "--dry-run", "--format", "csv")
    assert [row["paired_by"] for row in rows(preview.out)] == ["the start of the name", "the same name"]
    Path("pairs.csv").write_text(preview.out)
    Path("o/list.csv").write_text("GT;Output\n..\\g\\b.png;a_x.png\n")
    result, found = pairs(iqa, "", "pairs.csv o/list.csv")
    assert found == f"{expected} o/../g/b.png" and "Paired 3 of 3 images: 3 by the list" in result.err


def test_a_study_pairs_as_scoring_does(iqa):
    _, found = pairs(
        iqa, "o/1_noisy.png o/cat_10.png o/dog/q1.png g/1_noisy.png g/1_GT.png g/cat.png g/dog.png", "o --ref g"
    )
    assert found.split() == [f"g/{Path(path).name}" for path in _stimuli("o", Path("g"), None).reference]
    save(random_image(0), "p/jpeg/cat_q1.png"), save(random_image(0), "r/pets/cat.png")
    with pytest.warns(IQAWarning, match="another folder"):
        assert _stimuli("p", Path("r"), None).scene.tolist() == ["cat"]


def test_one_sets_references_do_not_serve_another_set(iqa):
    result, found = pairs(iqa, "out/a/1.png out/b/1.png gt/a/1.png gt/b/1.png", "out --ref gt/a")
    assert (result.code, found) == (1, "gt/a/1.png")


def test_the_table_shows_the_pair_and_the_convention(iqa):
    sr, hr = FIXTURES / "images" / "sr.png", FIXTURES / "images" / "hr.png"
    line = iqa("score", sr, "--ref", hr, "-m", "psnr:luma=bt601", "--crop-border", 4).out
    assert all(part in line for part in ("34.9950", "unrounded BT.601 luma, crop_border=4", str(sr), str(hr)))
    assert [row["note"] for row in rows(iqa("score", sr, "--ref", hr, "--format", "csv").out)] == ["luma", "luma"]


@pytest.fixture
def methods():
    scores = {"bicubic": [], "a_net": []}
    for k in range(5):
        truth = random_image(k, (24, 24))
        save(truth, f"truth/{k}.png")
        for method, sigma in ("bicubic", 9 + k), ("a_net", 4 + k):
            save(output := noise(truth, sigma, rng=k), f"{method}/{k}x4.png")
            scores[method].append(score("psnr", output, truth))
    return scores


def test_the_summary_agrees_with_scipy_even_when_resumed(iqa, methods):
    command = shlex.split("score bicubic a_net --ref truth -m psnr --summary --format json")
    first, second = json.loads(iqa(*command).out)
    interval = stats.ttest_1samp(methods["bicubic"], 0).confidence_interval()
    assert [first[k] for k in ("mean", "low", "high")] == pytest.approx([np.mean(methods["bicubic"]), *interval])
    interval = stats.ttest_rel(methods["a_net"], methods["bicubic"]).confidence_interval()
    assert [second["difference_low"], second["difference_high"]] == pytest.approx(list(interval))
    assert (first["baseline"], second["baseline"], second["pairs"]) == (None, "bicubic", 5)
    iqa("score", "a_net/3x4.png", "--ref", "truth", "-o", "s.csv")
    assert json.loads(iqa(*command, "-o", "s.csv").out) == [first, second]
    assert f"+{second['difference']:.4f}" in iqa(*command[:-2]).out
    latex = iqa(*command[:-1], "latex").out
    assert rf"a\_net & 5 & {second['mean']:.2f} $\pm$ {second['high'] - second['mean']:.2f} & +" in latex
    assert latex.isascii()


def test_the_summary_says_when_means_cannot_be_compared(iqa, methods):
    Path("a_net/0x4.png").unlink()
    Path("bicubic/0x4.png").write_bytes(Path("truth/0.png").read_bytes())
    result = iqa(*shlex.split("score bicubic a_net --ref truth -m psnr --summary --format csv"))
    first, second = rows(result.out)
    assert (first["mean"], first["low"], second["pairs"]) == ("inf", "", "4")
    assert float(second["difference"]) == pytest.approx(np.mean(methods["a_net"][1:]) - np.mean(methods["bicubic"][1:]))
    assert "only 4 scenes in common" in result.err and "infinite" in result.err


def test_sets_are_totalled_and_methods_are_not(iqa):
    for k, folder in enumerate(["gt", "out/m1", "out/m2"]):
        save(random_image(k), f"{folder}/s1/a.png"), save(random_image(k + 3), f"{folder}/s2/a.png")
    lines = rows(iqa(*shlex.split("score out/m1 out/m2 --ref gt -m psnr --summary --format csv")).out)
    assert [line["pairs"] for line in lines] == ["", "", "1", "1", "", "2"] and lines[5]["baseline"].endswith(
        "m1 (all)"
    )
    assert float(lines[4]["mean"]) == pytest.approx((float(lines[0]["mean"]) + float(lines[1]["mean"])) / 2)
    assert "(all)" not in iqa("score", "out", "--ref", "gt", "--summary").out


def test_maps_and_masks(iqa, cat):
    damaged, mask = cat.copy(), np.ones(cat.shape[:2], bool)
    damaged[40:60, 100:130], mask[30:70] = 255, False
    save(cat, "gt/a.png"), save(damaged, "out/m1/a.png"), save(cat, "out/m2/a.png"), save(mask, "masks/a_mask.png")
    for _ in range(2):  # the second run must not score the first one's maps
        result = iqa(*shlex.split("score out --ref gt -m psnr -m ssim -m gmsd -m psnr_hvs --maps out/maps"))
        assert result.code == 0 and len(list(Path("out/maps").rglob("*.png"))) == 6
    for metric in "psnr", "ssim", "gmsd":
        drawn = np.asarray(Image.open(f"out/maps/m1/a.png.{metric}.png"))
        assert drawn.shape == cat.shape and drawn[40:60, 100:130].max() > 200 and drawn[90:180, 10:200].max() < 9
    assert rows(iqa(*shlex.split("score out/m1 --ref gt --mask masks --format csv")).out)[0]["score"] == "inf"


def test_formats_that_are_not_read_are_named_and_counted(iqa):
    Path("in").mkdir()
    for name in "ramp8.heic", "ramp8_turned.jxl":
        Path("in", name).write_bytes((FIXTURES / "images" / name).read_bytes())
    for name in "a.dcm", "1.2.840.5":
        Path("in", name).write_bytes(bytes(128) + b"DICM")
    result = iqa("score", "in", "-m", "immerkaer_noise", "--format", "csv")
    assert result.code == 1 and len(rows(result.out)) == 2
    assert "not read: 2 DICOM" in result.err and "damaged" not in result.err


@pytest.fixture
def twelve_bits():
    for k, name in enumerate(["a.png", "b.png", "ref.png"]):
        save(random_image(k).astype(np.uint16) * 16, name)
    return shlex.split("score a.png b.png --ref ref.png -m psnr -o s.csv")


def test_warnings_reach_the_file_and_other_settings_do_not_resume(iqa, twelve_bits):
    iqa(*twelve_bits)
    before = Path("s.csv").read_text()
    assert all(row["warning"].count("12-bit") == 2 for row in rows(before))
    for words in ["--data-range", "4095"], ["--crop-border", "2"], ["--mask", "ref.png"]:
        result = iqa(*twelve_bits, *words)
        assert result.code == 1 and "other settings (the defaults)" in result.err
    assert "0 rows added to 2" in iqa(*twelve_bits).err and Path("s.csv").read_text() == before


def test_another_model_of_the_same_name_does_not_resume(iqa, cat):
    content = (FIXTURES / "format1" / "niqe.npz").read_bytes()
    for extra, code in (b"", 0), (b"", 0), (b"\0", 1):
        Path("mine.npz").write_bytes(content + extra)
        assert iqa("score", save(cat, "a.png"), "--model", "mine.npz", "-o", "s.csv").code == code


def test_a_file_of_the_first_release_resumes(iqa, twelve_bits):
    right = score("psnr", "a.png", "ref.png", data_range=4095)
    Path("s.csv").write_text(old := f"{FIRST_HEADER}a.png,ref.png,psnr,,{right},higher,,\n")
    assert "1 row added to 1" in iqa(*twelve_bits).err
    text = Path("s.csv").read_text()
    assert text.startswith(old) and {len(cells) for cells in csv.reader(io.StringIO(text))} == {8}
    assert "other settings (unknown)" in iqa(*twelve_bits, "--data-range", 4095).err

    Path("s.csv").write_text(old + "b.png,ref")
    assert "1 row added to 1" in iqa(*twelve_bits, "--data-range", 4095).err
    kept, added = rows(Path("s.csv").read_text())
    assert (float(kept["score"]), kept["settings"], added["settings"]) == (right, "unknown", "data_range=4095")


def test_wildcards_and_utf8_as_on_windows():
    save(random_image(0), "set [1]/写真.jpg"), save(random_image(1), "set [1]/b.png")
    command = [sys.executable, "-m", "iqa_lib", "score", "set [1]/*.jpg", "-m", "immerkaer_noise", "--format", "csv"]
    result = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert [Path(row["image"]).name for row in rows(result.stdout.decode())] == ["写真.jpg"]


def test_an_input_does_not_stand_in_for_a_missing_reference(iqa):
    result, found = pairs(iqa, "o/a.png g/noisy/a.png g/clean/b.png", "o --ref g")
    assert (result.code, found) == (1, "")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
def test_a_linked_folder_is_not_passed_over_in_silence(iqa):
    save(random_image(0, (8, 8)), "elsewhere/a.png")
    Path("o").mkdir()
    Path("o/linked").symlink_to("../elsewhere")
    result, _ = pairs(iqa, "o/a.png g/a.png", "o --ref g")
    assert "linked: is a link to a folder" in result.err
