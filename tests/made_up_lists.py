"""Score lists for the measured images, in the public list's layout, with scores that a program made up."""

from pathlib import Path

import numpy as np
import pandas as pd

from iqa_lib._measurements.score_lists import LISTS
from iqa_lib._measurements.tables import read_index, read_table, stored_folder


def write_random_lists(folder):
    """Scores that carry no information. CSIQ's follow its PSNR, which notebook 03 needs to label new levels."""
    rng, psnr = np.random.default_rng(0), read_table(stored_folder() / "psnr.npz").rows
    pairs = {key.split(" | ")[0]: (key.rpartition("/")[2], value[0]) for key, value in psnr.items() if " > " not in key}
    Path(folder).mkdir()
    for name, entry in read_index(stored_folder())["databases"].items():
        rows = pd.DataFrame({"dis_img_path": entry["images"], "score": rng.uniform(1, 9, len(entry["images"]))})
        if name != "live_wild":
            scenes, decibels = zip(*(pairs[f"{name}/{image}"] for image in entry["images"]))
            rows["ref_img_path"] = [f"{scene}.png" for scene in scenes]
            rows["score"] = 1 - np.array(decibels) / 50 if name == "csiq" else rows["score"]
        rows.to_csv(Path(folder, LISTS[name]), index=False)
    return folder
