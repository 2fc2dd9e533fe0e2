"""Tables with a row for each comparison of two stimuli."""

import re

import pandas as pd

from ..tables import MISSING, as_text, header_key, is_number, to_numbers
from .naming import SHOWN, words
from .reading import VoteReading, listing
from .values import filled, plain, to_flags, to_votes

_TIES = {"tie", "tied", "draw", "equal", "same", "both", "neither", "no preference", "no difference", "="}
_SIDES = {"a": "b", "1": "2", "left": "right", "l": "r", "first": "second", "arrowleft": "arrowright"}
_like_a_grade = re.compile(r"(?i)[-−]\d|(much |slightly )?(worse|better)$").match
_COUNTS = r"((n|num|number|no|total)_?(of_)?)?(counts?|wins|times|votes)|(vote|win)_?count|n|freq(uency)?|anzahl"


def find_sides(table: pd.DataFrame, reading: VoteReading) -> list[str]:
    """The two columns of names, such as image_a and image_b, or winner and loser. Ratings have none."""
    roles = reading.roles
    if {"stimulus", "other"} <= set(roles) and (header_key(roles["other"]) != "loser" or "winner" not in roles):
        return reading.headings("stimulus", "other")
    if "winner" not in roles and {"stimulus", "score", "reference"} <= set(roles):
        shown, beside, scores = (as_text(table[name]) for name in reading.headings("stimulus", "reference", "score"))
        met = {(a, b) for a, b in zip(shown, beside) if a != b and b}
        # A true reference has no other reference itself.
        is_chain = {a for a, _ in met} & {b for _, b in met} and scores.str.match(r"[-−]\d").any()
        return [roles["stimulus"], roles.pop("reference")] if is_chain or any((b, a) in met for a, b in met) else []
    if "winner" not in roles and ("stimulus" in roles or "score" not in roles):
        return []
    parts = {tuple(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", n).lower())): n for n in table}
    twins = [
        [name, parts[twin]]
        for first, name in parts.items()
        for k, part in enumerate(first)
        if (twin := (*first[:k], _SIDES.get(part), *first[k + 1 :])) in parts
        and (*first[:k], {"a": "c", "1": "3"}.get(part), *first[k + 1 :]) not in parts
    ]
    sides = [two for two in twins if not all(map(is_number, filled(table[two])))]
    if "winner" in roles:
        sides = [two for two in twins if two in sides or words(two[0]) & SHOWN or len(words(two[0])) == 1]
        sides = [two for two in sides if table[two].eq(table[roles["winner"]], axis=0).mean().sum() > 0.5] or sides
    # A stimulus that meets itself has the rest of its name elsewhere, as in type1 and level1.
    if len(sides) > 1 or (sides and len(twins) > 1 and (table[sides[0][0]] == table[sides[0][1]]).any()):
        raise reading.refuse(
            f"several columns describe the two sides ({listing(sum(twins, []))}). Give each side one column with its "
            "whole name, and name those: --column stimulus=NAME --column other=NAME."
        )
    return sides[0] if sides else reading.headings("winner", "other") if {"winner", "other"} <= set(roles) else []


def from_pairs(table: pd.DataFrame, sides: list[str], reading: VoteReading) -> tuple[pd.DataFrame, str]:
    roles = reading.roles
    if not sides:
        advice = "--column stimulus=NAME --column other=NAME, or --column winner=NAME --column loser=NAME"
        raise reading.refuse(f"these are choices, but the two stimuli of each are not clear. Name them: {advice}.")
    if roles.get("stimulus", sides[0]) not in sides:  # the picture that both methods were applied to
        roles.setdefault("scene", roles["stimulus"])
    outcomes = reading.headings(*(("score",) if "score" in reading.columns else ("winner", "score")))
    if sides[0] == roles.get("winner") or (header_key(sides[0]) == "winner" and not outcomes):
        table, scores = _winners_and_losers(table, sides, reading)
    else:
        if not outcomes:
            reading.require(["winner"], table)
        scores = _first_was_chosen(table, sides, outcomes[0], reading)
    reading.roles = {role: name for role, name in roles.items() if role not in ("winner", "score")}
    reading.roles |= {"stimulus": sides[0], "other": sides[1]}
    votes = reading.named(table).assign(score=scores)
    if "observer" not in roles:
        votes["observer"] = reading.author or "unknown"
    if (scores < 0).any() and sides[1] != "other":
        swap = f"--column stimulus={sides[1]} --column other={sides[0]}"
        reading.doubt(f"a positive grade is taken to mean that {sides[0]} is the better. If it is not, give {swap}.")
    name = next((name for name in reading.free(table) if re.fullmatch(_COUNTS, header_key(name))), None)
    counts = to_numbers(table[name]) if name else None
    # A count that rises by one from row to row numbers the trials.
    if counts is not None and not ((counts.diff() == 1).mean() > 0.6 and table[sides].duplicated().any()):
        if not ((counts >= 0) & (counts % 1 == 0)).all() or counts.sum() > 1e7:
            raise reading.refuse(f"{name} does not hold numbers of votes. Correct it, or give --ignore {name}.")
        # With observers named, a row is usually one vote.
        say = reading.doubt if "observer" in roles else reading.remarks.append
        say(f"Each row counts as often as {name} says; --ignore {name} counts it once.")
        votes = votes.loc[votes.index.repeat(counts.astype(int))]
    who = roles.get("observer", "one for each file" if reading.author else "not named")
    return votes, f"choice (pairs). Observers: {who}. Stimuli: {' and '.join(sides)}. Votes: {(outcomes or sides)[0]}."


def _first_was_chosen(table: pd.DataFrame, sides: list[str], outcome: str, reading: VoteReading) -> pd.Series:
    """1 or 0, 0.5 for a tie, or a signed grade. The column holds that number, the winner's name, or its side."""
    cells, first, second = (as_text(table[name]).str.strip() for name in (outcome, *sides))
    said, lower = set(filled(cells)), cells.map(plain)
    is_score = outcome == reading.roles.get("score")
    is_score &= "score" in reading.columns or header_key(outcome) not in ("response", "answer")
    labels = f"1 for {sides[0]}, 0 for {sides[1]} and 0.5 for a tie, as in --labels '0=1;1=0'"
    is_documented = header_key(outcome) == "is_a_selected" or (outcome, sides[1]) == ("score", "other")
    if is_score and said <= {"0", "1", "0.5", "0.0", "1.0"} and not (reading.labels or is_documented):
        reading.doubt(f"1 under {outcome} is taken as a win for {sides[0]}. If it is not, give the values: {labels}.")
    is_graded = any(map(_like_a_grade, said - {*first, *second}))
    if reading.labels or is_graded or (is_score and all(map(is_number, said))):
        return to_votes(table[[outcome]], reading).iloc[:, 0]
    meanings = dict.fromkeys(_TIES, 0.5)
    by_name = lower.map(meanings).astype(float).mask(cells == first, 1.0).mask(cells == second, 0.0)
    for one, two in [*_SIDES.items(), map(plain, sides)]:
        meanings |= {one: 1.0, two: 0.0}
    by_side = lower.map(meanings | {"true": 1, "false": 0, "0": 0, "0.5": 0.5, "2": None} if is_score else meanings)
    cast = ~lower.isin(MISSING)
    if by_name[cast].notna().all():
        return by_name.where(cast)
    if by_side[cast].notna().all() and said != {"1"}:
        reading.remarks.append(f"{outcome} is taken to give the side, with {sides[0]} as the first.")
        return by_side.astype(float)
    row = (cast & (by_name if by_name.count() >= by_side.count() else by_side).isna()).idxmax()
    problem = f"{outcome} is {cells[row]!r}, which does not say whether {first[row]!r} or {second[row]!r} won"
    raise reading.refuse(f"{problem}. Write the winner's name or 'tie', or give the values: {labels}.", row)


def _winners_and_losers(table: pd.DataFrame, sides: list[str], reading: VoteReading) -> tuple[pd.DataFrame, pd.Series]:
    table = table.assign(**{side: as_text(table[side]) for side in sides})
    says_tie = table[sides].map(plain).isin(_TIES)
    tied = says_tie.all(axis=1) if reading.layout else says_tie.any(axis=1)
    if tied.any():
        _name_the_tied(table, sides, tied, reading)
    for name in table:
        if header_key(name) in ("tie", "is_tie", "tied", "draw"):
            tied |= to_flags(table[name], reading)
    if tied.any():
        reading.remarks.append("A tie is half a win for each.")
    if "score" in reading.roles:
        scores = to_votes(table[[reading.roles["score"]]], reading).iloc[:, 0]
    else:
        scores = pd.Series(1.0, table.index)
    return table, scores.mask(tied, 0.5)


def _name_the_tied(table: pd.DataFrame, sides: list[str], tied: pd.Series, reading: VoteReading) -> None:
    """A row that says only "tie" gets the names of its scene's two stimuli."""
    scenes = as_text(reading.named(table).get("scene", pd.Series("", table.index)))
    for _, rows in table[sides].groupby(scenes):
        ties, compared = rows.index[tied[rows.index]], pd.unique(rows[~tied[rows.index]].to_numpy().ravel())
        if len(ties) and len(compared) != 2:
            advice = "Name both, and put 1 in a column tie. If 'tie' is a stimulus, give --layout pairs."
            raise reading.refuse(f"this tie does not say between which two stimuli. {advice}", ties[0])
        table.loc[ties, sides] = compared[:2]
