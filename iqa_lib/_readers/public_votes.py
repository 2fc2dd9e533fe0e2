"""Published sets of raw votes, if they are in the data folder."""

import sys
from pathlib import Path

import pandas as pd

from .._errors import IQAError, unknown
from .._files import data_folder
from .._types import PathLike
from .databases.locating import FileIndex
from .tables import read_table
from .vote_files import read_votes

_SETS = {
    "live1_jp2k": ("*jp2k*subjectscores*.txt", "LIVE Release 1, JPEG 2000: Sheikh, Bovik, Cormack and Wang."),
    "live1_jpeg": ("*jpeg_subjectscores*.txt", "LIVE Release 1, JPEG: Sheikh, Bovik, Cormack and Wang."),
    "sharpening": ("krasula_sharpening_pairs.csv", "Sharpened images: Krasula, Le Callet, Fliegel and Klima 2017."),
    "tone_mapping": ("tmo_pairs.csv", "Tone-mapped video, as distributed by Perez-Ortiz and Mantiuk 2017."),
    "light_fields": ("lightfield_pairs.csv", "Light fields: Adhikarla et al. 2017."),
    "raid": ("raid_answers.csv", "RAID: Daudén-Oliver et al. 2026, under the Apache licence 2.0."),
}
_RAID_COLUMNS = {
    "image_id_01": "scene",
    "transformation": "distortion",
    "distortion_level_11": "a",
    "distortion_level_12": "b",
    "distortion_level_21": "c",
    "distortion_level_22": "d",
}


def find_votes(name: str, root: PathLike | None = None) -> pd.DataFrame | None:
    """A published set of people's votes, if it is in the data folder.

    Parameters
    ----------
    name
        The ratings "live1_jp2k" or "live1_jpeg", or the pair votes "sharpening", "tone_mapping" or "light_fields".
        Or "raid", whose trials each show the levels `a` with `b` and `c` with `d` of one scene and distortion. Its
        `score` is 1 if the second pair looked more different. Level 1 is the reference, and no observer is named.
    root
        The data folder. By default IQA_DATA, or data/raw.

    Returns
    -------
    pandas.DataFrame or None
        Tidy votes, with their name and credit in ``attrs``; or None, after saying that they are missing.

    Examples
    --------
    >>> find_votes("sharpening", root="an empty folder") is None
    True
    """
    if name not in _SETS:
        raise unknown("set of votes", name, _SETS)
    pattern, credit = _SETS[name]
    files = FileIndex(data_folder(root)).matching(pattern)
    if not files:
        fix = "Run `iqa data fetch raid`." if name == "raid" else "docs/databases.md says where they are."
        print(f"The votes {name} ({pattern}) are not in the data folder. {fix}", file=sys.stderr)
        return None
    if name == "raid":
        votes = _raid(files[0])
    else:
        votes = read_votes([_light_fields(file) for file in files] if name == "light_fields" else files)
    votes.attrs = {"name": name, "credit": credit, "evidence": "human", "note": ""}
    return votes


def _light_fields(path: PathLike) -> pd.DataFrame:
    table = read_table(path, {"observer", "scene", "selected"})
    first, second = (table[f"dist_type{k}"] + "_" + table[f"dist_level{k}"] for k in (1, 2))
    return table[["observer", "scene"]].assign(stimulus=first, other=second, score=(table["selected"] == "1") * 1.0)


def _raid(path: Path) -> pd.DataFrame:
    table = read_table(path, {*_RAID_COLUMNS, "answer"})
    try:
        trials = table[list(_RAID_COLUMNS)].rename(columns=_RAID_COLUMNS).astype(dict.fromkeys("abcd", int))
        scores = [{"1": 0.0, "2": 1.0}[answer] for answer in table["answer"]]
    except (KeyError, ValueError) as error:
        raise IQAError(f"{path}: is not RAID's file ({error}). Remove it, and run `iqa data fetch raid`.") from error
    trials["distortion"] = trials["distortion"].replace("gaussian_noise", "noise")
    return trials.assign(score=scores, evidence="human").reset_index(drop=True)
