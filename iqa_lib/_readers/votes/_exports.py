"""What Qualtrics, jsPsych and Mechanical Turk add to the votes, and how it is taken off."""

import re

import pandas as pd

from ..._tables import header_key, is_number
from ._names import is_picture, words
from ._reading import Reading, as_text, listing

_QUALTRICS_FIELDS = re.compile(
    r"(start|end|recorded)date|status|ipaddress|progress|duration.*|finished|responseset|recipient.*|external.*"
    r"|location(latitude|longitude|accuracy)|distributionchannel|userlanguage|q_(recaptcha|relevant|ballot|total).*"
)
_QUALTRICS_TRIAL_RUNS = ("1", "2", "8", "9", "17", "survey preview", "survey test", "spam")


def unwrap_export(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    headings = {header_key(column): column for column in table}
    imported = table[:2].astype(str).apply(lambda column: column.str.contains('"ImportId"')).any(axis=None)
    if imported or {"responseid", "startdate"} <= set(headings):
        return _qualtrics(table, headings, reading)
    if {"trial_type", "trial_index"} <= set(headings):
        return _jspsych(table, headings, reading)
    if {"hitid", "workerid"} <= set(headings) or {"assignmentid", "workerid"} <= set(headings):
        return _mechanical_turk(table, headings, reading)
    return table


def _without(table: pd.DataFrame, rows: pd.Series, what: str, reading: Reading) -> pd.DataFrame:
    if rows.any():
        reading.remarks.append(f"{what} are left out.")
    return table[~rows]


def _qualtrics(table: pd.DataFrame, headings: dict[str, str], reading: Reading) -> pd.DataFrame:
    """Under the header come the questions' wording and, in newer exports, their identifiers."""
    reading.remarks.append("It is an export of Qualtrics.")
    top = [row for _, row in table[:2].astype(str).iterrows()]
    identifiers = next((row for row in top if row.str.contains('"ImportId"').any()), None)
    extra = [] if identifiers is None else [identifiers.name]
    if top and top[0].name not in extra and (extra or not re.search(r"\d", top[0][headings["startdate"]])):
        reading.questions = top[0].to_dict()
        extra.append(top[0].name)
    table = table.drop(index=extra)
    if "status" in headings:
        trial_runs = as_text(table[headings["status"]]).str.lower().isin(_QUALTRICS_TRIAL_RUNS)
        table = _without(table, trial_runs, "Previews, tests and spam", reading)
    if "responseid" in headings:
        reading.roles["observer"] = headings["responseid"]
    fields = [column for key, column in headings.items() if _QUALTRICS_FIELDS.fullmatch(key)]
    if identifiers is not None:
        fields += list(identifiers.index[~identifiers.str.contains("QID")])
    wanted = [*reading.roles.values(), *reading.matching(table, reading.options.columns.values())]
    wanted += reading.matching(table, reading.options.vote_columns)
    reading.layout = reading.layout or (None if "score" in reading.options.columns else "observer_rows")
    return table.drop(columns=list(set(fields) - set(wanted)))


def _jspsych(table: pd.DataFrame, headings: dict[str, str], reading: Reading) -> pd.DataFrame:
    """Every screen has a row, and a button on a page of instructions answers with a number too."""
    reading.remarks.append("It is an export of jsPsych.")
    reading.find_roles(table)
    if "score" not in reading.roles and "button_pressed" in headings:
        reading.roles["score"] = headings["button_pressed"]
    if "winner" in reading.roles or "other" in reading.roles:
        reading.one_of_many = True
        return table
    if lacking := [role for role in ("stimulus", "score") if role not in reading.roles]:
        raise reading.missing(lacking, table)
    reading.layout = reading.layout or "long"
    stimulus, score, kind = reading.roles["stimulus"], reading.roles["score"], headings["trial_type"]
    shown = as_text(table[stimulus])
    sources = shown.str.findall(r"""<img[^>]*?\ssrc\s*=\s*["']?([^"'>]+?)(?:["'>]|\s\w+=)""")
    shown = shown.mask(sources.str.len() == 1, sources.str[0])
    answers = as_text(table[score]).str.replace(r'^\{"[^"]*":\s*"?([^",]*)"?\}$', r"\1", regex=True)
    table = table.assign(**{stimulus: shown, score: answers})

    is_trial = ~shown.isin(["", "null"]) & ~shown.str.contains("<")
    if (is_trial & shown.map(is_picture)).any():
        is_trial &= shown.map(is_picture)
    voting = is_trial & (answers.map(is_number) | answers.isin(list(reading.options.labels)))
    kinds = list(table.loc[voting, kind].unique())
    if len(kinds) > 1 and score in (headings.get("response"), headings.get("button_pressed")):
        raise reading.refuse(
            f"several kinds of trial have numbers for answers ({listing(kinds)}). Choose one: --where {kind}={kinds[0]}"
        )
    if kinds:
        is_trial &= table[kind].isin(kinds)
    if any("button" in name or "likert" in name for name in kinds) and score == headings.get("response"):
        reading.remarks.append("jsPsych counts buttons from 0; --labels '0=1;1=2' and so on gives them other values.")
    table = _without(table, ~is_trial, "Screens that rate no picture", reading)
    practice = pd.Series(False, table.index)
    for key in {"task", "phase", "block", "part", "test_part", "trial_part"} & set(headings):
        practice |= as_text(table[headings[key]]).map(lambda cell: bool({"practice", "training"} & set(words(cell))))
    return _without(table, practice, "Practice trials", reading)


def _mechanical_turk(table: pd.DataFrame, headings: dict[str, str], reading: Reading) -> pd.DataFrame:
    """A requester names the inputs and the answers, so only they can say which is which."""
    reading.remarks.append("It is a batch of Mechanical Turk.")
    reading.find_roles(table)
    if not ({"score", "winner"} & set(reading.roles) or reading.options.vote_columns):
        inputs, answers = ([name for name in table if name.startswith(part)] for part in ("Input.", "Answer."))
        raise reading.refuse(
            f"this batch of Mechanical Turk has the inputs {listing(inputs)} and the answers {listing(answers)}. "
            f"Say which to use: --column observer={headings['workerid']} --column stimulus={[*inputs, 'NAME'][0]} "
            f"--column score={[*answers, 'NAME'][0]}"
        )
    if "assignmentstatus" not in headings:
        return table
    rejected = as_text(table[headings["assignmentstatus"]]).str.lower() == "rejected"
    return _without(table, rejected, "Rejected assignments", reading)
