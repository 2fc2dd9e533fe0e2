"""Published sets of raw votes, if they are in the data folder."""

import sys

import pandas as pd

from .._errors import unknown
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
}


def find_votes(name: str, root: PathLike | None = None) -> pd.DataFrame | None:
    """A published set of people's votes, if it is in the data folder.

    Parameters
    ----------
    name
        The ratings "live1_jp2k" or "live1_jpeg", or the pair votes "sharpening", "tone_mapping" or "light_fields".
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
        missing = f"The votes {name} ({pattern}) are not in the data folder; docs/databases.md says where they are."
        print(missing, file=sys.stderr)
        return None
    votes = read_votes([_light_fields(file) for file in files] if name == "light_fields" else files)
    votes.attrs = {"name": name, "credit": credit, "evidence": "human", "note": ""}
    return votes


def _light_fields(path: PathLike) -> pd.DataFrame:
    table = read_table(path, {"observer", "scene", "selected"})
    first, second = (table[f"dist_type{k}"] + "_" + table[f"dist_level{k}"] for k in (1, 2))
    return table[["observer", "scene"]].assign(stimulus=first, other=second, score=(table["selected"] == "1") * 1.0)
