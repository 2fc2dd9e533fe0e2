"""The closing report of `iqa reproduce`: the headline verdicts, and how a run compares with the committed one."""

import re
import textwrap

from .._book.runs import Run, whose_data
from .._runs.levels import LEVELS
from .._text import with_interval

Claim = dict[str, str]
_WIDTH = 80
_UNTESTED = "not testable"


def closing_report(runs: list[Run], committed: list[Run]) -> str:
    claims = [claim for run in runs for claim in run.claims]
    earlier = {(claim["paper"], claim["claim"]): claim for run in committed for claim in run.claims}
    twins = [(claim, earlier.get((claim["paper"], claim["claim"]))) for claim in claims]
    compared = [(ours, theirs) for ours, theirs in twins if theirs and ours["verdict"] not in (_UNTESTED, "edited")]
    moved = [(ours, theirs) for ours, theirs in compared if ours["verdict"] != theirs["verdict"]]
    tested_by_us = [ours for ours, theirs in twins if theirs and theirs["verdict"] != _UNTESTED and not ours["edited"]]
    untested = sum(ours["verdict"] == _UNTESTED for ours in tested_by_us)
    sections = {
        "Skipped": [line for run in runs for line in _skipped(run)],
        "Edited: these differ from the committed notebook, so the run gives no verdict": [
            _wrapped(_start(run), edit) for run in runs for edit in run.record.get("edits", [])
        ],
        "In place of the usual data, in the steps that need these values": [
            _wrapped(_start(run), f"{name}: {why}")
            for run in runs
            for name, why in run.record.get("fallbacks", {}).items()
        ],
        "Claims whose verdict moved from our committed run's": [_row(ours, theirs) for ours, theirs in moved],
        "Headline claims, and the verdict on each (`differs` means from the paper)": [
            _row(ours, theirs) for ours, theirs in twins if ours["kind"] == "headline"
        ],
    }
    parts = [f"{title}\n" + "\n".join(lines) for title, lines in sections.items() if lines]
    summary = _about_the_runs(runs)
    if compared:
        summary.append(
            f"Your run agrees with the committed ledger on {len(compared) - len(moved)} of {len(compared)} claims."
        )
    if compared and untested and not any(ours["kind"] == "headline" for ours, _ in compared):
        summary.append("None of those is a headline claim.")
    if untested:
        summary.append(f"It used too little data to test {untested} of the claims that the committed run tested.")
    return "\n\n".join([*parts, "\n".join(textwrap.fill(line, _WIDTH) for line in summary)]).strip()


def _about_the_runs(runs: list[Run]) -> list[str]:
    """The tour uses the demo by design, so it counts only when it ran alone."""
    telling = [run for run in runs if run.name != "00_tour"] or runs
    lines = []
    for level in dict.fromkeys(run.record["level"] for run in telling if run.record.get("level")):
        numbers = ", ".join(run.name.partition("_")[0] for run in telling if run.record.get("level") == level)
        lines.append(f"Level: {level} ({numbers}). {LEVELS.get(level, '')}")
    if any(run.record.get("quick") for run in runs):
        lines.append("This was a quick run, with few scenes and repeats, so its verdicts can differ.")
    elif any(run.record.get("fewer_repeats") for run in runs):
        lines.append("It made fewer repeats than the committed run. --all-repeats makes them all.")
    return lines


def _start(run: Run) -> str:
    return f"  {run.name.partition('_')[0]}  "


def _skipped(run: Run) -> list[str]:
    return [_wrapped(_start(run), f"{what}: needs {needs}.") for what, needs in run.record.get("skipped", {}).items()]


def _row(claim: Claim, committed: Claim | None) -> str:
    start = f"  {claim['paper']}  {claim['verdict']:15}  "
    lines = [_wrapped(start, claim["claim"])]
    if claim["verdict"] != _UNTESTED:
        figures = {"The paper": claim["paper_number"], "Threshold": claim["threshold"], "This run": _figure(claim)}
        listed = " ".join(f"{name}: {figure}." for name, figure in figures.items() if figure)
        lines.append(_wrapped(" " * len(start), f"{listed} [{claim['data']}{whose_data(claim)}]".strip()))
    if committed and committed["verdict"] != claim["verdict"]:
        lines.append(_wrapped(" " * len(start), f"Committed: {committed['verdict']} {_figure(committed)}"))
    if committed and claim["edited"] and not _figure(claim) and claim["remark"]:  # its only figures are in the remark
        remarks = f"This run: {claim['remark']}", f"Committed: {committed['remark']}"
        lines += [_wrapped(" " * len(start), remark) for remark in remarks]
    return "\n".join(lines)


def _figure(claim: Claim) -> str:
    return with_interval(claim["obtained"], claim["low"], claim["high"])


def _wrapped(start: str, text: str) -> str:
    whole_commands = re.sub("`.*?`", lambda command: command[0].replace(" ", "\0"), text)
    indents = {"initial_indent": start, "subsequent_indent": " " * len(start)}
    return textwrap.fill(whole_commands, _WIDTH, break_on_hyphens=False, **indents).replace("\0", " ")  # type: ignore[arg-type]
