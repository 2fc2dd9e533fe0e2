"""The pictures of the classroom designs. Stored votes refer to them by name, so a design never changes."""

from collections.abc import Callable

import pandas as pd

from .._database_table import make_database
from .._errors import unknown
from ..databases import add_calibration_images
from ..databases._building import ORIGINAL, build, jpeg_conditions, rendering_condition
from ..databases._demo import ladder_conditions
from ..images import photograph

_COLOUR_SCENES = ("astronaut", "cat", "coffee", "motorcycle", "rocket", "china", "flower", "tissue")
_SIDE_BY_SIDE = (288, 384)  # three of these fit a laptop's screen


def class_stimuli(paper: str) -> pd.DataFrame:
    """The pictures that ``iqa study 02``, ``04`` or ``05`` shows, as a database without scores.

    They are made from the bundled photographs, in the cache.

    Parameters
    ----------
    paper
        The design: "02", "04" or "05".

    Returns
    -------
    pandas.DataFrame
        A row for each picture. The column `name` holds what the votes call it.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A multidistortion database for image quality", CCIW 2017.
    .. [2] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020.
    .. [3] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment".

    Examples
    --------
    >>> class_stimuli("04")["name"].iloc[0]
    'class04/astronaut/jp2k_1'
    """
    paper = paper_number(paper)
    table = _BUILDERS[paper]()
    label = table["distortion"] + "_" + table["level"].map("{:g}".format)
    if "quality" in table:
        label += "_" + table["quality"].astype(str)
    # A file's name holds a digest of its pixels, which another JPEG decoder would change.
    table = table.assign(name=f"class{paper}/" + table["scene"] + "/" + label)
    credit = "Photographs bundled with scikit-image and scikit-learn."
    return make_database(table, name=f"class{paper}", higher_is_better=True, credit=credit, note="")


def paper_number(paper: object) -> str:
    number = str(paper).zfill(2)
    if number not in _BUILDERS:
        raise unknown("classroom design", paper, _BUILDERS)
    return number


def _multidistortion() -> pd.DataFrame:
    """Ten scenes, on a part of the paper's two grids that keeps their ends."""
    blurred = jpeg_conditions("blur_jpeg", (0.001, 0.66, 1.33, 2.66, 4), (100, 30, 10))
    noisy = jpeg_conditions("noise_jpeg", (1, 3, 6, 10, 14), (100, 30, 10))
    scenes = {name: photograph(name) for name in (*_COLOUR_SCENES, "camera", "coins")}
    return build(scenes, blurred + noisy, "class02", None, 0)


def _sorting() -> pd.DataFrame:
    """Two scenes, each with 12 distorted images and its 20 calibration images."""
    ladders = {"jp2k": (12, 50, 160), "jpeg": (70, 22, 6), "noise": (3, 11, 36), "blur": (0.5, 1.5, 4)}
    scenes = {name: photograph(name, _SIDE_BY_SIDE) for name in ("astronaut", "coffee")}
    return add_calibration_images(build(scenes, ladder_conditions(ladders), "class04", None, 0))


def _renderings() -> pd.DataFrame:
    """Each scene as it is, in seven colour renderings and in four spatial ones. They and their levels take turns."""
    colour = ("vividness", "depth", "clarity", "chroma", "saturation", "brighten", "darken", "mean_shift")
    colours = (*colour, "contrast", "min_delta_e", "sgck")
    tables = []
    for number, scene in enumerate(_COLOUR_SCENES):
        names = [colours[(7 * number + k) % len(colours)] for k in range(7)]
        for place, name in {2: "blur", 4: "jpeg", 7: "jp2k", 9: "sharpen"}.items():
            names.insert(place, name)
        levels = [(number + 2 * place) % 5 + 1 for place in range(len(names))]
        conditions = [ORIGINAL, *map(rendering_condition, names, levels)]
        tables.append(build({scene: photograph(scene, _SIDE_BY_SIDE)}, conditions, "class05", None, 0))
    return pd.concat(tables, ignore_index=True)


_BUILDERS: dict[str, Callable[[], pd.DataFrame]] = {"02": _multidistortion, "04": _sorting, "05": _renderings}
