"""Tables with a row for each rating."""

import pandas as pd

from .naming import ABOUT_TRIALS, CONDITIONS, is_picture, is_summary, mostly, words
from .reading import VoteReading
from .values import filled, plain, to_votes

_PRACTICE = ("practice", "training", "warmup", "warm-up", "dummy")


def from_long(table: pd.DataFrame, reading: VoteReading) -> tuple[pd.DataFrame, str]:
    roles, shown = reading.roles, reading.headings("scene", "question", "stimulus")
    roles.pop("winner", None)
    is_personal_file = reading.author and shown and not table.duplicated(shown).any()
    is_one_persons = is_personal_file or (reading.layout or reading.export_layout) == "long"
    reading.require(("stimulus", "score") if is_one_persons else ("observer", "stimulus", "score"), table)
    if not reading.layout and "observer" not in roles and (summary := next(filter(is_summary, table), None)):
        advice = "Move it away from the votes. If it is one observer's votes, give --layout long."
        raise reading.refuse(f"with {summary} and no observers, it seems to hold results. {advice}")
    votes = reading.named(table).assign(score=to_votes(table[[roles["score"]]], reading).iloc[:, 0])
    if "observer" not in roles:
        votes["observer"] = reading.author or reading.source
    if not reading.layout:
        _doubt_pooling(table[votes["score"].notna()], reading)
    observers = roles.get("observer", "one for each file")
    return votes, f"vote (long). Observers: {observers}. Stimuli: {roles['stimulus']}. Votes: {roles['score']}."


def _doubt_pooling(table: pd.DataFrame, reading: VoteReading) -> None:
    """The votes on one name are pooled. A column that parts them into groups may name the real stimuli."""

    def groups(*names: str) -> int:
        return table.groupby(list(names), sort=False, dropna=False).ngroups

    shown, who = reading.headings("scene", "question", "stimulus"), reading.headings("observer")
    for name in reading.free(table) + reading.headings("reference"):
        cells = filled(table[name])
        if 1 < len(cells) < 20 and not reading.where:
            for cell in cells:
                if plain(cell) in _PRACTICE:
                    reading.doubt(f"the rows with {cell} under {name} count. To leave them out: --where {name}=VALUE.")
        if words(name) & ABOUT_TRIALS or groups(*shown, name) == groups(*shown):
            continue
        is_condition = bool(words(name) & CONDITIONS) or mostly(cells, is_picture)
        is_personal = bool(who) and groups(*who, name) == groups(*who)
        splits = not is_personal and groups(*shown, name) > 1.5 * groups(*shown)
        recurs = groups(name) <= min(len(table) / 2, 20) or groups(*shown, name) <= len(table) / 2
        restates_the_vote = groups(name) == groups(name, reading.roles["score"]) == groups(reading.roles["score"])
        if is_condition or (splits and recurs and not restates_the_vote):
            reading.doubt(
                f"the votes on one {reading.roles['stimulus']} differ in {name}, so they may not be of one picture. "
                f"Keep them apart with --column scene={name} or --where {name}=VALUE, or pool them with --layout long.",
                certain=is_condition and splits,
            )
