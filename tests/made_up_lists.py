"""Score lists for the measured images, in the public list's layout, with scores that a program made up."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_lib._measurements.score_lists import LISTS
from iqa_lib._measurements.tables import read_index, read_table, stored_folder


def write_random_lists(folder, paper=None):
    """Scores that carry no information. Notebook 03's training sets follow PSNR, which it needs to label new levels."""
    rng, psnr = np.random.default_rng(0), read_table(stored_folder() / "psnr.npz").rows
    pairs = {key.split(" | ")[0]: (key.rpartition("/")[2], value[0]) for key, value in psnr.items() if " > " not in key}
    Path(folder).mkdir()
    for name, entry in read_index(stored_folder())["databases"].items():
        rows = pd.DataFrame({"dis_img_path": entry["images"], "score": rng.uniform(1, 9, len(entry["images"]))})
        if name == "kadid10k":  # only some of its images have a stored PSNR
            rows["ref_img_path"] = rows["dis_img_path"].str.extract(r"(I\d+)_", flags=re.IGNORECASE)[0] + ".png"
            if paper == "03":
                decibels = [pairs.get(f"{name}/{image}", (None, 30))[1] for image in entry["images"]]
                rows["score"] = np.clip(decibels, 15, 75) / 15
        elif name != "live_wild":
            scenes, decibels = zip(*(pairs[f"{name}/{image}"] for image in entry["images"]))
            rows["ref_img_path"] = [f"{scene}.png" for scene in scenes]
            rows["score"] = 1 - np.array(decibels) / 50 if name == "csiq" else rows["score"]
        rows.to_csv(Path(folder, LISTS[name]), index=False)
    return folder
