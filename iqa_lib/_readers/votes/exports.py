"""What Qualtrics, jsPsych and Mechanical Turk add to the votes, and how it is taken off."""

import re
from pathlib import Path

import pandas as pd

from ..tables import as_text, header_key, is_number
from .naming import cannot_be_stimulus, is_picture, words
from .reading import VoteReading, listing

_QUALTRICS_FIELDS = re.compile(
    r"(start|end|recorded)date|status|ipaddress|progress|duration.*|finished|responseset|recipient.*|external.*"
    r"|location(latitude|longitude|accuracy)|distributionchannel|userlanguage|q_(recaptcha|relevant|ballot|total).*"
)


def unwrap_export(table: pd.DataFrame, reading: VoteReading) -> pd.DataFrame:
    headings = {header_key(column): column for column in table}
    if '"ImportId"' in str(table[:2].to_numpy().tolist()) or {"responseid", "startdate"} <= set(headings):
        return _qualtrics(table, headings, reading)
    reading.find_roles(table)
    if {"trial_type", "trial_index"} <= set(headings):
        return _jspsych(table, headings, reading)
    if "workerid" in headings and {"hitid", "assignmentid"} & set(headings):
        return _mechanical_turk(table, headings, reading)
    return table


def _qualtrics(table: pd.DataFrame, headings: dict[str, str], reading: VoteReading) -> pd.DataFrame:
    """Under the header come the questions' wording and, in newer exports, their identifiers."""
    reading.remarks.append("It is an export of Qualtrics.")
    reading.export_layout = None if "score" in reading.columns else "observer_rows"
    reading.roles |= {"observer": headings["responseid"]} if "responseid" in headings else {}
    fields = {column for key, column in headings.items() if _QUALTRICS_FIELDS.fullmatch(key)}
    for row, cells in list(table[:2].apply(as_text).iterrows())[::-1]:
        if cells.str.contains('"ImportId"').any():
            fields.update(cells.index[~cells.str.contains("QID")])
        elif row == table.index[0] and not re.search(r"\d", cells.get(headings.get("startdate"), "")):
            wording = cells.drop(list(fields))
            wording = wording[~wording.map(cannot_be_stimulus).astype(bool)]
            pictures = [name for name, text in wording.items() if is_picture(text)]
            asked = pictures if len(pictures) >= max(2, len(wording) / 2) else wording.index
            fields.update(cells.index.difference(asked))
        else:
            continue
        table = table.drop(index=row)
    for key in {"status", "distributionchannel"} & set(headings):
        is_trial_run = as_text(table[headings[key]]).map(_is_trial_run).astype(bool)
        table = reading.without(table, is_trial_run, "Previews, tests and spam")
    wanted = reading.matching(table, [*reading.columns.values(), *reading.vote_columns])
    table = table.drop(columns=list(fields - {*wanted, *reading.roles.values()}))
    reading.find_roles(table)
    return table


def _is_trial_run(status: str) -> bool:
    """A code is a sum of flags: 1 for a preview, 2 for a test and 8 for spam, besides imported and offline."""
    return bool(int(status) & (1 | 2 | 8) if status.isdigit() else words(status) & {"preview", "test", "spam"})


def _jspsych(table: pd.DataFrame, headings: dict[str, str], reading: VoteReading) -> pd.DataFrame:
    """Every screen has a row, and a button on a page of instructions answers with a number too."""
    reading.remarks.append("It is an export of jsPsych.")
    reading.author = Path(reading.source).with_suffix("").as_posix()
    if "button_pressed" in headings:
        reading.roles.setdefault("score", headings["button_pressed"])
    if reading.headings("winner", "other"):
        return table
    reading.require(("stimulus", "score"), table)
    reading.export_layout = "long"
    stimulus, score, kind = *reading.headings("stimulus", "score"), headings["trial_type"]
    sources = as_text(table[stimulus]).str.findall(r"""<img[^>]*?\ssrc\s*=\s*["']?([^"'>]+?)(?:["'>]|\s\w+=)""")
    shown = as_text(table[stimulus]).mask(sources.str.len() == 1, sources.str[0])
    answers = as_text(table[score]).str.replace(r'^\{"[^"]*":\s*"?([^",]*)"?\}$', r"\1", regex=True)
    is_trial = ~shown.isin(["", "null"]) & ~shown.str.contains("<")
    shows_picture = is_trial & shown.map(is_picture).notna()
    is_trial = shows_picture if shows_picture.any() else is_trial
    kinds = list(table.loc[is_trial & (answers.map(is_number) | answers.isin(list(reading.labels))), kind].unique())
    if len(kinds) > 1 and header_key(score) in ("response", "button_pressed"):
        raise reading.refuse(f"{listing(kinds)} all have numbers for answers. Choose one: --where {kind}={kinds[0]}")
    if re.search("button|likert", str(kinds)) and header_key(score) == "response":
        reading.remarks.append("jsPsych counts buttons from 0; --labels '0=1;1=2' and so on gives them other values.")
    is_trial &= table[kind].isin(kinds or table[kind])
    for key in {"task", "phase", "block", "part", "test_part", "trial_part"} & set(headings):
        is_trial &= table[headings[key]].map(lambda cell: not words(cell) & {"practice", "training"})
    table = table.assign(**{stimulus: shown, score: answers})
    return reading.without(table, ~is_trial, "Practice, and screens that rate no picture,")


def _mechanical_turk(table: pd.DataFrame, headings: dict[str, str], reading: VoteReading) -> pd.DataFrame:
    """A requester names the inputs and the answers, so only they can say which is which."""
    reading.remarks.append("It is a batch of Mechanical Turk.")
    if not (reading.headings("score", "winner") or reading.vote_columns):
        inputs, answers = ([n for n in table if n.startswith(part)] or ["NAME"] for part in ("Input.", "Answer."))
        raise reading.refuse(
            f"this batch of Mechanical Turk has {listing(inputs + answers)}. Say which to use: --column "
            f"observer={headings['workerid']} --column stimulus={inputs[0]} --column score={answers[0]}"
        )
    if status := headings.get("assignmentstatus"):
        table = reading.without(table, as_text(table[status]).str.lower() == "rejected", "Rejected assignments")
    return table
