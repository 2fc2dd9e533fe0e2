"""Tables with a row for each rating."""

from pathlib import Path

import pandas as pd

from ..._tables import is_number, to_numbers
from ._names import is_about_the_trial, is_summary
from ._reading import Reading, as_text
from ._values import to_votes


def from_long(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    roles = reading.roles
    roles.pop("winner", None)
    votes = reading.named(table)
    if {"stimulus", "score"} <= set(roles) and "observer" not in roles:
        seen_once = not votes.duplicated([name for name in ("scene", "question", "stimulus") if name in votes]).any()
        if reading.layout == "long" or (reading.one_of_many and seen_once):
            if not reading.options.layout and (summaries := list(filter(is_summary, table.columns))):
                raise reading.refuse(
                    f"with {summaries[0]} and no observers, it seems to hold results and not votes. Move it away from "
                    "the votes. If it is one observer's votes, give --layout long."
                )
            votes["observer"] = file_as_observer(reading)
    if lacking := [role for role in ("observer", "stimulus", "score") if role not in votes]:
        raise reading.missing(lacking, table)
    votes["score"] = to_votes(table[[roles["score"]]], reading).iloc[:, 0]
    if "format" in votes:
        for column in {"trial", "sitting", "repeat", "seconds"} & set(votes):
            votes[column] = to_numbers(votes[column])
    elif not reading.options.layout:
        _refuse_to_pool_conditions(table[votes["score"].notna()], reading)
    observers = roles.get("observer", "one for each file")
    return (
        votes,
        f"a row for each vote (long). Observers: {observers}. Stimuli: {roles['stimulus']}. Votes: {roles['score']}.",
    )


def file_as_observer(reading: Reading) -> str:
    return Path(reading.source).with_suffix("").as_posix()


def _refuse_to_pool_conditions(table: pd.DataFrame, reading: Reading) -> None:
    """An observer's votes on one name are repeats, unless another column tells them apart for everyone alike."""
    roles = reading.roles
    key = [roles[role] for role in ("observer", "stimulus", "scene", "question") if role in roles]
    unused = [name for name in table if name not in roles.values() or name == roles.get("reference")]
    unused = [name for name in unused if not is_about_the_trial(name)]
    if not unused or table.empty or table.duplicated(key, keep=False).mean() <= 0.5:
        return
    table = table[table.duplicated(key, keep=False)]
    shown = [name for name in key if name != roles.get("observer")]
    observers = table[roles["observer"]].nunique() if "observer" in roles else 1
    for name in unused:
        cells = table[key].assign(**{name: as_text(table[name])})
        splits = cells.groupby(key)[name].nunique().gt(1).mean() > 0.5
        common = cells.duplicated([*shown, name] if observers > 1 else name, keep=False).mean() > 0.9
        if splits and (common or (observers == 1 and not any(map(is_number, cells[name])))):
            raise reading.refuse(
                f"an observer's votes on one {roles['stimulus']} differ in {name}, so they may not be repeats. Keep "
                f"them apart with --column scene={name} or --where {name}=VALUE, or pool them with --layout long."
            )
