"""Time the library beside its peers, in one process and on one thread, and write figures/yours/speed.csv.

Ours and the peer take turns, so that a busy machine slows both alike, and the median call of each counts.
Name sections to run only those: metrics, pytorch, scaling, votes, fits, predictions, command_line, classroom.
On a busy machine, add --cpu-time. The section pytorch needs `pip install torch transformers piq`.
"""

import compileall
import contextlib
import io
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import types
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import MagicMock

import cv2
import numpy as np
import pandas as pd
import psnr_hvsm
from PIL import Image
from reference_network import reference_network
from scipy import stats
from scipy.optimize import curve_fit
from skimage.metrics import structural_similarity
from study import study
from threadpoolctl import threadpool_limits

from iqa_lib import extract, score
from iqa_lib.evaluation import compare_metrics, fit_logistic
from iqa_lib.images import dissimilarity_map, jpeg, noise, photograph
from iqa_lib.images._dissimilarity import plain_dissimilarity
from iqa_lib.metrics import color_attributes, list_metrics
from iqa_lib.metrics._color_iqm import plain_color_iqm_features
from iqa_lib.metrics._fusion.dinov2 import token_statistics
from iqa_lib.subjective import opinion_scores

RESULTS = Path(__file__).parents[2] / "figures" / "yours" / "speed.csv"  # copy it up one folder to commit it
COLUMNS = ["what", "peer", "ours", "theirs", "unit", "speedup", "target", "met"]
SINGLE = ("marziliano_blur", "metric_q", "gbim", "spectral_blockiness", "immerkaer_noise")
COLOUR = np.array(Image.fromarray(photograph("motorcycle")).resize((768, 512), Image.Resampling.LANCZOS))
GREY = np.array(Image.fromarray(COLOUR).convert("L"))
CLOCK = time.process_time if "--cpu-time" in sys.argv else time.perf_counter


def race(ours, peer, seconds=1.5, warm=True, clock=CLOCK):
    """The median time of each, in milliseconds."""
    if warm:
        ours()
    times, started, turns = ([], []), time.perf_counter(), 0
    while turns < (3 if warm else 1) or time.perf_counter() - started < seconds:
        for k, function in enumerate((ours, peer)):
            turn = time.perf_counter()
            while True:  # a quick function gets several calls a turn, as it would on a folder
                call = clock()
                function()
                times[k].append(1000 * (clock() - call))
                if time.perf_counter() - turn > 0.1:
                    break
        turns += 1
    return [np.median(each) for each in times]


def metrics():
    damaged = noise(GREY, 8, rng=0)
    opencv = "OpenCV BRISQUE features", partial(cv2.quality.QualityBRISQUE_computeFeatures, GREY)
    classic = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    ssim, unit = partial(score, "ssim", damaged, GREY), (GREY / 255, damaged / 255)
    general, earlier = (partial(score, "fusion", model=f"iqa-lib/{name}") for name in ("general", "two-experts"))
    sizes = {
        f"{width}x{height}": np.array(Image.fromarray(COLOUR).resize((width, height)))
        for width, height in [(768, 512), (1000, 1000), (6000, 4000)]
    }
    races = [
        ("BRISQUE features", partial(extract, "brisque", GREY), *opencv, 8),
        ("SSIM", ssim, "scikit-image", partial(structural_similarity, damaged, GREY, **classic), 10),
        ("SSIM", ssim, "OpenCV", partial(cv2.quality.QualitySSIM_compute, damaged, GREY), 5),
        ("PSNR-HMA", partial(score, "psnr_hma", damaged, GREY), "psnr-hvsm", partial(psnr_hvsm.psnr_ha_hma, *unit), 60),
        (
            "dissimilarity map",
            partial(dissimilarity_map, GREY),
            "SciPy loop",
            partial(plain_dissimilarity, GREY.astype(float)),
            15,
        ),
        ("NIQE", partial(score, "niqe", GREY), *opencv, 1 / 0.4),
        ("GM-LOG", partial(score, "gmlog", GREY), *opencv, 1 / 0.4),
        ("five single-distortion metrics", lambda: [score(name, GREY) for name in SINGLE], *opencv, 2),
        ("NFERM features", partial(extract, "nferm", GREY), *opencv, 1 / 4),
        ("DIIVINE features", partial(extract, "diivine", GREY), *opencv, 1 / 6),
        (
            "GMSD",
            partial(score, "gmsd", damaged, GREY),
            "OpenCV",
            partial(cv2.quality.QualityGMSD_compute, GREY, damaged),
            2,
        ),
        ("PSNR", partial(score, "psnr", damaged, GREY), "OpenCV", partial(cv2.PSNR, damaged, GREY), 0),
        ("FSIM", partial(score, "fsim", damaged, GREY), *opencv, 1 / 2.4),
        ("FSIMc", partial(score, "fsimc", jpeg(COLOUR, 30), COLOUR), *opencv, 1 / 2.4),
        ("fusion", partial(general, COLOUR), *opencv, 1 / 31),
        *(
            (f"fusion at {name}", partial(general, image), "iqa-lib/two-experts", partial(earlier, image), 0.95)
            for name, image in sizes.items()
        ),
        ("fusion, iqa-lib/pixels", partial(score, "fusion", COLOUR, model="iqa-lib/pixels"), *opencv, 1 / 2),
        (
            "colour attributes",
            partial(color_attributes, COLOUR),
            "plain NumPy",
            partial(plain_color_iqm_features, COLOUR),
            10,
        ),
    ]
    for name, ours, peer_name, peer, target in races:
        yield name, peer_name, *race(ours, peer), "ms", target


def pytorch():
    if not all(map(find_spec, ["torch", "transformers", "piq"])):
        print("The peers on PyTorch are left out. To time them: pip install torch transformers piq")
        return
    import torch

    reduced = np.array(Image.fromarray(COLOUR).resize((406, 280)))
    ours, peer = partial(token_statistics, reduced), partial(reference_network(), reduced)
    np.testing.assert_allclose(ours(), peer(), atol=2e-3, rtol=1e-3)
    yield "DINOv2-small, eight layers", "transformers", *race(ours, peer, 5), "ms", 1

    # piq imports it for metrics that are not timed here, and it must match the build of PyTorch.
    sys.modules |= dict.fromkeys(["torchvision", "torchvision.models"], MagicMock())
    import piq

    grey, colour = (noise(GREY, 8, rng=0), GREY), (jpeg(COLOUR, 30), COLOUR)
    peers = ("MS-SSIM", piq.multi_scale_ssim, grey), ("VIFp", piq.vif_p, grey), ("FSIMc", piq.fsim, colour)
    for name, function, pair in peers:
        tensors = [torch.tensor(np.atleast_3d(image) / np.float32(255)).permute(2, 0, 1)[None] for image in pair]
        yield name, "piq", *race(partial(score, name, *pair), partial(function, *tensors)), "ms", 1


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def scaling():
    """Ten times the pixels should cost at most thirteen times as much."""
    for metric in list_metrics():
        name, usual = metric.name, COLOUR if metric.color else GREY
        large = np.tile(usual, (5, 2, 1)[: usual.ndim])
        big, small = (partial(extract, name, noise(image, 3, rng=0), image) for image in (large, usual))
        yield f"{name} at 10x the pixels", "itself at 1x", *race(big, small, 3), "ms", 1 / 13
        yield f"{name} at 10x the pixels", "itself at 1x", peak_megabytes(big), peak_megabytes(small), "MB", 1 / 13


def command_line():
    compileall.compile_dir(RESULTS.parents[2] / "iqa_lib", quiet=1)  # as an installation does for the yardstick
    run, iqa = partial(subprocess.run, check=True, capture_output=True), [sys.executable, "-m", "iqa_lib", "score"]
    by_wall = partial(race, clock=time.perf_counter)  # the work is in other processes
    imports = "importing numba and Pillow", partial(run, [sys.executable, "-c", "import numba, PIL.Image"])
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(COLOUR).save(photo := f"{folder}/photo.jpg", quality=90)
        again, unit = by_wall(partial(run, [*iqa, photo]), imports[1], 8)
        yield "iqa score photo.jpg", imports[0], again, unit, "ms", 1 / 3
        first = partial(run, [*iqa, photo], env=os.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels"})
        yield (
            "iqa score photo.jpg, the first time",
            imports[0],
            by_wall(first, imports[1], 0, False)[0],
            unit,
            "ms",
            1 / 20,
        )

        Image.fromarray(COLOUR).resize((6000, 4000)).save(large := f"{folder}/large.jpg", quality=90)
        for name, options in {"": [], ", pixel by pixel": ["--viewing-size", "full"]}.items():
            yield f"iqa score on 24 megapixels{name}", "the limit", peak_of([*iqa, large, *options]), 700, "MB", 1

        Path(many := f"{folder}/many").mkdir()
        for k in range(150):
            Image.fromarray(np.roll(COLOUR, k, axis=1)).save(f"{many}/{k}.jpg", quality=20 + k % 75)
        two, one = (partial(run, [*iqa, many, "--workers", n]) for n in "21")
        yield "iqa score on 150 files with two workers", "one worker", *by_wall(two, one, 0, False), "ms", 1.8


def peak_of(command):
    """In megabytes. A small process starts the command, since a child inherits its parent's peak."""
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.run([sys.executable, "-c", measure, *command], check=True, capture_output=True).stdout)
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def classroom():
    for what, value, unit in study():
        yield what, "", value, np.nan, unit, np.nan


def votes():
    from sureal.dataset_reader import RawDatasetReader
    from sureal.subjective_model import SubjectMLEModelProjectionSolver, SubjrejMosModel

    rng, stimuli, observers = np.random.default_rng(0), 10_000, 100
    matrix = rng.uniform(1, 5, (stimuli, 1)) + rng.normal(0, 0.3, observers) + rng.normal(0, 0.6, (stimuli, observers))
    names = {"stimulus": np.arange(stimuli).repeat(observers), "observer": np.tile(np.arange(observers), stimuli)}
    table = pd.DataFrame(names).astype(str).assign(score=matrix.ravel(), evidence="simulated")
    videos = [{"content_id": 0, "asset_id": k, "path": str(k), "os": row.tolist()} for k, row in enumerate(matrix)]
    reference = [{"content_id": 0, "content_name": "0", "path": "0"}]
    dataset = types.SimpleNamespace(dataset_name="simulated", ref_videos=reference, dis_videos=videos)

    def sureal(model):
        with contextlib.redirect_stdout(io.StringIO()):
            model(RawDatasetReader(dataset)).run_modeling()

    for method, model in {"bt500": SubjrejMosModel, "p910": SubjectMLEModelProjectionSolver}.items():
        ours = partial(opinion_scores, table, method)
        yield f"{method} on a million votes", "sureal", *race(ours, partial(sureal, model), 0, warm=False), "ms", 1
    tenth = partial(opinion_scores, table[:100_000], "p910")
    yield "p910 on a million votes", "itself on 100,000", peak_megabytes(ours), peak_megabytes(tenth), "MB", 1 / 12


def fits():
    def curve(x, height, slope, centre, offset):
        return height / (1 + np.exp(-slope * (x - centre))) + offset

    rng = np.random.default_rng(0)
    x = rng.uniform(20, 45, 175)
    y = curve(x, 80, 0.3, 30, 10) + rng.normal(0, 8, 175)
    from iqa_lib._kernels.logistic_fit import logistic_correlations

    def peer():
        return [curve_fit(curve, x, y, [np.ptp(y), 1 / x.std(), x.mean(), y.min()]) for _ in range(24)]

    assert abs(logistic_correlations(x[None], y)[0] - np.corrcoef(fit_logistic(x, y)(x), y)[0, 1]) < 1e-4
    yield (
        "logistic fits for a swarm of 24",
        "SciPy curve_fit",
        *race(partial(logistic_correlations, np.tile(x, (24, 1)), y), peer, 2),
        "ms",
        3,
    )


def predictions():
    """Two models' predictions: the bootstrap beside SciPy's, and the whole command beside its limits."""
    rng = np.random.default_rng(0)
    for count, limit in (10_000, 5000), (100_000, 60_000):
        names, mos = [f"{k}.jpg" for k in range(count)], rng.uniform(1, 5, count)
        models = pd.DataFrame({"a": mos + rng.normal(0, 0.5, count), "b": np.tanh(rng.normal(mos - 3, 0.55))})
        if count == 10_000:

            def lead(a, b, scores):
                return stats.spearmanr(a, scores).statistic - stats.spearmanr(b, scores).statistic

            ours = partial(compare_metrics, models, pd.DataFrame({"scene": names, "score": mos}))
            options = {"paired": True, "n_resamples": 2000, "method": "percentile", "batch": 50}
            peer = partial(stats.bootstrap, (models["a"], models["b"], mos), lead, **options)
            yield "bootstrap of a lead on 10,000 images", "SciPy", *race(ours, peer, 0, warm=False), "ms", 3
        with tempfile.TemporaryDirectory() as folder:
            pd.DataFrame({"image": names, "mos": mos}).to_csv(scores := f"{folder}/mos.csv", index=False)
            models.assign(image=names)[::-1].to_csv(mine := f"{folder}/mine.csv", index=False)
            started = children_clock()
            peak = peak_of([sys.executable, "-m", "iqa_lib", "benchmark", "-m", mine, "-d", scores])
            what = f"iqa benchmark on {count:,} predictions"
            yield what, "the limit", 1000 * (children_clock() - started), limit, "ms", 1
            yield what, "the limit", peak, 1000, "MB", 1


def children_clock():
    return sum(os.times()[2:4]) if CLOCK is time.process_time else time.perf_counter()


def main(wanted):
    cv2.setNumThreads(1)
    warnings.simplefilter("ignore")
    rows, committed = [], RESULTS.parents[1] / RESULTS.name
    earlier = pd.read_csv(RESULTS if RESULTS.exists() else committed).fillna({"peer": ""})
    with threadpool_limits(1):
        for section in metrics, pytorch, scaling, votes, fits, predictions, command_line, classroom:
            for name, peer_name, ours, peer, unit, target in (
                section() if section.__name__ in wanted or not wanted else ()
            ):
                met = "yes" if peer / ours >= target else "NO"
                rows.append((name, peer_name, ours, peer, unit, peer / ours, target, met if peer_name else ""))
                print("{:40} {:24} {:9.1f} {:9.1f} {:2}  {:6.3f}x  target {:6.3f}x  {}".format(*rows[-1]), flush=True)
                table = pd.DataFrame(rows, columns=COLUMNS).round(3)
                if wanted:  # the other sections keep their rows
                    table = pd.concat([earlier, table]).drop_duplicates(["what", "peer", "unit"], keep="last")
                RESULTS.parent.mkdir(exist_ok=True)
                table.to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--cpu-time"])
