import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import IQAError, unknown
from ._options import Format, FormatOption
from ._output import note, print_frame

_METHODS = (
    "For ratings: mean (MOS, the default), difference (DMOS), zscore, zscore_all, bt500, zscore_bt500, p913, "
    "p913_bt500, p910. For paired comparisons: bradley_terry (the default), thurstone, points. For comparisons graded "
    "from -3 to +3: graded."
)
_LAYOUTS = "What a row is: long (a vote), wide (a stimulus), observer_rows (an observer) or pairs (a comparison)."


def mos(
    files: Annotated[list[Path], Argument(metavar="VOTES...", help="CSV, xlsx or JSON files, or folders of them.")],
    method: Annotated[str | None, Option(help=_METHODS)] = None,
    question: Annotated[str | None, Option(help="The question to analyse, if the votes answer several.")] = None,
    observers: Annotated[bool, Option("--observers", help="Print statistics for each observer, not scores.")] = False,
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=NAME", help="Say which column has a role, as in observer=Rater.")
    ] = None,
    layout: Annotated[str | None, Option(help=_LAYOUTS)] = None,
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the first row names the columns.", show_default=False)
    ] = None,
    vote_columns: Annotated[
        list[str] | None, Option("--votes", metavar="NAMES", help="The columns of votes, as in 'Q*' or Ann,Bo.")
    ] = None,
    ignore: Annotated[list[str] | None, Option(metavar="NAMES", help="Columns to leave out.")] = None,
    where: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="Keep only the rows with this value.")] = None,
    labels: Annotated[str | None, Option(help="The value of each label, as in 'Awful=1;Fine=2'.")] = None,
    prior: Annotated[
        float, Option(help="Votes added to both sides of each pair; 0.5 makes unanimous pairs finite.")
    ] = 0.0,
    screen: Annotated[bool, Option("--screen", help="Print the observer screening, not scores.")] = False,
    leave_out: Annotated[
        list[str] | None, Option(metavar="OBSERVER", help="An observer to leave out. Repeatable.")
    ] = None,
    everyone: Annotated[bool, Option("--everyone", help="Include observers whom the teacher left out.")] = False,
    anonymous: Annotated[
        Path | None, Option(metavar="FILE", help="Export the votes without names to a new CSV file.")
    ] = None,
    style: FormatOption = Format.table,
) -> None:
    """Compute MOS, DMOS or a paired-comparison scale from votes, with 95% confidence intervals."""
    from .. import subjective
    from ..subjective._opinion_scores import DIFFERENCE_QUESTIONS, METHODS, direction
    from ..subjective._pairs import MODELS
    from ..subjective._rating_protocols import within_scale
    from ..subjective._votes import one_question

    votes = subjective.read_votes(
        files,
        columns=_assignments(column, "--column takes ROLE=NAME, such as --column observer=Rater."),
        layout=layout,
        header=header,
        vote_columns=vote_columns or (),
        ignore=ignore or (),
        where=_assignments(where, "--where takes NAME=VALUE, such as --where task=rating."),
        labels=_label_values(labels or ""),
        everyone=everyone or screen or anonymous is not None,
    )
    note(votes.attrs["read_as"])
    for name in set(leave_out or ()) - set(votes["observer"]):
        raise unknown("observer", name, votes["observer"].unique())
    votes = votes[~votes["observer"].isin(leave_out or ())]
    if anonymous:
        if anonymous.exists() or any(anonymous.resolve().is_relative_to(place.resolve()) for place in files):
            raise IQAError(f"{anonymous}: give a new file outside the folder of votes, where it would count again.")
        if anonymous.suffix.lower() in (".xlsx", ".xls", ".json"):
            raise IQAError(f"{anonymous}: the export is a CSV file. Give a name that ends with .csv.")
        subjective.write_votes(votes, anonymous, anonymous=True)
        return note(f"Saved {len(votes)} votes in {anonymous}, without names or times of day.")
    if screen:
        return print_frame(subjective.screen_observers(votes).reset_index(), style)
    votes = one_question(votes, question)
    scores = votes["score"]
    note(f"Votes: {len(votes)}, from {scores.min():g} to {scores.max():g}. Observers: {votes['observer'].nunique()}.")
    are_pairs = "other" in votes and (votes["other"] != "").any()
    if are_pairs and scores.min() < 0 and method in (None, "mean"):
        method = "graded"
    method = (method or ("bradley_terry" if are_pairs else "mean")).replace("-", "_")
    if method in METHODS:
        result = subjective.opinion_scores(votes, method)
        if result.observers["rejected"].any():
            note(f"Rejected observers: {', '.join(result.observers.index[result.observers['rejected']])}")
        table = result.observers.join(subjective.observer_correlations(votes)) if observers else result.stimuli
        if not method.startswith("zscore") and not observers:
            table = within_scale(table, votes, differences=method == "difference")
            if not table.equals(result.stimuli):
                note("Some confidence intervals were cut at the ends of the rating scale.")
        table = table.reset_index()
    elif method == "points":
        table = subjective.tournament_points(votes) if observers else subjective.mean_points(votes, abnormal=0)
    elif method not in MODELS:
        raise unknown("method", method, [*METHODS, "points", *MODELS])
    elif observers:
        raise IQAError(f"{method} pools the observers. For each observer's results use --method points.")
    else:
        table = subjective.pair_scale(votes, method, prior=prior)
    asked = votes["question"].iloc[0] if "question" in votes else ""
    if which_way := direction(method, asked):
        note(which_way)
    if not observers and (method == "difference" or asked in DIFFERENCE_QUESTIONS):
        table["better"] = "lower"  # `iqa benchmark` reads it
    print_frame(table, style)


def _assignments(entries: list[str] | None, usage: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for entry in entries or []:
        name, equals, value = entry.partition("=")
        if not equals:
            raise IQAError(usage)
        if found.setdefault(name, value) != value:
            raise IQAError(f"{name} is given twice. {usage} For several columns of votes, use --votes.")
    return found


def _label_values(text: str) -> dict[str, float]:
    entry = r"\s*(.+?)\s*=\s*([+-]?\d+(?:\.\d+)?)\s*(?:[;,]|$)"
    if re.sub(entry, "", text).strip():
        raise IQAError("--labels takes answers and their numbers, such as --labels 'Awful=1;Fine=2'.")
    return {label: float(value) for label, value in re.findall(entry, text)}
