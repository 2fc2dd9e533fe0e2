"""The shapes in which votes are saved: long, wide, in pairs, and LIVE's raw scores."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from .._errors import IQAError, unknown, warn
from .._tables import check_format, header_key, name_columns, require_text, to_numbers

FORMAT, VERSION = "iqa-votes", 1
_ALIASES = {
    "observer": ("tester_id", "subject", "participant", "rater", "user", "observer_id", "subject_id", "worker"),
    "stimulus": ("image", "image_name", "file", "filename", "pvs", "pvs_id", "video", "winner", "condition_a"),
    "other": ("loser", "condition_b"),
    "score": ("rating", "vote", "grade", "is_a_selected"),
    "scene": ("content", "src_id"),
    **dict.fromkeys(("is_training", "is_reference", "format", "protocol", "trial", "question", "reference"), ()),
    **dict.fromkeys(("sitting", "position", "repeat", "seconds", "time", "evidence"), ()),
}
KNOWN_HEADERS = {*_ALIASES, *(alias for aliases in _ALIASES.values() for alias in aliases)}
_SUMMARIES = {"mos", "dmos", "mean", "average", "median", "ci", "ci95", "std", "sd", "se", "var", "n", "count"}
_SUMMARIES |= {"total", "sum", "remark", "remarks", "comment", "comments", "notes"}
_TRUTH = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0, "": 0}


def read_live_release_1(path: Path) -> pd.DataFrame:
    """No header, a column for each observer, and 0 for a skipped image. A change of width starts another study."""
    rows = []
    try:
        for words in map(str.split, path.read_text(encoding="latin-1").splitlines()):
            names, scores = ([word for word in words if word.endswith(".bmp") == wanted] for wanted in (True, False))
            study = f"{path.stem} of {len(scores)}"
            rows += [(f"{study}: {k + 1}", names[-1], float(score)) for k, score in enumerate(scores) if float(score)]
    except (OSError, ValueError, IndexError) as error:
        raise IQAError(f"{path}: cannot be read as raw scores of LIVE Release 1 ({error}). Check the file.") from error
    return pd.DataFrame(rows, columns=["observer", "stimulus", "score"])


def tidy_votes(table: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """A row for each vote, under the standard column names."""
    source, headers = table.attrs.get("source", "The table"), set(map(header_key, table.columns))
    votes = name_columns(_renamed(table, columns, source), _ALIASES)
    check_format(votes, FORMAT, VERSION)
    if "winner" in headers and "score" not in votes:
        votes["score"] = 1.0
    if "other" in votes and "observer" not in votes:
        votes["observer"] = "unknown"
    if "score" not in votes and not {"observer", "stimulus"} <= set(votes):
        votes = _from_wide(votes, source)
    missing = [name for name in ("observer", "stimulus", "score") if name not in votes]
    if missing:
        raise IQAError(
            f"{source}: no column is named {missing[0]} (found: {', '.join(map(str, table.columns))}). "
            f"Rename it, or say which it is with --column {missing[0]}=NAME."
        )
    votes = votes[[column for column in votes if column in _ALIASES]]
    if "is_training" in votes:
        votes = votes[~_flags(votes.pop("is_training"), source)]
    for column in {"score", "trial", "sitting", "repeat", "seconds"} & set(votes) if "format" in votes else ["score"]:
        votes[column] = to_numbers(votes[column])
    votes = votes[votes["score"].notna()]
    if "is_reference" in votes:
        votes["is_reference"] = _flags(votes["is_reference"], source)
    names = {column: require_text(votes, column) for column in ("observer", "stimulus")}
    return votes.assign(**names, evidence=votes.get("evidence", "human"))


def _renamed(table: pd.DataFrame, columns: Mapping[str, str], source: str) -> pd.DataFrame:
    """Give the columns that the user pointed out their standard names, in place of any that have those names."""
    chosen: dict[str, str] = {}
    for standard, own in columns.items():
        if standard not in _ALIASES:
            raise unknown("column of votes", standard, _ALIASES)
        matches = [column for column in table if header_key(column) == header_key(own)]
        if not matches:
            raise unknown(f"column in {source}:", own, map(str, table.columns))
        chosen |= dict.fromkeys(matches, standard)
    displaced = [name for name in columns if name in table and name not in chosen]
    return table.drop(columns=displaced).rename(columns=chosen)


def _from_wide(table: pd.DataFrame, source: str) -> pd.DataFrame:
    rows_are, columns_are = ("observer", "stimulus") if "observer" in table else ("stimulus", "observer")
    if rows_are not in table:
        if table.iloc[:, 0].astype(str).str.fullmatch(r"[\d.,]+").all():
            warn(f"{source}: taking the numbers under {table.columns[0]!r} as names. If they are, call it stimulus.")
        table = table.rename(columns={table.columns[0]: rows_are})
    if len(table) and header_key(table[rows_are].iloc[-1]) in _SUMMARIES:
        warn(f"{source}, row {table.index[-1]}: {table[rows_are].iloc[-1]!r} looks like a summary, and is left out.")
        table = table[:-1]
    voters = [column for column in table if column not in _ALIASES and header_key(column) not in _SUMMARIES]
    if not voters:
        raise IQAError(
            f"{source}: holds no column of votes. Give observer, stimulus and score, or a column an observer."
        )
    table = table.assign(**{rows_are: require_text(table, rows_are)}).rename(columns=str)
    numbers = {str(voter): to_numbers(table[str(voter)]) for voter in voters}
    table = pd.concat([table[[column for column in table if column in _ALIASES]], pd.DataFrame(numbers)], axis=1)
    return table.melt([column for column in table if column in _ALIASES], var_name=columns_are, value_name="score")


def _flags(column: pd.Series, source: str) -> pd.Series:
    flags = column.astype(str).str.lower().map(_TRUTH)
    if flags.isna().any():
        row = flags.isna().idxmax()
        raise IQAError(f"{source}, row {row}: {column.name} is {column[row]!r}. Write true or false, or 1 or 0.")
    return flags.astype(bool)
