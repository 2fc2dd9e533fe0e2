"""Tables with a row for each choice between two stimuli."""

import re

import pandas as pd

from ..._tables import MISSING, header_key, is_number, to_numbers
from ._long import file_as_observer
from ._names import ROLES, words
from ._reading import Reading, as_text, listing
from ._values import filled, plain, to_flags, to_votes

_TIES = {"tie", "tied", "draw", "equal", "same", "both", "neither", "no preference", "no difference", "="}
_SIDES = {"a": "b", "1": "2", "left": "right", "l": "r", "first": "second"}
_SHOWN = {"stimulus", "stim", "condition", "method", "item", "option", "model", "system", *ROLES["stimulus"]}
_COUNTS = re.compile(
    r"((n|num|number|no|total)_?(of_)?)?(counts?|wins|times|votes)|(vote|win)_?count|n|freq(uency)?|anzahl"
)
_MOST_VOTES = 10_000_000


def find_sides(table: pd.DataFrame, reading: Reading) -> tuple[str, str] | None:
    """Two columns of names whose headings differ only in the side, such as image_a and image_b."""
    roles = reading.roles
    if {"stimulus", "other"} <= set(roles) and (header_key(roles["other"]) != "loser" or "winner" not in roles):
        return roles["stimulus"], roles["other"]
    if "winner" not in roles and "stimulus" in roles and "score" in roles and "score" not in reading.options.columns:
        return None
    parts = {tuple(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", n).lower())): n for n in table}
    twins = []
    for first, name in parts.items():
        for k in (k for k, part in enumerate(first) if part in _SIDES):
            other = parts.get((*first[:k], _SIDES[first[k]], *first[k + 1 :]))
            third = (*first[:k], {"a": "c", "1": "3"}.get(first[k]), *first[k + 1 :]) in parts
            if other and not third:
                twins.append((name, other))
    sides = [(a, b) for a, b in twins if _name_stimuli(table[a], table[b], reading)]
    if len(sides) > 1 and "winner" in roles:
        winners = table[roles["winner"]]
        sides = [(a, b) for a, b in sides if ((winners == table[a]) | (winners == table[b])).mean() > 0.5] or sides
    # A stimulus that meets itself has the rest of its name elsewhere, as in type1 and level1.
    if len(sides) > 1 or (sides and len(twins) > 1 and (table[sides[0][0]] == table[sides[0][1]]).any()):
        raise reading.refuse(
            f"several columns describe the two sides ({listing(name for twin in twins for name in twin)}). Give each "
            "side one column with its whole name, and name those: --column stimulus=NAME --column other=NAME."
        )
    return sides[0] if sides else None


def _name_stimuli(first: pd.Series, second: pd.Series, reading: Reading) -> bool:
    if "winner" in reading.roles:
        chosen = set(filled(first)) | set(filled(second))
        return bool(set(words(first.name)) & _SHOWN) or len(words(first.name)) == 1 or not all(map(is_number, chosen))
    is_rating = "stimulus" in reading.roles or "score" not in reading.roles
    return not is_rating and not any(map(is_number, filled(first)))


def from_pairs(table: pd.DataFrame, sides: tuple[str, str] | None, reading: Reading) -> tuple[pd.DataFrame, str]:
    roles = reading.roles
    if sides:
        if roles.get("stimulus", sides[0]) not in sides:  # the picture that both methods were applied to
            roles.setdefault("scene", roles["stimulus"])
        roles["stimulus"], roles["other"] = sides
        outcome = roles.get("score") if "score" in reading.options.columns else roles.get("winner", roles.get("score"))
        if outcome is None and header_key(sides[0]) != "winner":
            raise reading.missing(["winner"], table)
        scores = 1.0 if outcome is None else _first_was_chosen(table, sides, outcome, reading)
        what = f"Stimuli: {sides[0]} and {sides[1]}. Votes: {outcome or sides[0]}."
    elif {"winner", "other"} <= set(roles):
        if "stimulus" in roles:
            roles.setdefault("scene", roles["stimulus"])
        roles["stimulus"] = roles["winner"]
        table, scores = _winners_and_losers(table, reading)
        what = f"Stimuli and votes: {roles['winner']} beat {roles['other']}."
    else:
        raise reading.refuse(
            "these are choices, but the two stimuli of each are not clear. Name them: --column stimulus=NAME "
            "--column other=NAME --column winner=NAME, or --column winner=NAME --column loser=NAME."
        )
    roles.pop("winner", None)
    roles.pop("score", None)
    votes = reading.named(table).assign(score=scores)
    if "observer" not in votes:
        votes["observer"] = file_as_observer(reading) if reading.one_of_many else "unknown"
    observers = roles.get("observer", "one for each file" if reading.one_of_many else "not named")
    return _repeat_counted(votes, table, reading), f"a row for each choice (pairs). Observers: {observers}. {what}"


def _first_was_chosen(table: pd.DataFrame, sides: tuple[str, str], outcome: str, reading: Reading) -> pd.Series:
    """1 or 0, and 0.5 for a tie. The column holds the winner's name, its side, or that number."""
    cells, first, second = (as_text(table[name]).str.strip() for name in (outcome, *sides))
    said = set(filled(cells))
    is_score = outcome == reading.roles.get("score") and header_key(outcome) not in ("response", "answer")
    is_score |= outcome == reading.roles.get("score") and "score" in reading.options.columns
    if reading.options.labels or (is_score and all(map(is_number, said))):
        return to_votes(table[[outcome]], reading).iloc[:, 0]
    lower = cells.map(plain)
    by_name = pd.Series(float("nan"), table.index).mask(lower.isin(_TIES), 0.5).mask(cells == first, 1.0)
    by_name = by_name.mask(cells == second, 0.0)
    meanings = dict.fromkeys(_TIES, 0.5)
    for one, two in [*_SIDES.items(), ("arrowleft", "arrowright"), map(plain, sides)]:
        meanings |= {one: 1.0, two: 0.0}
    if is_score:
        meanings = dict.fromkeys(_TIES, 0.5) | {"1": 1, "true": 1, "0": 0, "false": 0, "0.5": 0.5} | meanings
        meanings.pop("2")
    by_side = lower.map(meanings).astype(float)
    cast = ~lower.isin(MISSING)
    if by_name[cast].notna().all():
        return by_name.where(cast)
    if by_side[cast].notna().all() and said != {"1"}:
        reading.remarks.append(f"{outcome} is taken to give the side, with {sides[0]} as the first.")
        return by_side
    if all(map(is_number, said)):
        raise reading.refuse(
            f"the numbers under {outcome} do not say which side won. Give each its value, 1 for {sides[0]}, 0 for "
            f"{sides[1]} and 0.5 for a tie: --labels '0=1;1=0'."
        )
    closer = by_name if by_name.count() >= by_side.count() else by_side
    row = (cast & closer.isna()).idxmax()
    raise reading.refuse(
        f"{outcome} is {cells[row]!r}, which is neither {first[row]!r} nor {second[row]!r}. Write one of them or "
        "'tie'; or give values with --labels, 1 if the first won and 0 if the second did.",
        row,
    )


def _winners_and_losers(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, pd.Series]:
    roles, table = reading.roles, table.copy()
    names = [roles["winner"], roles["other"]]
    table[names] = table[names].apply(as_text)
    scores = to_votes(table[[roles["score"]]], reading).iloc[:, 0] if "score" in roles else pd.Series(1.0, table.index)
    for flag in (name for name in table if header_key(name) in ("tie", "is_tie", "tied", "draw")):
        scores = scores.mask(to_flags(table[flag], reading), 0.5)
        reading.remarks.append(f"A row marked under {flag} is half a win for each.")
    says_tie = table[names].apply(lambda column: column.map(plain).isin(_TIES))
    tied = says_tie.all(axis=1) if reading.options.layout else says_tie.any(axis=1)
    scenes = as_text(table[roles["scene"]]) if "scene" in roles else pd.Series("", table.index)
    for scene in scenes[tied].unique():
        rows, compared = (
            tied & (scenes == scene),
            pd.unique(table.loc[~tied & (scenes == scene), names].to_numpy().ravel()),
        )
        if len(compared) != 2:
            raise reading.refuse(
                "this tie does not say between which two stimuli. Name both, and add a column tie with 1 in this "
                "row. If 'tie' is a stimulus, give --layout pairs.",
                rows.idxmax(),
            )
        table.loc[rows, names] = compared
    if tied.any():
        reading.remarks.append("A tie is half a win for each.")
    return table, scores.mask(tied, 0.5)


def _repeat_counted(votes: pd.DataFrame, table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    free = (name for name in table if name not in reading.roles.values())
    name = next((name for name in free if _COUNTS.fullmatch(header_key(name))), None)
    if name is None:
        return votes
    counts = to_numbers(table[name])
    if not ((counts >= 0) & (counts % 1 == 0)).all() or counts.sum() > _MOST_VOTES:
        raise reading.refuse(f"{name} does not hold numbers of votes. Correct it, or give --ignore {name}.")
    reading.remarks.append(f"Each row counts as often as {name} says; --ignore {name} counts it once.")
    return votes.loc[votes.index.repeat(counts.astype(int))]
