"""Simulated studies in which we know which of two methods is better. `python tests/known_truth.py` tabulates them."""

import numpy as np
import pandas as pd
from scipy import stats

from iqa_lib.evaluation import scene_splits
from iqa_lib.evaluation._significance import LEVEL, corrected_t_test

SIZES = [(6, 25), (12, 20), (29, 20), (81, 10), (300, 1)]  # scenes, and images of each


def p_values(rng, scenes, per_scene, features, splits, penalty=1, worse=1.0):
    """Of our test and of a plain paired t-test. Each method errs by scene and by image, the second `worse` times more.

    With one feature a method is a formula. With more, a ridge regression is trained on each split.
    """
    scene = np.arange(scenes).repeat(per_scene)
    quality = rng.normal(size=len(scene))
    scores, size = quality + rng.normal(0, 0.2, len(scene)), 0.3 * np.sqrt(features)
    errors = rng.normal(0, size, (2, scenes, features))[:, scene] + rng.normal(0, size, (2, len(scene), features))
    X, differences = quality[:, None] + errors * np.reshape([1, worse], (2, 1, 1)), []
    for train, test in scene_splits(pd.DataFrame({"scene": scene}), repeats=splits, rng=rng):
        seen = X[:, train].transpose(0, 2, 1)
        weights = np.linalg.solve(seen @ X[:, train] + penalty * np.eye(features), seen @ scores[train, None])
        ranks = np.vstack([(X[:, test] @ weights)[..., 0], scores[test]]).argsort().argsort()
        differences.append(np.subtract(*np.corrcoef(ranks)[2, :2]))
    tested = len(set(scene[test]))
    return corrected_t_test(np.array(differences), scenes - tested, tested), stats.ttest_1samp(differences, 0).pvalue


def rejections(studies, *design, **options):
    rng = np.random.default_rng(1)
    return np.mean([np.less(p_values(rng, *design, **options), LEVEL) for _ in range(studies)], axis=0)


if __name__ == "__main__":
    designs = [(*size, features, splits, 1) for size in SIZES for features in (1, 10) for splits in (10, 100)]
    print("(scenes, images of each, features, splits, penalty): ours, plain t-test; ours where one errs 1.5 times more")
    for design in [*designs, (29, 20, 36, 100, 3000), (29, 20, 36, 100, 1)]:
        (ours, plain), (power, _) = rejections(1000, *design), rejections(200, *design, worse=1.5)
        print(f"{design}: {ours:.3f}, {plain:.3f}; {power:.2f}", flush=True)
