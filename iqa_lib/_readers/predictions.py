"""A model's own predictions, from a table, joined to a database's rows by the images' names."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import IQAError, warn
from .._pairing.names import folded
from .images.formats import without_suffix
from .tables import MISSING, header_key, is_number, name_columns, require_text, text_table, to_numbers, where

_NAMES = "stimulus name image_name filename file_name file path img dist_img dist_name id".split()  # noqa: SIM905
_TRUTHS = {"mos", "dmos", "gt", "label", "target", "truth"}
_DESCRIPTIONS = {"image", "reference", "scene", "distortion", "level", "std", "index", "fold", "split", "column_1"}
_DESCRIPTIONS |= {"id", "unnamed:_0", "se", "low", "high", "votes", "width", "height", "epoch"}
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json")
_Ending = tuple[str, ...]


class Predictions(NamedTuple):
    values: pd.Series  # by the image's name
    higher_is_better: bool | None  # None: they run the way of the scores that they predict


def is_predictions(metric: object) -> bool:
    return not isinstance(metric, str) or metric.lower().partition(":better=")[0].endswith(_SUFFIXES)


def read_predictions(source: str | Path | pd.DataFrame) -> dict[str, Predictions]:
    """Each column of numbers is a model, and so is each metric in a file from `iqa score`."""
    said, title = "", "predictions"
    if not isinstance(source, pd.DataFrame):
        file, _, said = str(source).partition(":better=")
        source, title = Path(file), file
    rows = name_columns(text_table(source, {"image", *_NAMES}), {"image": _NAMES, "metric": (), "better": ()})
    if "image" not in rows:
        raise IQAError(f"{title}: has the columns {', '.join(rows)}. Name the one that holds the images' names image.")
    rows["image"], rows["better"] = require_text(rows, "image"), said or rows.get("better", "")
    if {"metric", "score"} <= set(rows):
        parts = {name: (part, "score") for name, part in rows.groupby("metric", sort=False)}
    else:
        parts = {column: (rows, column) for column in _model_columns(rows, title)}
    return {title if len(parts) == 1 else f"{title}:{name}": _checked(*part) for name, part in parts.items()}


def _model_columns(rows: pd.DataFrame, title: str) -> list[str]:
    columns = [column for column in rows if header_key(column) not in _DESCRIPTIONS]
    numeric = [column for column in columns if rows[column].map(is_number).mean() > 0.5]
    if not numeric:
        raise IQAError(f"{title}: has no column of numbers. Give the columns image and prediction.")
    return [column for column in numeric if header_key(column) not in _TRUTHS] or numeric


def _checked(rows: pd.DataFrame, column: str) -> Predictions:
    if (again := rows["image"].duplicated()).any():
        raise IQAError(f"{where(rows, again.idxmax())}: {rows['image'][again].iloc[0]} is listed twice. Keep one.")
    if not (said := set(rows["better"].str.lower()) - MISSING) <= {"higher"} and said != {"lower"}:
        raise IQAError(f"{where(rows, rows.index[0])}: better is {sorted(said)}. Give higher, or lower, for all rows.")
    infinite = rows[column].str.lower().isin(["inf", "-inf"])  # as the PSNR of an unchanged image is
    values = to_numbers(rows[column].mask(infinite, "")).fillna(rows[column][infinite].astype(float))
    implied = {"mos": True, "dmos": False}.get(header_key(column))
    return Predictions(values.set_axis(rows["image"]).dropna(), said == {"higher"} if said else implied)


def joined(values: pd.Series, database: pd.DataFrame, title: str) -> pd.Series:
    """The value for each row of the database, or NaN. The longest common ending of two paths decides."""
    names = list(database["image"].fillna(database["name"]) if "name" in database else database["image"])
    index: dict[_Ending, list[int]] = defaultdict(list)
    for position, name in enumerate(values.index):
        for ending in _endings(name):
            index[ending].append(position)
    claims: dict[int, list[tuple[tuple[int, str], int]]] = defaultdict(list)
    for row, name in enumerate(names):
        if ending := next((ending for ending in _endings(name) if ending in index), ()):
            if len(index[ending]) > 1:
                first, second = values.index[index[ending][:2]]
                raise IQAError(f"{title}: {name} could be its {first} or its {second}. Name them as the scores do.")
            claims[index[ending][0]].append(((len(ending), ending[0]), row))
    result, astray = np.full(len(names), np.nan), []
    for position, rivals in claims.items():
        best = max(likeness for likeness, _ in rivals)
        rows = [row for likeness, row in rivals if likeness == best]
        if len(takers := list(dict.fromkeys(names[row] for row in rows))) > 1:
            raise IQAError(
                f"{title}: its {values.index[position]} could be {takers[0]} or {takers[1]}. Add the folder."
            )
        result[rows] = values.iloc[position]
        if best[0] < min(len(_endings(name)[0]) for name in (takers[0], values.index[position])):
            astray.append(f"{values.index[position]} with {takers[0]}")
    if astray:
        warn(f"{title}: {len(astray)} names were joined though their folders differ, such as {astray[0]}.")
    if unrated := [name for position, name in enumerate(values.index) if position not in claims]:
        warn(f"{title}: {len(unrated)} of its {len(values)} images have no opinion score, such as {unrated[0]}.")
    lacking = database.get("name", database["image"])[np.isnan(result)]
    if (covered := len(names) - len(lacking)) < 2:
        raise IQAError(f"{title}: {covered} of its images are among the rated ones. Name the two alike.")
    if len(lacking):
        warn(f"{title}: {len(lacking)} of {len(names)} rated images, such as {lacking.iloc[0]}, have no prediction.")
    return pd.Series(result, database.index)


def _endings(path: str) -> list[_Ending]:
    """Longest first, each as the suffix and then the last parts of the path. Without the suffix comes second."""
    text = folded(path).replace("\\", "/")
    bare = without_suffix(text)
    parts = [part for part in bare.split("/") if part not in ("", ".", "..")] or [text]
    suffixes = dict.fromkeys([text[len(bare) :], ""])
    return [(suffix, *parts[start:]) for start in range(len(parts)) for suffix in suffixes]
