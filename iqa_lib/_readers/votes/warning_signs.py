"""Signs that the cells of a table are not all votes, or not votes on what their headings name."""

import re
import shlex
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..tables import as_text, header_key, is_number
from . import naming
from .naming import is_picture, like_a_stimulus, like_an_observer, numbered_series, words
from .reading import LONG_ADVICE, VoteReading, listing
from .values import filled, is_label

_STATISTICS = {"average": "mean", "minimum": "min", "maximum": "max", "sd": "std", "se": "sem", "n": "count"}
_STATISTICS |= {name: name for name in ("mean", "median", "min", "max", "sum", "count", "var")}


def as_numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(as_text(column).str.replace(",", "."), errors="coerce")


def summarises(name: str, values: pd.Series, others: pd.DataFrame) -> bool:
    """Whether the values are the statistic of the others' rows that their name says, or finer than any vote."""
    others, values = others[values.notna()], values.dropna()
    if not others.count().sum() or ((values * 2 % 1).any() and not (others * 2 % 1).any(axis=None)):
        return True
    for kind in [_STATISTICS[header_key(name)]] if header_key(name) in _STATISTICS else set(_STATISTICS.values()):
        # A mean may be rounded to whole numbers, and a deviation may divide by n or by n - 1.
        atol, rtol = 0.51 if kind == "mean" else 0.051, 0.3 if kind in ("std", "sem") else 0.001
        if np.allclose(values, others.agg(kind, axis=1), rtol, atol):
            return True
    return False


def summary_rows(names: pd.Series, cells: pd.DataFrame, reading: VoteReading) -> list[object]:
    """Where a row stands does not matter. "median" can be a filter and SD a person, so their numbers decide."""
    is_personal = names.map(header_key).isin([*naming.PERSONAL, "duration"])
    odd = names[is_personal | names.map(lambda name: naming.is_summary(name) or header_key(name) in _STATISTICS)]
    numbers, found = cells.apply(as_numbers) if len(odd) else cells, []
    for row, name in odd.items():
        is_plain = is_personal[row] or words(name) & {*naming.NEVER_NAMES, "total"} or len(words(name)) > 1
        if is_plain or summarises(name, numbers.loc[row], numbers.drop(index=odd.index).T):
            reading.doubt(f"{name!r} looks like a summary or a note, and is left out. If it is not, rename it.", row)
            found.append(row)
        else:
            reading.doubt(f"{name!r} is taken as a name, since it does not summarise the other rows.", row)
    return found


def doubt_layout(table: pd.DataFrame, rows_are: str, voting: list[str], rest: list[str], reading: VoteReading) -> None:
    """A table with a row for each vote, under headings that we do not know, looks wide at first."""
    key, is_named = reading.headings(rows_are, "scene", "question"), rows_are in reading.roles
    repeats = table.duplicated(key, keep=False) if is_named else pd.Series(False, table.index)
    for scene in reading.headings("scene"):
        if (repeats & (as_text(table[scene]) == "")).any():
            raise reading.refuse(f"{scene} is empty where names repeat. Fill it in, or give --layout wide.")
    texts = [name for name in rest if not all(map(is_number, filled(table[name])))]
    texts = [name for name in texts if not words(name) & naming.ABOUT_TRIALS]
    is_series = numbered_series(voting) == voting and "column_2" not in table
    is_series |= len(voting) > 1 and all(map(is_picture, voting))
    places = [table.columns.get_loc(name) for name in voting]
    advice = f"as in a table with a row for each vote (found: {listing(table)}). If it is one, give {LONG_ADVICE}. "
    advice += f"If not, give --layout {'wide' if rows_are == 'stimulus' else 'observer_rows'}"
    if repeats.mean() > 0.5 and (texts or not is_series):
        certain = bool(texts) or any(_meet_once(table[[*key, name]]) for name in voting)
        reading.doubt(f"the names under {key[0]} repeat, {advice}, or --column scene=NAME.", certain=certain)
    if not is_named and len(voting) == 3 and not is_series and _meet_once(table[voting[:2]]):
        raise reading.refuse(f"{voting[0]} and {voting[1]} meet once in every combination, {advice}.")
    if is_named and not is_series and places[0] < table.columns.get_loc(key[0]) < places[-1]:
        raise reading.refuse(f"there are numbers on both sides of {key[0]}, {advice}, or --votes.")
    rivals = [name for name in rest if header_key(name) == "quality" or name in texts]
    is_lone = len(voting) == 1 and not any(f(voting[0]) for f in (is_picture, like_a_stimulus, like_an_observer))
    for name in rivals:
        names_pictures = rows_are == "observer" and any(map(is_picture, filled(table[name])))
        if names_pictures or (is_lone and not naming.cannot_be_stimulus(name)):
            raise reading.refuse(f"it has a column {name} beside its votes, {advice}, or --votes.")


def _meet_once(names: pd.DataFrame) -> bool:
    """Whether the last column's values meet the other names once each, as observers' numbers meet stimuli."""
    first, last = len(names.iloc[:, :-1].drop_duplicates()), names.iloc[:, -1].nunique()
    is_full = len(names) >= min(0.75 * first * last, 4 * first)
    return first > 1 and 1 < last <= len(names) / 2 and is_full and not names.duplicated().any()


def doubt_positions(table: pd.DataFrame, voting: list[str], rest: list[str], reading: VoteReading) -> None:
    """In a Latin square, trial_1 is another picture for each observer."""
    rated = [name for name in voting if words(name) & naming.RATED]
    others = rest + [name for name in voting if rated and not words(name) & naming.RATED]
    varying = [name for name in others if len(filled(table[name])) > 1]
    shown = [name for name in varying if words(name) & naming.SHOWN or any(map(is_picture, filled(table[name])))]
    shown = [name for name in shown if not words(name) & naming.ABOUT_TRIALS]
    orders = [name for name in varying if words(name) & naming.ORDERS]
    by_position = naming.mostly(voting, lambda name: words(name) & naming.POSITIONS and not is_picture(name))
    if shown or by_position or (orders and not any(map(is_picture, voting))):
        evidence = f", as {listing(shown or orders, 3)} suggests" if shown or orders else ""
        is_certain = len(shown) == len(rated) > 1 or bool(by_position and (shown or orders))
        reading.doubt(
            f"{(rated or voting)[0]} may be another picture for each observer{evidence}. If so, save a row for each "
            "vote, with observer, stimulus and score. If not, name the columns of votes with --votes.",
            certain=is_certain and not reading.vote_columns,
        )


def doubt_numbers(
    table: pd.DataFrame, numbers: pd.DataFrame, rest: list[str], by_observer: bool, reading: VoteReading
) -> None:
    if not by_observer:
        _doubt_counts(table, numbers, rest, reading)
    if numbers.shape[1] > 1:
        for name, sign, certain in _odd_columns(numbers, by_observer):
            advice = f"If it holds no votes, give --ignore {shlex.quote(name)}. If it does, --votes says so."
            reading.doubt(f"the column {name} {sign}. {advice}", certain=certain)
        for row, sign, _ in _out_of_line(numbers.T):
            reading.doubt(f"this row {sign}. If it holds no votes, delete it.", row)
    for name in rest:
        values = as_numbers(table[name]).dropna()
        is_on_scale = values.nunique() > 1 and values.between(numbers.min(axis=None), numbers.max(axis=None)).any()
        may_be_initials = len(name) == 2 and name.isupper() and not (values % 1).any()  # SD, in whole numbers
        if is_on_scale and (may_be_initials or not (naming.is_summary(name) or header_key(name) in _STATISTICS)):
            reading.doubt(f"the column {name} is left out for its heading. If it holds votes, name them with --votes.")


def _doubt_counts(table: pd.DataFrame, numbers: pd.DataFrame, rest: list[str], reading: VoteReading) -> None:
    """A matrix of wins, or how many observers chose each grade."""
    headings, cells, sums = list(numbers), numbers.to_numpy(), numbers.sum(axis=1)
    names = {name for key in reading.headings("stimulus") for name in table[key]}
    has_own_names = names == set(headings) and not all(map(is_number, headings))
    is_square = len(cells) == len(headings) > 1
    if is_square and (has_own_names or (len(cells) > 2 and not np.nan_to_num(cells.diagonal()).any())):
        games = (cells + cells.T)[np.triu_indices(len(cells), 1)]
        advice = "List wins under winner, loser and count. If the cells are ratings, give --votes '*'."
        certain = (games > 0).all() and ((cells.diagonal() == 0).all() or len(set(games)) == 1)
        reading.doubt(f"it looks like a matrix of wins, and wins are not ratings. {advice}", certain=certain)
    if not 2 <= len(headings) <= 11 or (cells < 0).any() or not sums.any() or like_an_observer(headings[0]):
        return
    are_labels = all(is_label(name) or (words(name) and words(name) <= naming.GRADES) for name in headings)
    are_numbers = all(re.fullmatch(r"(c|n|count|votes)?[\W_]*[\d.]+", name, re.I) for name in headings)
    has_zeros = (cells == 0).mean() >= 0.1 and np.nanmax(cells) > 1
    spread = np.ptp(sums.to_numpy()) / sums.mean() if len(numbers.drop_duplicates()) > 1 else np.inf
    are_counted = any((as_numbers(table[name]) == sums).all() for name in rest if words(name) & naming.HEAD_COUNTS)
    signs = [are_numbers, has_zeros, spread < 0.2, spread == 0]
    if are_labels or are_counted or sum(signs) > 1:
        problem = f"the columns {listing(headings)} seem to count how many chose each grade, and counts are not votes"
        certain = are_labels or are_counted or (sum(signs) > 2 and are_numbers) or (spread == 0 and len(cells) > 5)
        reading.doubt(f"{problem}. If each column is an observer, give --votes '*'.", certain=certain)


def _odd_columns(numbers: pd.DataFrame, by_observer: bool) -> Iterator[tuple[str, str, bool]]:
    for name, sign, certain in _out_of_line(numbers):
        yield name, sign, certain and not by_observer
    series, has_fractions = numbered_series(list(numbers)), (numbers * 2 % 1).any()
    is_series = len(series) > numbers.shape[1] / 2
    most_go_high = not by_observer and len(numbers) > 2 and numbers.median(axis=None) > 25
    for name, column in numbers.items():
        if is_series and name not in series:
            yield name, f"is not named like {listing(series[:2])}", False
        elif is_series and "column_2" not in numbers:
            continue  # its heading vouches for it
        elif has_fractions[name] and has_fractions.mean() <= 0.5:
            yield name, "has fractions where most have none", False
        elif most_go_high and column.abs().max() <= 10:
            yield name, "stays within 10 where the others go far beyond", False
        elif len(column) > 3 and column.diff().nunique() == 1:
            yield name, "is the same in every row, or counts them", False


def _out_of_line(numbers: pd.DataFrame) -> Iterator[tuple[str, str, bool]]:
    """The columns that are on a larger scale than the others, or are their mean or sum; and whether that is certain."""
    tops = numbers.abs().max()
    for ceiling in 10, 100:
        usual = tops[tops <= ceiling]
        if len(usual) < len(tops) / 2:
            continue
        for name in tops.index[(tops > ceiling) & (tops > 1.5 * usual.max())]:
            yield name, f"reaches {tops[name]:g} where most stay within {usual.max():g}", len(usual) > 0.8 * len(tops)
    if min(numbers.shape) > 1 and numbers.shape[1] > 2 and (numbers.nunique(axis=1) > 1).any():
        # A few whole numbers can match a mean by chance, so that needs fractions, or many rows.
        is_telling = (numbers % 1).any() | (len(numbers) > 7)
        for name in tops.index[is_telling & numbers.sub(numbers.mean(axis=1), axis=0).abs().lt(0.051).all()]:
            yield name, "is the mean of the others", False
        for name in tops.index[(2 * numbers).sub(numbers.sum(axis=1), axis=0).abs().lt(0.051).all()]:
            yield name, "is the sum of the others", len(numbers) > 3


def doubt_missing_codes(scores: pd.Series, reading: VoteReading) -> None:
    """Statistics programs write 99 or -999 where nobody answered. Among a few low votes, 99 can be a vote.

    A slip such as 44 for 4, or -1 on a scale from 1, stands apart from the other votes too.
    """
    is_code = scores.abs().isin([99, 999, 9999])
    real = scores[~is_code].reset_index(drop=True)
    if len(real) < 3:
        return
    for code in scores[is_code].unique():
        if abs(code) > 9 * real.abs().max() or code < 0 <= real.min():
            problem = f"{code:g} looks like a code for no answer, among votes from {real.min():g} to {real.max():g}"
            advice = "Empty those cells. If it is a vote, say what a row is with --layout."
            reading.doubt(f"{problem}. {advice}", certain=code != 99 or len(real) > 10)
    strays = real[(real > 10) | (real == -1)]
    rest = real.drop(index=strays.index)
    if 0 < len(strays) < len(rest) / 4 and rest.between(1, 9).all() and "other" not in reading.roles:
        reading.doubt(f"{strays.iloc[0]:g} lies off the scale of the other votes. If it is no vote, empty its cells.")
