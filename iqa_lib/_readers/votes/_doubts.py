"""Signs that the cells of a wide table are not all votes."""

import shlex
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._errors import warn
from ..._tables import header_key, is_number
from . import _names
from ._reading import Reading, as_text, listing
from ._values import filled, is_label

LONG_ADVICE = "--column observer=NAME --column stimulus=NAME --column score=NAME"


def refuse_long(table: pd.DataFrame, rows_are: str, voting: list[str], rest: list[str], reading: Reading) -> None:
    """In a long table with headings that we do not know, the rows' names come again and again."""
    roles = reading.roles
    key = [roles[role] for role in (rows_are, "scene", "question") if role in roles]
    repeated = table.duplicated(key, keep=False) if rows_are in roles else pd.Series(False, table.index)
    if "scene" in roles and (repeated & (as_text(table[roles["scene"]]) == "")).any():
        raise reading.refuse(f"{roles['scene']} is empty where names repeat. Fill it in, or give --layout wide.")
    texts = [name for name in rest if not all(map(is_number, filled(table[name])))]
    texts = [name for name in texts if not _names.is_about_the_trial(name)]
    numbered = _names.numbered_series(voting) == voting and "column_2" not in table
    is_series = len(voting) > 1 and (numbered or all(map(_names.is_picture, voting)))
    if rows_are not in roles and len(voting) == 3 and not is_series and _is_grid(table[voting[:2]]):
        raise reading.refuse(
            f"{voting[0]} and {voting[1]} meet in every combination once, like the numbers of observers and stimuli. "
            f"Say which column is which: {LONG_ADVICE}. If all are votes, give --layout wide."
        )
    places = [table.columns.get_loc(name) for name in voting]
    if rows_are in roles and places and places[0] < table.columns.get_loc(key[0]) < places[-1] and not numbered:
        raise reading.refuse(
            f"there are numbers on both sides of {key[0]}, so {voting[0]} may not hold votes. Name the columns of "
            f"votes with --votes. For a table with a row for each vote, give {LONG_ADVICE}."
        )
    rated = [name for name in rest if header_key(name) == "quality"]
    if len(voting) == 1 and rated and not _names.sounds_like_observer(voting[0]):
        raise reading.refuse(
            f"the votes can be under {voting[0]} or under {rated[0]}. Name their column with --votes. For a table "
            f"with a row for each vote, give {LONG_ADVICE}."
        )
    names_repeat = repeated.mean() > 0.5 and (not is_series or bool(texts))
    names_pictures = rows_are == "observer" and any(any(map(_names.is_picture, filled(table[name]))) for name in texts)
    lone = len(voting) == 1 and any(not _names.cannot_be_stimulus(name) for name in texts) and not is_series
    if names_repeat or names_pictures or (lone and not _names.sounds_like_stimulus(voting[0])):
        layout = "wide" if rows_are == "stimulus" else "observer_rows"
        sign = f"the names under {key[0]} repeat" if names_repeat else f"it has names under {listing(texts)}"
        raise reading.refuse(
            f"{sign}, as in a table with a row for each vote (found: {listing(table.columns)}). Say which column is "
            f"which: {LONG_ADVICE}. If it has a row for each {rows_are}, give --layout {layout}; "
            "--column scene=NAME keeps equal names apart."
        )


def _is_grid(two: pd.DataFrame) -> bool:
    sizes = two.nunique()
    return sizes.min() > 1 and sizes.prod() == len(two) and not two.duplicated().any()


def refuse_counts(table: pd.DataFrame, numbers: pd.DataFrame, rest: list[str], reading: Reading) -> None:
    """A matrix of wins, or how many observers chose each grade."""
    key, headings = reading.roles.get("stimulus"), list(numbers.columns)
    square = len(numbers) == len(headings) > 2 and (np.nan_to_num(np.diag(numbers)) == 0).all()
    same_names = key is not None and len(headings) > 1 and set(as_text(table[key])) == set(headings)
    if square or (same_names and not all(map(is_number, headings))):
        raise reading.refuse(
            "its rows and columns are the same stimuli, as in a matrix of wins, and wins are not ratings. List them "
            "under winner, loser and count. If the cells are ratings, give --votes '*'."
        )
    if _is_histogram(numbers, table[rest]):
        raise reading.refuse(
            f"the columns {listing(headings)} seem to count how many chose each grade, and counts are not votes. Give "
            "each observer's own votes. If each column is an observer, give --votes '*'."
        )


def _is_histogram(numbers: pd.DataFrame, rest: pd.DataFrame) -> bool:
    headings, sums, cells = list(numbers), numbers.sum(axis=1), numbers.fillna(0).to_numpy()
    if not 2 <= len(headings) <= 11 or (cells < 0).any() or not sums.any():
        return False
    if all(map(_names.is_grade, headings)):
        return True
    if all(is_label(name) or {"star", "stars"} & set(_names.words(name)) for name in headings):
        return True
    are_grades = all(is_number(name) or _names.words(name) in (["c"], ["n"], ["count"], ["votes"]) for name in headings)
    zeros = (numbers == 0).mean(axis=None)
    same_sum = len(numbers.drop_duplicates()) > 1 and np.allclose(sums, sums.iloc[0], rtol=0.011)
    if (same_sum and (zeros or are_grades or len(numbers) > 3)) or (are_grades and zeros >= 0.1 and cells.max() > 1):
        return True
    mean_grade = cells @ np.arange(1, len(headings) + 1) / sums
    for name in rest:
        values, parts = pd.to_numeric(rest[name], errors="coerce"), set(_names.words(name))
        counts_votes = are_grades or parts & {"n", "count", "votes", "raters", "observers"}
        if counts_votes and (values == sums).all():
            return True
        if len(numbers) > 1 and parts & {"mos", "mean", "average"} and np.allclose(values, mean_grade, atol=0.006):
            return not np.allclose(values, numbers.mean(axis=1), atol=0.006)
    return False


def refuse_missing_codes(scores: pd.Series, reading: Reading) -> None:
    """Statistics programs write 99 or -999 where nobody answered."""
    is_code = scores.abs().isin([99, 999, 9999])
    real = scores[~is_code]
    if reading.options.layout or reading.options.vote_columns or len(real) < 3:
        return
    for code in scores[is_code].unique():
        if abs(code) > 9 * real.abs().max() or (code < 0 <= real.min()):
            raise reading.refuse(
                f"{code:g} looks like a code for no answer, since the other votes run from {real.min():g} to "
                f"{real.max():g}. Empty those cells. If it is a vote, say what a row is with --layout."
            )


def refuse_other_numbers(numbers: pd.DataFrame, by_observer: bool, reading: Reading) -> None:
    numbers = numbers.dropna(axis=1, how="all").dropna(how="all")
    for name, sign in _odd_columns(numbers, by_observer):
        raise reading.refuse(
            f"the column {name} {sign}, so it may not hold votes. Leave it out with --ignore {shlex.quote(name)}, or "
            f"name all the columns of votes with --votes. For a table with a row for each vote, give {LONG_ADVICE}."
        )
    if len(numbers) > 2 and (statistic := _statistic_of(numbers.iloc[-1], numbers[:-1].T)):
        problem = f"this row is the {statistic} of those above it. Delete it, or give --votes '*' if it holds votes."
        raise reading.refuse(problem, numbers.index[-1])
    tops = numbers.abs().max(axis=1)
    if len(numbers) > 3 and numbers.shape[1] > 1:
        row = tops.idxmax()
        usual, least = tops.drop(row).max(), numbers.loc[row].min()
        if any(usual <= ceiling < least and least > 1.5 * usual for ceiling in (10, 100)):
            problem = f"this row reaches {tops[row]:g} where the others stay within {usual:g}."
            raise reading.refuse(f"{problem} Delete it, or give --votes '*' if it holds votes.", row)
    series = _names.numbered_series(list(numbers))
    if numbers.shape[1] / 2 < len(series) < numbers.shape[1]:
        odd = listing(numbers.columns.drop(series))
        kind = "stimuli" if by_observer else "observers"
        warn(f"{reading.source}: taking {odd} as {kind}, like {series[0]}. If they are not, give --ignore.")


def _odd_columns(numbers: pd.DataFrame, by_observer: bool) -> Iterator[tuple[str, str]]:
    if numbers.shape[1] < 2:
        return
    names, tops = list(numbers), numbers.abs().max()
    series = _names.numbered_series(names)
    alike = set(series if len(series) > len(names) / 2 and not series[0].startswith("column_") else ())
    for ceiling in 10, 100:
        within = tops <= ceiling
        usual = tops[within].max()
        # Beside a dreadful picture, a fine one is far up the slider.
        expected = by_observer and ceiling == 10 and all(map(_names.is_picture, names))
        for name in tops.index[~within & (tops > 1.5 * usual)] if within.mean() >= 0.5 and not expected else ():
            yield name, f"reaches {tops[name]:g} where the others stay within {usual:g}"
    is_rough = ((numbers * 2).fillna(0) % 1 == 0).all()
    mostly_rough, typical = is_rough.sum() >= max(2, len(names) / 2), numbers.median(axis=None)
    counts_up = (numbers.diff()[1:] == 1).all() & (len(numbers) > 3)
    stems = Counter(map(_names.stem, names))
    for place, name in enumerate(names):
        if name in alike:
            continue
        if mostly_rough and not is_rough[name]:
            yield name, "has fractions where the others have none"
        if place < 2 or place >= len(names) - 4:
            others = numbers[[other for other in names if other != name and (not alike or other in alike)]]
            if statistic := _statistic_of(numbers[name], others):
                yield name, f"is the {statistic} of the others"
        if len(numbers) > 3 and place == len(names) - 1 and (numbers[name] == numbers.count(axis=1) - 1).all():
            yield name, "counts the others' votes"
        if counts_up[name] and tops[name] > tops.drop(name).max():
            yield name, "counts the rows"
        if not by_observer and len(numbers) > 2 and tops[name] <= 10 and typical > 25:
            yield name, f"stays within {tops[name]:g} where the others reach {tops.max():g}"
        in_a_group = stems[_names.stem(name)] > 1  # as expert_1 and expert_2 are, before naive_1
        comes_first = bool(alike) and place < names.index(series[0]) and not in_a_group
        if not by_observer and alike and (comes_first or tops[name] > 1.3 * tops[series].max()):
            yield name, f"is not named like {series[0]} and {series[1]}"


def _statistic_of(values: pd.Series, others: pd.DataFrame) -> str | None:
    """A few whole numbers can match a mean by chance, so that needs fractions, or many rows."""
    if others.shape[1] < 2 or len(values) < 2:
        return None
    disputed = int((others.max(axis=1) > others.min(axis=1)).sum())
    has_fractions = bool((values.fillna(0) % 1 != 0).any())
    digits = next((digits for digits in (1, 2) if np.allclose(values, values.round(digits), equal_nan=True)), 3)
    beyond = values.max() > others.max(axis=None)
    for name, is_telling in {"mean": has_fractions or disputed > 7, "sum": beyond and disputed > 0}.items():
        tolerance = 0.51 / 10**digits
        if is_telling and disputed and np.allclose(values, others.agg(name, axis=1), rtol=0, atol=tolerance):
            return name
    return None
