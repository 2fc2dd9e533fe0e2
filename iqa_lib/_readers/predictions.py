"""A model's own predictions or features, from a list, joined to a database's rows by the images' names."""

import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._database_table import higher_is_better
from .._errors import IQAError, warn
from .._text import folded
from .._types import Array, PathLike
from .images.formats import without_suffix
from .lists.listing import (
    Listing,
    check_options,
    find_column,
    number_columns,
    numbers_rows,
    read_listing,
    split_options,
)
from .tables import MISSING, as_text, header_key, require_text, to_numbers, where

_NAMES = "stimulus name image_name filename file_name file path img dist_img dist_name".split()  # noqa: SIM905
_TRUTHS = {"mos", "dmos", "gt", "label", "target", "truth", "y_true", "true", "ground_truth"}
_LABELS = {"image", "reference", "scene", "distortion", "level", "index", "fold", "split", "id", "unnamed:_0"}
_SPREADS = {"std", "sd", "stdev", "stddev", "se"}
_DESCRIPTIONS = _LABELS | _SPREADS | {"low", "high", "votes", "width", "height", "epoch"}
LARGEST = 1e150  # beyond it, sums of squares overflow
_Ending = tuple[str, ...]


class NoCommonImagesError(IQAError):
    """The list is one of other images."""


class Predictions(NamedTuple):
    values: Array  # for each row of the database, or NaN
    sign: int  # -1 if they must be turned to run the way of the scores
    is_assumed: bool  # nothing says which way they run


def is_predictions(metric: object) -> bool:
    """No metric's name has a dot or a slash."""
    return not isinstance(metric, str) or any(mark in str(split_options(metric)[0]) for mark in "./\\")


def title_of(source: PathLike | pd.DataFrame) -> str:
    if isinstance(source, pd.DataFrame):
        return "predictions"
    path, options = split_options(source)
    written = str(source)[: str(source).rindex(path.name) + len(path.name)] if options else str(source)
    return f"{written}:{options['score']}" if "score" in options else written


def read_predictions(source: PathLike | pd.DataFrame, database: pd.DataFrame) -> dict[str, Predictions]:
    """By column: each column of numbers is a model, and so is each metric in a file from `iqa score`."""
    listing = _listing(source)
    table, said = listing.table, listing.options.get("better") or listing.table.get(listing.columns.get("better"), "")
    metric = next((heading for heading in table if header_key(heading) == "metric"), None)
    table = table.assign(better=said)
    if metric and header_key(score := listing.columns.get("score", "")) == "score":
        parts = dict(iter(table.groupby(metric, sort=False)))
        values = pd.concat({name: _numbers(listing, part, [score])[score] for name, part in parts.items()}, axis=1)
        values, count = _joined(values, database, listing.title)
        chosen, others = f"{score} of each {metric}", ""
    else:
        values, count = _joined(_numbers(listing, table, _candidates(listing)), database, listing.title)
        if "score" not in listing.options:
            values = values[_model_columns(listing, values, database)]
            _doubt_columns(listing, values, database)
        parts, chosen, others = dict.fromkeys(values, table), "+".join(values), _passed_over(listing, list(values))

    directions = {name: _direction(part) for name, part in parts.items()}
    usual = "higher" if higher_is_better(database) else "lower"
    ways = "+".join(dict.fromkeys(way or f"{usual} (as for the scores)" for way in directions.values()))
    _say(listing, f"score={chosen}, better={ways}{others}", values, count, database)
    return {
        name: Predictions(values[name].to_numpy(), 1 if way in ("", usual) else -1, not way)
        for name, way in directions.items()
    }


def read_features(source: PathLike | pd.DataFrame, database: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the database's, or NaN. Scores that were saved beside the features are none of them."""
    listing = _listing(source)
    values, count = _joined(_numbers(listing, listing.table, _candidates(listing)), database, listing.title)
    if "score" not in listing.options:
        truths = [name for name in values if header_key(name) in _TRUTHS or _repeats_scores(values[name], database)]
        unwanted = _LABELS | _SPREADS if truths else _LABELS
        values = values[[name for name in values if name not in truths and header_key(name) not in unwanted]]
    if values.columns.empty:
        raise IQAError(f"{listing.title}: has no column of features. Name them: {listing.title}:score=COLUMN+COLUMN")
    rated = [name for name in values if {"mos", "dmos"} & set(header_key(name).split("_"))]
    if rated and "score" not in listing.options:
        warn(
            f"{listing.title}: {', '.join(rated)} is among the features. If it comes from the opinion scores, the "
            "figures are too good: remove it."
        )
    taken = f"{values.shape[1]} features, {values.columns[0]} to {values.columns[-1]}"
    _say(listing, taken + _passed_over(listing, list(values)), values, count, database)
    return values


def _listing(source: PathLike | pd.DataFrame) -> Listing:
    file, options = (source, {}) if isinstance(source, pd.DataFrame) else split_options(source)
    check_options(file, options, ("image", "score", "better", "header"))
    single = {name: value for name, value in options.items() if name != "score" or "+" not in value}
    listing = read_listing(file, single, {"image": _NAMES})
    listing.require("image")
    image, table = listing.columns["image"], listing.table
    if "image" not in options and listing.has_header and table[image].tolist() == list(map(str, range(len(table)))):
        ids = [name for name in table if name != image and table[name].is_unique and table[name].str.isdecimal().all()]
        if ids and numbers_rows(table[image]):
            warn(
                f"{listing.title}: its first column only counts the rows, and was taken as the images' names. If "
                f"{ids[0]} holds those, write :image={ids[0]} after the file's name."
            )
    return Listing(listing.title, listing.table, listing.columns, options)


def _candidates(listing: Listing) -> list[str]:
    table, title = listing.table, listing.title
    if asked := listing.options.get("score"):
        return [find_column(table, name, title) for name in ([asked] if asked in table else asked.split("+"))]
    numbers = [heading for heading in number_columns(table) if heading != listing.columns["image"]]
    if not numbers:
        wrapped = [f" Its {name} holds {table[name].iloc[0]:.40}." for name in _wrapped_numbers(listing)]
        raise IQAError(f"{title}: has no column of numbers.{''.join(wrapped[:1])} Give each image a plain number.")
    is_unnamed_index = numbers[0] == "column_1" and listing.has_header
    return numbers[1:] if numbers[1:] and (is_unnamed_index or numbers_rows(table[numbers[0]])) else numbers


def _numbers(listing: Listing, rows: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    """By the image's name."""
    names = require_text(rows, listing.columns["image"])
    if (again := names.duplicated()).any():
        raise IQAError(
            f"{where(rows, again.idxmax())}: {names[again].iloc[0]} is listed twice. Give each image one row, "
            "and each model a column."
        )
    columns = {}
    for heading in headings:
        cells = rows[heading]
        infinite = cells.str.fullmatch(r"(?i)[+-]?inf(inity)?")  # as the PSNR of an unchanged image is
        try:
            columns[heading] = to_numbers(cells.mask(infinite, "")).fillna(cells[infinite].astype(float)).to_numpy()
        except IQAError:
            if header_key(heading) not in _DESCRIPTIONS or len(headings) == 1:
                raise
    values = pd.DataFrame(columns, index=names.to_numpy())
    if (huge := np.isfinite(values) & (values.abs() > LARGEST)).any(axis=None):
        warn(f"{listing.title}: values beyond ±{LARGEST:g}, as for {huge.any(axis=1).idxmax()}, count as infinite.")
        return values.mask(huge, np.copysign(np.inf, values))
    return values


def _model_columns(listing: Listing, values: pd.DataFrame, database: pd.DataFrame) -> list[str]:
    """A column mos may be the truth or a prediction of it, and only its values tell which."""
    is_alone = len(set(listing.table) - {listing.columns["image"], listing.columns.get("better")}) == 1
    if not (judged := [name for name in values if is_alone or header_key(name) not in _DESCRIPTIONS]):
        raise IQAError(
            f"{listing.title}: has no column of numbers but {', '.join(values)}. If that holds the predictions, say "
            f"so: {listing.title}:score=COLUMN"
        )
    truths = [name for name in judged if header_key(name) in _TRUTHS and _repeats_scores(values[name], database)]
    return [name for name in judged if name not in truths] or judged


def _doubt_columns(listing: Listing, judged: pd.DataFrame, database: pd.DataFrame) -> None:
    advice = f"To choose the predictions, write {listing.title}:score=COLUMN"
    for name in judged:
        if judged.shape[1] > 1 and _repeats_scores(judged[name], database):
            warn(f"{listing.title}: {name} repeats the opinion scores, and is judged as a model. {advice}")
    for name in _wrapped_numbers(listing):
        warn(
            f"{listing.title}: {name} is not used, since {listing.table[name].iloc[0]:.40} is no plain number. If it "
            "holds the predictions, save them as numbers."
        )


def _wrapped_numbers(listing: Listing) -> list[str]:
    """The columns whose cells are like [2.9], tensor(2.9) or 29.1%."""
    others = listing.table.drop(columns=[listing.columns["image"], *number_columns(listing.table)], errors="ignore")
    return [name for name in others if others[name].str.contains(r"[\[(:] ?-?\d+\.\d|\d%$").mean() > 0.5]


def _repeats_scores(column: pd.Series, database: pd.DataFrame) -> bool:
    """Rounded, or on another scale, perhaps."""
    filled = np.isfinite(column.to_numpy())
    x, y = column.to_numpy()[filled], database["score"].to_numpy(float)[filled]
    return len(x) > 1 and np.ptp(x) > 0 and np.ptp(y) > 0 and abs(np.corrcoef(x, y)[0, 1]) > 0.999


def _direction(rows: pd.DataFrame) -> str:
    said = set(map(str.lower, as_text(rows["better"]).unique())) - MISSING
    if len(said) > 1 or not said <= {"higher", "lower"}:
        raise IQAError(f"{where(rows, rows.index[0])}: better is {sorted(said)}. Give higher, or lower, for all rows.")
    return "".join(said)


def _passed_over(listing: Listing, used: list[str]) -> str:
    others = [name for name in number_columns(listing.table) if name not in (*used, listing.columns["image"])]
    return f"; not used: {', '.join(others)}" if others else ""


def _say(listing: Listing, taken: str, values: pd.DataFrame, count: int, database: pd.DataFrame) -> None:
    title, lacking = listing.title, database.get("name", database["image"])[values.isna().any(axis=1).to_numpy()]
    if (covered := len(database) - len(lacking)) < 2:
        raise IQAError(f"{title}: has numbers for {covered} of the rated images. Fill in its empty cells.")
    name = database.attrs.get("name", "the scores")
    rows = f"{covered} of its {count} images joined to the {len(database)} rated in {name}"
    print(f"{title}: read as {listing.taken('image')}, {taken}; {rows}.", file=sys.stderr)
    if len(lacking):
        warn(f"{title}: {len(lacking)} of {len(database)} rated images, such as {lacking.iloc[0]}, have no prediction.")


def _joined(values: pd.DataFrame, database: pd.DataFrame, title: str) -> tuple[pd.DataFrame, int]:
    """The values for each row of the database, or NaN, and how many images they had before."""
    values = values.dropna(how="all")
    positions = _positions(values.index.tolist(), database, title)
    return values.reset_index(drop=True).reindex(positions).reset_index(drop=True), len(values)


def _positions(listed: list[str], database: pd.DataFrame, title: str) -> Array:
    """Of each rated image among the listed ones, or -1. The longest common ending of two paths decides."""
    names = list(database["image"].fillna(database["name"]) if "name" in database else database["image"])
    index: dict[_Ending, list[int]] = defaultdict(list)
    depths = []
    for position, name in enumerate(listed):
        depths.append(len((endings := _endings(name))[0]))
        for ending in endings:
            index[ending].append(position)
    claims: dict[int, list[tuple[tuple[int, str], int, int]]] = defaultdict(list)
    for row, name in enumerate(names):
        endings = _endings(name)
        if ending := next((ending for ending in endings if ending in index), ()):
            if len(index[ending]) > 1:
                first, second = (listed[position] for position in index[ending][:2])
                raise IQAError(f"{title}: {name} could be its {first} or its {second}. Name them as the scores do.")
            claims[index[ending][0]].append(((len(ending), ending[0]), row, len(endings[0])))
    result, astray = np.full(len(names), -1), []
    for position, rivals in claims.items():
        best, taker, depth = max(rivals)
        for row in (row for likeness, row, _ in rivals if likeness == best):
            if names[row] != names[taker]:
                raise IQAError(
                    f"{title}: its {listed[position]} could be {names[row]} or {names[taker]}. Add the folder."
                )
            result[row] = position
        if best[0] < min(depth, depths[position]):
            astray.append(f"{listed[position]} with {names[taker]}")
    if (covered := np.sum(result >= 0)) < 2:
        examples = f": it has {listed[0]}, and they have {Path(names[0]).name}" if listed else ""
        raise NoCommonImagesError(
            f"{title}: {covered} of its images are among the rated ones{examples}. Name the two alike."
        )
    if astray:
        warn(f"{title}: {len(astray)} names were joined though their folders differ, such as {astray[0]}.")
    if unrated := [name for position, name in enumerate(listed) if position not in claims]:
        warn(f"{title}: {len(unrated)} of its {len(listed)} images have no opinion score, such as {unrated[0]}.")
    return result


def _endings(path: str) -> list[_Ending]:
    """Longest first, each as the suffix and then the last parts of the path. Without the suffix comes second."""
    text = folded(path).replace("\\", "/")
    bare = without_suffix(text)
    parts = [part for part in bare.split("/") if part not in ("", ".", "..")] or [text]
    suffixes = dict.fromkeys([text[len(bare) :], ""])
    return [(suffix, *parts[start:]) for start in range(len(parts)) for suffix in suffixes]
