"""Every kind of method, brought to one form: predictions as they are, or features with a regressor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._database_table import higher_is_better, rated_scores
from .._errors import IQAError, NeedsImagesError, unknown, warn
from .._measurements.measuring import BadImagesError, Pair, measure, predict
from .._readers.handles import is_handle
from .._readers.predictions import NoCommonImagesError, read_features, title_of
from .._text import metric_key
from .._types import Array
from ..learning import Model, load_model
from ..metrics import get_metric
from ..metrics._scoring.extractor import Extractor
from ..metrics._scoring.scorer import Scorer
from ._agreement import numbers, srocc
from ._benchmarking import is_table, listed_predictions, scorer_of
from ._extraction import counted, extractors_of, image_pairs, on_good_images, turned_to

REGRESSORS = ("svr", "ridge")
_PLACEHOLDER = "{database}"


@dataclass(frozen=True)
class Method:
    """Without a regressor it is used as it is, unless it is a function that turns out to give several values."""

    name: str
    source: Any
    regressor: Any = None
    default_regressor: Any = None


@dataclass(frozen=True)
class Entry:
    """A method on one database."""

    values: Array  # features, if there is a regressor; or else predictions that run the way of the scores
    regressor: Any = None
    sign: int = 1  # -1 if the predictions were turned
    model: Model | None = None
    is_listed: bool = False  # it comes from a table, and not from the images
    headings: tuple[str, ...] = ()  # of the features in that table


class Labelled(NamedTuple):
    """An item of a list, with the name to show. Without one, it gives its own."""

    label: str
    item: Any


def labelled(given: Any) -> list[Labelled]:
    """From one method or database, a list of them, or a dictionary by name."""
    if isinstance(given, Mapping):
        return [Labelled(str(name), item) for name, item in given.items()]
    is_one = _is_pair(given) or isinstance(given, str | pd.DataFrame | pd.Series | np.ndarray)
    items = [given] if is_one or not isinstance(given, Iterable) else given
    return [item if isinstance(item, Labelled) else Labelled("", item) for item in items]


def as_methods(methods: Any, regressor: Any) -> list[Method]:
    given = labelled(methods)
    if not given:
        raise IQAError("There is no method to measure. Give a metric's name, a function or a file of predictions.")
    found: list[Method] = []
    for name, method in given:
        source, own = method if _is_pair(method) else (method, None)
        source = source.to_frame() if isinstance(source, pd.Series) else source
        title, chosen = _title(source), _checked_regressor(regressor if own is None else own)
        title = name or title
        title = f"{title} {len(found) + 1}" if title in [other.name for other in found] else title
        if _is_pair(method) or _is_retrained(source):
            found.append(Method(title, source, _usual_regressor(source) if chosen is None else chosen))
        else:
            found.append(Method(title, source, None, chosen))
    return found


def _is_pair(method: Any) -> bool:
    if not isinstance(method, tuple) or len(method) != 2:
        return False
    return method[1] is None or hasattr(method[1], "fit") or (isinstance(method[1], str) and method[1] in REGRESSORS)


def _title(source: Any) -> str:
    if isinstance(source, Model):
        return source.metric
    if isinstance(source, np.ndarray):
        return "features" if source.ndim > 1 else "predictions"
    if not (callable(source) or isinstance(source, str | PathLike | pd.DataFrame)):
        raise IQAError(
            f"A {type(source).__name__} is no method. Give a metric's name, a function, a table of predictions, or a "
            f"pair (features, regressor) whose regressor is scikit-learn's or one of {', '.join(REGRESSORS)}."
        )
    return title_of(source) if is_table(source) else source if isinstance(source, str) else get_metric(source).name


def _is_retrained(source: Any) -> bool:
    """NIQE learns from no scores, and fusion from far more than one database."""
    if isinstance(source, Model) or is_table(source):
        return False
    return get_metric(source).learned and get_metric(source).name not in ("niqe", "fusion")


def _checked_regressor(regressor: Any) -> Any:
    if regressor is None:
        return None
    from sklearn.linear_model import RidgeCV  # slow to import, and predictions do without it
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    from ..learning import SupportVectorRegressor

    if isinstance(regressor, str):
        if regressor not in REGRESSORS:
            raise unknown("regressor", regressor, REGRESSORS)
        ridge = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-3, 5, 33)))
        return ridge if regressor == "ridge" else SupportVectorRegressor(folds=5)
    if isinstance(regressor, type) or not all(hasattr(regressor, name) for name in ("fit", "predict", "get_params")):
        raise IQAError(f"{regressor!r:.60} is no regressor. Give one of scikit-learn's, such as Ridge() or SVR().")
    return regressor


def _usual_regressor(source: Any) -> Any:
    """For a built-in metric, an untrained copy of its shipped model's."""
    from sklearn.base import clone

    if not _is_retrained(source):
        return _checked_regressor("svr")
    regressor = clone(load_model(get_metric(source).name).estimator)
    return regressor.set_params(n_runs=25) if hasattr(regressor, "n_runs") else regressor  # of 1000, to the same fit


def _fitting(regressor: Any, database: pd.DataFrame) -> Any:
    """BIQI's module for JPEG has no place where there is no JPEG."""
    from sklearn.base import clone

    from ..learning import TwoStageRegressor

    if not isinstance(regressor, TwoStageRegressor) or not regressor.modules:
        return regressor
    present = set(database["distortion"])
    return clone(regressor).set_params(modules={key: one for key, one in regressor.modules.items() if key in present})


def entries_on(
    database: pd.DataFrame, title: str, methods: list[Method], is_tested: Array, skip_bad: bool
) -> tuple[pd.DataFrame, dict[str, Entry], dict[str, IQAError]]:
    """The rows that all methods cover, the methods on them, and why any method does not apply.

    Predictions need only cover the rows that ``is_tested`` marks.
    """
    rated_scores(database)
    entries: dict[str, Entry] = {}
    reasons: dict[str, IQAError] = {}
    plans: dict[str, _Plan] = {}
    for method in methods:
        try:
            if is_table(method.source):
                entries |= _listed(method, database, title)
            else:
                plans[method.name] = _plan(method, database, title)
        except (NoCommonImagesError, NeedsImagesError, _NoReferencesError) as error:
            reasons[method.name] = error
    kept = np.ones(len(database), bool)
    for entry in entries.values():
        is_filled = ~np.isnan(entry.values.reshape(len(database), -1)).any(axis=1)
        kept &= is_filled | (~is_tested & (entry.regressor is None))
    database, entries = counted(database, kept, "lack a prediction"), _rows_of(entries, kept)
    if plans:
        scored, others = ([plan for plan in plans.values() if bool(plan.scorer) == wanted] for wanted in (True, False))
        jobs = [partial(_values, plans=group) for group in (scored, others) if group]
        kept, results = on_good_images(database, jobs, skip_bad)
        database, entries = counted(database, kept, "could not be measured"), _rows_of(entries, kept)
        entries |= {
            plan.method.name: _measured(plan, values, database) for plan, values in zip(scored + others, results)
        }
    return database.reset_index(drop=True), entries, reasons


class _NoReferencesError(IQAError):
    pass


class _Plan(NamedTuple):
    """How a method's values come from the images."""

    method: Method
    scorer: Scorer | None  # None for features, and for a user's function
    extractors: Sequence[Extractor]


def _plan(method: Method, database: pd.DataFrame, title: str) -> _Plan:
    if method.regressor is not None or (not isinstance(method.source, Model) and get_metric(method.source)._is_users):
        plan = _Plan(method, None, _feature_extractors(method.source))
    else:
        scorer = scorer_of(method.source, {})[1]
        plan = _Plan(method, scorer, scorer.extractors)
    if any(each.metric.needs_reference for each in plan.extractors) and database["reference"].isna().all():
        raise _NoReferencesError(f"{method.name} compares with a reference image, and {title} lists none.")
    if database["image"].map(is_handle).all():
        _values(image_pairs(database), [plan])  # not every metric is stored for every database
    return plan


def _rows_of(entries: dict[str, Entry], kept: Array) -> dict[str, Entry]:
    return {name: replace(entry, values=entry.values[kept]) for name, entry in entries.items()}


def _listed(method: Method, database: pd.DataFrame, title: str) -> dict[str, Entry]:
    source, headings = method.source, ()
    if isinstance(source, np.ndarray):
        if len(source) != len(database):
            raise IQAError(
                f"{method.name} has {len(source)} rows, and {title} {len(database)}. Give one for each image."
            )
        values = numbers(source).reshape(len(source), -1)
        if method.regressor is None and values.shape[1] == 1:
            covered = ~np.isnan(values[:, 0])
            if covered.sum() > 1 and srocc(values[covered, 0], rated_scores(database)[covered]) < 0:
                warn(f"{method.name}: runs against the scores of {title}. If it is meant to, negate the array.")
            return {method.name: Entry(values[:, 0], is_listed=True)}
    else:
        source = source if isinstance(source, pd.DataFrame) else str(source).replace(_PLACEHOLDER, title)
        if method.regressor is None:
            models = listed_predictions(source, database, method.name)
            return {name: Entry(sign * values, sign=sign, is_listed=True) for name, values, sign in models}
        features = read_features(source, database)
        values, headings = features.to_numpy(), tuple(features)
    if (infinite := np.isinf(values).any(axis=1)).any():
        name = database.get("name", database["image"])[infinite].iloc[0]
        raise IQAError(f"{method.name}: a feature of {name} is infinite. Correct it, or leave it empty.")
    return {method.name: Entry(values, _regressor_of(method, database), is_listed=True, headings=headings)}


def _feature_extractors(source: Any) -> list[Extractor]:
    """A built-in metric's model may read a second metric, as BIQI's does."""
    if isinstance(source, Model):
        return extractors_of(source.inputs)
    inputs = load_model(get_metric(source).name).inputs if _is_retrained(source) else ()
    own = source if isinstance(source, str) or get_metric(source)._is_users else get_metric(source).name
    return extractors_of([own, *(name for name in inputs if metric_key(name) != get_metric(source).name)])


def _values(pairs: list[Pair], plans: list[_Plan]) -> list[Array]:
    """Scores, if the plans have scorers, or else features. Each image is read once."""
    if scorers := [plan.scorer for plan in plans if plan.scorer]:
        return predict(pairs, scorers)
    parts = iter(measure(pairs, [each for plan in plans for each in plan.extractors]))
    features = [np.hstack([next(parts) for _ in plan.extractors]) for plan in plans]
    problems = {
        int(position): f"{pairs[position][0]}: a feature of {plan.method.name} is infinite, which no regressor takes."
        for plan, values in zip(plans, features)
        if _learns(plan, values)
        for position in np.flatnonzero(np.isinf(values).any(axis=1))
    }
    if problems:
        raise BadImagesError(problems, len(pairs))
    return features


def _learns(plan: _Plan, values: Array) -> bool:
    return plan.scorer is None and (plan.method.regressor is not None or values.shape[1] > 1)


def _measured(plan: _Plan, values: Array, database: pd.DataFrame) -> Entry:
    if _learns(plan, values):
        return Entry(values, _regressor_of(plan.method, database))
    scorer = plan.scorer or Scorer.of(plan.method.source)
    sign = 1 if scorer.higher_is_better == higher_is_better(database) else -1
    return Entry(turned_to(database, values.ravel(), scorer), sign=sign, model=scorer.model)


def _regressor_of(method: Method, database: pd.DataFrame) -> Any:
    chosen = next((one for one in (method.regressor, method.default_regressor) if one is not None), "svr")
    return _fitting(_checked_regressor(chosen), database)
