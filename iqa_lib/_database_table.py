"""The one table type: a DataFrame with a row for each image, and what it is in ``attrs``."""

import numpy as np
import pandas as pd

from ._errors import IQAError, unknown

COLUMNS = ["image", "reference", "scene", "distortion", "level", "score", "evidence"]
EVIDENCE = ("human", "borrowed", "simulated")  # strongest first
UNRATED = "unrated"


def make_database(rows: pd.DataFrame, *, name: str, higher_is_better: bool, credit: str, note: str) -> pd.DataFrame:
    table = rows.reindex(columns=COLUMNS + [column for column in rows if column not in COLUMNS]).reset_index(drop=True)
    for column in "image", "reference":
        table[column] = pd.Series([path if isinstance(path, str) else None for path in table[column]], dtype=object)
    table.attrs = {
        "name": name,
        "higher_is_better": higher_is_better,
        "credit": credit,
        "evidence": evidence_of(table),
        "note": note,
    }
    return table


def evidence_of(table: pd.DataFrame) -> str:
    """The weakest evidence among the rows."""
    present = set(table["evidence"])
    return next((label for label in (UNRATED, *EVIDENCE[::-1]) if label in present), UNRATED)


def describe(database: pd.DataFrame) -> str:
    """One line that says what a database is, to show beside any result on it.

    Parameters
    ----------
    database
        As from ``load_database``, or some of its rows.

    Returns
    -------
    str
        Its name, evidence, size, direction, credit and note.

    Examples
    --------
    >>> from iqa_lib import load_database
    >>> describe(load_database("demo")).partition(".")[0]
    'demo [simulated]: 240 images of 12 scenes; higher is better'
    """
    about = database.attrs
    direction = "higher" if about["higher_is_better"] else "lower"
    return (
        f"{about['name']} [{evidence_of(database)}]: {len(database)} images of {database['scene'].nunique()} scenes; "
        f"{direction} is better. {about['credit']} {about['note']}"
    ).strip()


def with_scores(
    database: pd.DataFrame, scores: object, *, higher_is_better: bool, evidence: str, note: str = ""
) -> pd.DataFrame:
    """A copy of a database with new scores, and the evidence behind them.

    Parameters
    ----------
    database
        Rated or not.
    scores
        One for each row, in order.
    higher_is_better
        Which way they run.
    evidence
        "human", "borrowed" or "simulated".
    note
        Where they came from. It is shown with results.

    Returns
    -------
    DataFrame
        The copy, with the same name and credit.

    Examples
    --------
    >>> from iqa_lib import load_database
    >>> three = load_database("demo")[:3]
    >>> with_scores(three, [10, 20, 40], higher_is_better=False, evidence="simulated")["score"].tolist()
    [10.0, 20.0, 40.0]
    """
    if evidence not in EVIDENCE:
        raise unknown("evidence", evidence, EVIDENCE)
    values = np.asarray(scores, dtype=float)
    if values.shape != (len(database),) or not np.isfinite(values).all():
        raise IQAError(f"The database has {len(database)} images. Give one finite score for each.")
    return make_database(
        database.assign(score=values, evidence=evidence),
        name=database.attrs.get("name", "own"),
        higher_is_better=higher_is_better,
        credit=database.attrs.get("credit", ""),
        note=note,
    )


def first_scenes(database: pd.DataFrame, count: int | None) -> pd.DataFrame:
    """The rows of the first few scenes, for a quick run.

    Parameters
    ----------
    database
        Any table with the column `scene`.
    count
        How many scenes to keep. None keeps all.

    Returns
    -------
    DataFrame
        Those rows, numbered anew.

    Examples
    --------
    >>> first_scenes(pd.DataFrame({"scene": list("bacab")}), 2)["scene"].tolist()
    ['b', 'a', 'a', 'b']
    """
    return database[database["scene"].isin(database["scene"].unique()[:count])].reset_index(drop=True)


def rated_scores(database: pd.DataFrame) -> np.ndarray:
    scores = database["score"].to_numpy(dtype=float)
    if not len(scores) or np.isnan(scores).any():
        name = database.attrs.get("name", "The database")
        raise IQAError(f"{name}: {np.isnan(scores).sum()} of {len(scores)} images have no score. Rate or drop them.")
    return scores


def higher_is_better(database: pd.DataFrame) -> bool:
    if "higher_is_better" not in database.attrs:
        raise IQAError("The table does not say which way its scores run. Set attrs['higher_is_better'] on it.")
    return bool(database.attrs["higher_is_better"])
