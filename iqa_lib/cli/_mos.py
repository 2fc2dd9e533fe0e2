from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import IQAError, unknown
from ._options import Format, FormatOption
from ._output import note, print_frame

_METHODS = (
    "For ratings: mean (the default), zscore, zscore_all, difference, bt500, zscore_bt500, p913, p913_bt500, p910. "
    "For pairs: points, bradley_terry (the default), thurstone."
)


def mos(
    files: Annotated[
        list[Path], Argument(metavar="VOTES...", help="CSV or xlsx files, long or wide, or folders of them.")
    ],
    method: Annotated[str | None, Option(help=_METHODS)] = None,
    question: Annotated[str | None, Option(help="Which question, if the votes answer several.")] = None,
    observers: Annotated[bool, Option("--observers", help="Print the observers' statistics instead.")] = False,
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=NAME", help="Name a column, as in observer=Rater.")
    ] = None,
    prior: Annotated[float, Option(help="Votes added to both sides of each compared pair.")] = 0.0,
    style: FormatOption = Format.table,
) -> None:
    """Turn votes into scores with 95% intervals."""
    from .. import subjective
    from ..subjective._opinion_scores import METHODS
    from ..subjective._pairs import MODELS
    from ..subjective._votes import one_question

    if any("=" not in entry for entry in column or []):
        raise IQAError("--column takes ROLE=NAME, such as --column observer=Rater.")
    columns = {role: name for role, _, name in (entry.partition("=") for entry in column or [])}
    votes = one_question(subjective.read_votes(files, columns=columns), question)
    method = (method or ("bradley_terry" if "other" in votes and (votes["other"] != "").any() else "mean")).replace(
        "-", "_"
    )
    if method in METHODS:
        result = subjective.opinion_scores(votes, method)
        if result.observers["rejected"].any():
            note(f"Rejected observers: {', '.join(result.observers.index[result.observers['rejected']])}")
        table = result.observers.join(subjective.observer_correlations(votes)) if observers else result.stimuli
        table = table.reset_index()
    elif method == "points":
        table = subjective.tournament_points(votes) if observers else subjective.mean_points(votes, abnormal=0)
    elif method not in MODELS:
        raise unknown("method", method, [*METHODS, "points", *MODELS])
    elif observers:
        raise IQAError(f"{method} pools the observers. For each observer's results use --method points.")
    else:
        table = subjective.pair_scale(votes, method, prior=prior)
    print_frame(table, style)
