"""Our own files of votes, `iqa-votes/1`. The format says what a row is, so no layout is guessed."""

import pandas as pd

from ..tables import as_text, check_format, header_key, to_numbers
from .reading import VoteReading
from .values import filled, to_votes, without_training

FORMAT, VERSION = "iqa-votes", 1
STAMP = f"{FORMAT}/{VERSION}"
STORED_COLUMNS = ["format", "protocol", "observer", "trial", "sitting", "question", "stimulus", "other", "reference"]
STORED_COLUMNS += ["scene", "position", "repeat", "score", "seconds", "time", "evidence"]
VIEWING = ("screen", "window", "pixel_ratio", "phone", "fits")
_NOTED = (*VIEWING, "left_out")  # a merged file or an export has them as columns
_NUMBERS = ("trial", "sitting", "repeat", "seconds")


def is_own(table: pd.DataFrame) -> bool:
    """A study's file has all of the format's columns. One from ``write_votes`` may have fewer, but has the stamp."""
    headings = {header_key(name): name for name in table}
    if "format" not in headings:
        return False
    is_stamped = as_text(table[headings["format"]]).str.lower().str.startswith(FORMAT).any()
    return is_stamped or set(STORED_COLUMNS) <= set(headings)


def from_own(table: pd.DataFrame, reading: VoteReading) -> tuple[pd.DataFrame, str]:
    """Each row is a vote. Columns that were added to the file are passed over."""
    reading.find_roles(table)
    roles = reading.roles
    roles.pop("winner", None)
    roles |= {header_key(name): name for name in reading.free(table) if header_key(name) in ("format", *_NOTED)}
    check_format(reading.named(table), FORMAT, VERSION)
    table = without_training(table, reading)
    if table.empty:
        return table, ""
    reading.require(("stimulus", "score"), table)
    if not (reading.author or reading.layout == "long"):  # or else a file that names nobody is one person's
        reading.require(["observer"], table)

    votes = reading.named(table)
    votes["score"] = to_votes(table[[roles["score"]]], reading).iloc[:, 0]
    for column in _NUMBERS:
        if column in votes:
            votes[column] = to_numbers(votes[column])
    if "observer" not in votes:
        votes["observer"] = reading.author or reading.source
    if "other" in votes and filled(votes["other"]):
        reading.remarks.append(f"In a pair, the second stimulus is under {roles['other']}.")
    observers = roles.get("observer", "one for each file")
    return votes, f"vote (long). Observers: {observers}. Stimuli: {roles['stimulus']}. Votes: {roles['score']}."
