"""The field's protocol: all methods on the same splits of each database, and from one database to another."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from .._database_table import higher_is_better, rated_scores
from .._errors import IQAError, IQAWarning, warn
from .._types import Array, Seed
from ..learning._two_stage import fit_with
from ._agreement import agreement, without_infinity
from ._benchmarking import FEWEST_SCENES, compare_metrics, is_table, opened, was_trained_on
from ._cross_validation import Evaluation, evaluate, subsets
from ._methods import Entry, Method, entries_on, labelled
from ._resampling import Split, scene_splits
from ._significance import FEWEST_SPLITS, corrected_t_test

MEASURES = ["srocc", "krocc", "plcc", "rmse"]
_PARTS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
_PARTS |= dict.fromkeys(["val", "valid", "validation", ""], "neither")
_FEW_IMAGES, _FEWEST_IMAGES = 20, 3


@dataclass(frozen=True)
class Experiment:
    """The methods on one database. Each result is computed when it is first asked for."""

    title: str
    database: pd.DataFrame
    entries: dict[str, Entry]
    splits: list[Split]
    is_official: bool
    parameters: int | None
    rng: Seed

    def has_seen(self, method: str) -> bool:
        """Whether its model learned from these very images."""
        return method in self.entries and was_trained_on(self.entries[method].model, self.database)

    @cached_property
    def evaluations(self) -> dict[str, Evaluation]:
        found = {}
        for name, entry in self.entries.items():
            options: dict[str, Any] = {"parameters": self.parameters, "by_distortion": False}
            with _about(f"{name} on {self.title}"):
                found[name] = evaluate(entry.regressor, entry.values, self.database, self.splits, **options)
        return found

    @cached_property
    def overall(self) -> pd.DataFrame:
        """A row for each method and split."""
        parts = {name: result.agreement for name, result in self.evaluations.items()}
        return pd.concat(parts, names=["method", None]).reset_index("method").reset_index(drop=True)

    @cached_property
    def by_distortion(self) -> pd.DataFrame:
        """A row for each method, split and distortion. The models are those that learned from all distortions."""
        scores, distortions, rows = rated_scores(self.database), self.database["distortion"].to_numpy(str), []
        for name, result in self.evaluations.items() if len(set(distortions)) > 1 else ():
            with _about(f"{name} on a distortion of {self.title}"):
                for split, part in result.predictions.groupby("split"):
                    test, predicted = part["row"].to_numpy(), part["predicted"].to_numpy()
                    for subset, chosen in list(subsets(distortions[test], True).items())[1:]:
                        measured = agreement(predicted[chosen], scores[test][chosen], parameters=self.parameters)
                        rows.append({"method": name, "split": split, "subset": subset, **measured})
        return pd.DataFrame(rows, columns=["method", "split", "subset", *MEASURES])

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """The `difference` in SROCC of `first` and `second`, and its `p`. Empty if there is too little to go on."""
        names, (train, test) = [name for name in self.entries if not self.has_seen(name)], self.splits[0]
        training, testing = (self.database["scene"].iloc[rows].nunique() for rows in (train, test))
        if self.is_official and testing >= FEWEST_SCENES and len(names) > 1:
            predicted = {name: self.evaluations[name].predictions["predicted"] for name in names}
            tested = self.database.iloc[test].reset_index(drop=True)
            return compare_metrics(pd.DataFrame(predicted), tested, rng=self.rng)[
                ["first", "second", "difference", "p"]
            ]
        rows = []
        if len(self.splits) >= FEWEST_SPLITS and training + testing >= FEWEST_SCENES:
            srocc = self.overall.pivot(index="split", columns="method", values="srocc")
            for first, second in permutations(names, 2):
                differences = (srocc[first] - srocc[second]).to_numpy()
                rows.append((first, second, differences.mean(), corrected_t_test(differences, training, testing)))
        return pd.DataFrame(rows, columns=["first", "second", "difference", "p"])

    def tested_on(self, other: "Experiment") -> Iterator[dict[str, Any]]:
        """Each method's agreement with all of the other database, after learning from all of this one."""
        for name, entry in other.entries.items():
            with _about(f"{name} from {self.title} to {other.title}"):
                predicted = entry.values if entry.regressor is None else self._predict(name, other)
                if predicted is not None and not np.isnan(predicted).any():
                    measured = agreement(predicted, rated_scores(other.database), parameters=self.parameters)
                else:
                    continue
            yield {"method": name, "trained_on": self.title, "tested_on": other.title, **measured}

    def _predict(self, name: str, other: "Experiment") -> Array | None:
        if name not in self._fitted:
            return None
        if self.entries[name].headings != other.entries[name].headings:
            raise IQAError("its two tables of features have different columns. Give them the same, in one order.")
        sign = 1 if higher_is_better(self.database) == higher_is_better(other.database) else -1
        return sign * np.ravel(self._fitted[name].predict(other.entries[name].values))

    @cached_property
    def _fitted(self) -> dict[str, Any]:
        scenes, distortions = (self.database[column].to_numpy(str) for column in ("scene", "distortion"))
        scores = rated_scores(self.database)
        return {
            name: fit_with(entry.regressor, entry.values, scores, groups=scenes, distortions=distortions)
            for name, entry in self.entries.items()
            if entry.regressor is not None
        }


def experiments(
    methods: list[Method],
    databases: Any,
    *,
    splits: int,
    train: float,
    official_split: bool,
    parameters: int | None,
    skip_bad: bool,
    rng: Seed,
    **loading: Any,
) -> list[Experiment]:
    """Read and measure everything, so that bad input shows before any training."""
    if parameters not in (4, 5, None):
        raise IQAError(f"parameters is {parameters}. The logistic has 4 or 5, and None fits no curve.")
    if not isinstance(splits, int | np.integer):
        raise IQAError(f"splits is {splits!r:.40}. Give their number. For a database's own, give official_split=True.")
    rated = _opened_by_title(databases, require_images=not all(is_table(one.source) for one in methods), **loading)
    if len(rated) > 1 and any(isinstance(method.source, np.ndarray) for method in methods):
        raise IQAError("An array's rows fit only one database. Give a function, or a table with the column image.")
    if official_split and not any("split" in database for database in rated.values()):
        raise IQAError(f"There is no column split in {' or '.join(rated)}. Name it, as in list.csv:split=COLUMN.")
    found, reasons = [], list[tuple[str, str, IQAError]]()
    for title, database in rated.items():
        is_official = official_split and "split" in database
        is_tested = _parts(database, title) == "test" if is_official else np.ones(len(database), bool)
        database, entries, absent = entries_on(database, title, methods, is_tested, skip_bad)
        if not entries:
            raise next(iter(absent.values()))
        reasons += [(name, title, reason) for name, reason in absent.items()]
        if parameters is None:
            entries = {name: _finite(entry) for name, entry in entries.items()}
        chosen = (
            _official(database, title) if is_official else scene_splits(database, train=train, repeats=splits, rng=rng)
        )
        found.append(Experiment(title, database, _in_order(entries, methods), chosen, is_official, parameters, rng))
        _check(found[-1])
    for name, title, reason in reasons:
        if sum(other == name for other, _, _ in reasons) == len(rated):
            raise reason
        warn(f"The cells of {name} on {title} stay empty. {reason}")
    return found


def _opened_by_title(databases: Any, **loading: Any) -> dict[str, pd.DataFrame]:
    given = labelled(databases)
    if not given:
        raise IQAError("There is no database. Give a name, or a list of images and scores.")
    rated: dict[str, pd.DataFrame] = {}
    for name, one in given:
        database = opened(one, **loading).reset_index(drop=True)
        title = name or database.attrs.get("name", "own")
        rated[f"{title} {len(rated) + 1}" if title in rated else title] = database
    return rated


def _in_order(entries: dict[str, Entry], methods: list[Method]) -> dict[str, Entry]:
    return dict(sorted(entries.items(), key=lambda item: place_of(item[0], methods)))


def place_of(name: str, methods: list[Method]) -> int:
    """A table's models are named after it, as in mine.csv:large."""
    names = [method.name for method in methods]
    return names.index(name) if name in names else next(k for k, one in enumerate(names) if name.startswith(f"{one}:"))


def _finite(entry: Entry) -> Entry:
    return entry if entry.regressor is not None else replace(entry, values=without_infinity(entry.values))


def _parts(database: pd.DataFrame, title: str) -> Array:
    words = database["split"].fillna("").astype(str).str.strip().str.lower()
    if strange := sorted(set(words) - set(_PARTS)):
        raise IQAError(f"{title}: its column split holds {strange[0]!r}. Write train, validation or test.")
    return words.map(_PARTS).to_numpy()


def _official(database: pd.DataFrame, title: str) -> list[Split]:
    parts = _parts(database, title)
    train, test = np.flatnonzero(parts == "train"), np.flatnonzero(parts == "test")
    if shared := set(database["scene"].iloc[train]) & set(database["scene"].iloc[test]):
        warn(f"{title}: its own split has {len(shared)} scenes on both sides, which flatters a method that learns.")
    return [(train, test)]


def _check(experiment: Experiment) -> None:
    title, database = experiment.title, experiment.database
    training, testing = (min(map(len, side)) for side in zip(*experiment.splits))
    learns = any(entry.regressor is not None for entry in experiment.entries.values())
    if testing < _FEWEST_IMAGES or (learns and training < _FEWEST_IMAGES):
        raise IQAError(
            f"{title}: a split leaves {training} training and {testing} test images. Give more images, or judge them "
            "all at once with `iqa benchmark`."
        )
    if testing < _FEW_IMAGES and experiment.parameters:
        warn(f"{title}: the logistic is fitted to as few as {testing} test images, so PLCC and RMSE are too good.")
    for name in filter(experiment.has_seen, experiment.entries):
        warn(f"The model of {name} was trained on {title}, so its figures there are too good. They are not ranked.")
    is_bare = database["scene"].is_unique and database["reference"].isna().all() and not database.attrs.get("credit")
    if is_bare and learns and not experiment.is_official:
        warn(
            f"{title}: each image counts as a scene. If some share an original, the splits flatter a method that "
            "learns: add a column scene or reference."
        )


@contextmanager
def _about(subject: str) -> Iterator[None]:
    """Say whose error it is, and give a warning once, and not for every split."""
    with warnings.catch_warnings(record=True, action="always", category=IQAWarning) as caught:
        try:
            yield
        except ValueError as error:  # ours, and scikit-learn's for a regressor that does not suit the features
            raise IQAError(f"{subject}: {error}") from error
    for category, message in dict.fromkeys((one.category, str(one.message)) for one in caught or ()):
        warnings.warn(f"{subject}: {message}", category, stacklevel=2)
