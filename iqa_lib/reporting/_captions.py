"""What a paper's tables call things, and what their captions and notes say."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._database_table import evidence_of
from ..evaluation._protocol import Experiment
from ..evaluation._shared_scenes import known_to_be_shared
from ..evaluation._significance import FEWEST_SPLITS, LEVEL
from ..metrics._registry import _BUILT_IN_NAMES

SEEN = "†"
_SPELLINGS = {
    **{
        name: name.upper().replace("_", "-") for name in _BUILT_IN_NAMES if "_" not in name or name[:3] in "psn ms_ lc_"
    },
    **{name: name.upper() for name in ("live", "csiq", "tid2008", "tid2013", "mdid2013", "biq2021")},
    **{name: name.upper() for name in ("srocc", "krocc", "plcc", "rmse", "jpeg", "jp2k")},
    **{"fsimc": "FSIMc", "vifp": "VIFp", "gmlog": "GM-LOG", "fusion": "fusion", "kadid10k": "KADID-10k"},
    **{"live_md": "LIVE-MD", "live_wild": "LIVE in the Wild", "koniq10k": "KonIQ-10k", "md_ivl": "MD-IVL"},
    **{"cidiq": "CID:IQ (50 cm)", "cidiq100": "CID:IQ (100 cm)"},
}
_REGRESSORS = {
    "SupportVectorRegressor": "SVR",
    "TwoStageRegressor": "a classifier and a regressor for each distortion",
    "LinearCombination": "a weighted sum",
    "RidgeCV": "ridge regression",
}


def spelled(name: str) -> str:
    """As papers write it. A user's own name stays as it is."""
    return _SPELLINGS.get(name, name)


def listed(names: Iterable[str]) -> str:
    *others, last = map(spelled, names)
    return f"{', '.join(others)} and {last}" if others else last


def evidence(experiments: Sequence[Experiment]) -> str:
    return ", ".join(dict.fromkeys(evidence_of(one.database) for one in experiments))


def evidence_sentence(experiments: Sequence[Experiment]) -> str:
    if "," not in (labels := evidence(experiments)):
        return f"Evidence: {labels}."
    return f"Evidence: {', '.join(f'{evidence([one])} ({spelled(one.title)})' for one in experiments)}."


def title(table: str, measures: Sequence[str], shown: Sequence[Experiment]) -> str:
    place, splits = listed(one.title for one in shown), _splits_phrase(shown)
    if table == "scatter":
        return "Opinion scores against predictions, for the test images of the split whose PLCC is nearest the median"
    if table == "significance":
        return f"Significance of the differences in SROCC on {place}, {splits}"
    figures = listed(measures)
    if table == "cross_database":
        return f"{figures} after training on all of one database and testing on all of another"
    figures = figures if all(one.is_official for one in shown) else f"Median {figures}"
    return f"{figures} {splits}" if table == "overall" else f"{figures} for each distortion of {place}, {splits}"


def notes(
    table: str, measures: Sequence[str], shown: Sequence[Experiment], shared: Mapping[tuple[str, str], int]
) -> list[str]:
    """``shared`` counts the scenes of a test database that are in a training database."""
    found = list(dict.fromkeys(map(_significance_note, shown))) if table == "significance" else []
    found += _method_notes(shown)
    if any(one.has_seen(name) for one in shown for name in one.entries):
        found.append(
            f"A model is not ranked on a database that it was trained on{f' ({SEEN})' * (table != 'significance')}."
        )
    if {"plcc", "rmse"} & set(measures) and table != "significance":
        found.append(_curve_note(shown[0].parameters))
    if table == "by_distortion":
        found.append("Training uses all distortions. A distortion counts in the splits that test six of its images.")
    for (trained, tested), count in shared.items():
        found += [f"{count} scenes of {spelled(tested)} are in {spelled(trained)} too."] if count else []
    return found + _data_notes(shown)


def _splits_phrase(experiments: Sequence[Experiment]) -> str:
    random = [one for one in experiments if not one.is_official]
    official = [one.title for one in experiments if one.is_official]
    if not random:
        return "on the official test set"
    phrase = f"over {len(random[0].splits)} random split{'s' * (len(random[0].splits) > 1)} by scene"
    return f"{phrase}, and on the official test set of {listed(official)}" if official else phrase


def _data_notes(experiments: Sequence[Experiment]) -> list[str]:
    found = []
    for one in experiments:
        scenes, (train, test) = one.database["scene"], one.splits[0]
        sides = f"; a split trains on {scenes.iloc[train].nunique()} and tests on {scenes.iloc[test].nunique()}"
        size = f"{len(scenes)} images of {scenes.nunique()} scenes{sides}"
        found.append(f"{spelled(one.title)}: {size}. {one.database.attrs.get('note', '')}".strip())
    return found


def _method_notes(experiments: Sequence[Experiment]) -> list[str]:
    """What was retrained, and whose model is used otherwise."""
    retrained, found = defaultdict(list), []
    entries = {name: entry for one in experiments for name, entry in one.entries.items()}
    for name, entry in entries.items():
        if entry.regressor is not None:
            retrained[_regressor_name(entry.regressor)].append(name)
        elif entry.model:
            found.append(
                f"{spelled(name)} is not retrained: it has the model {entry.model.name}{_sources(name, experiments)}."
            )
    if given := [name for name, entry in entries.items() if entry.is_listed and entry.regressor is None]:
        found.append(f"The predictions of {listed(given)} are taken as given.")
    if retrained:
        groups = "; ".join(f"{listed(names)} with {regressor}" for regressor, names in retrained.items())
        found.insert(0, f"Trained anew each time, with settings chosen on the training scenes alone: {groups}.")
    return found


def _sources(name: str, experiments: Sequence[Experiment]) -> str:
    model: Any = next(one.entries[name].model for one in experiments if name in one.entries)
    if not model.trained_on:
        return ""
    others = [one for one in experiments if name in one.entries and not one.has_seen(name)]
    shared = [one.title for one in others if any(known_to_be_shared(one.database, each) for each in model.trained_on)]
    overlap = f", and so on some scenes of {listed(shared)}" if shared else ""
    return f", trained on {listed(model.trained_on)}{overlap}"


def _regressor_name(regressor: Any) -> str:
    name = type(regressor[-1] if hasattr(regressor, "steps") else regressor).__name__
    return _REGRESSORS.get(name, name)


def _curve_note(parameters: int | None) -> str:
    if parameters is None:
        return "PLCC has no curve, and RMSE follows a straight line."
    return f"PLCC and RMSE follow a monotonic {parameters}-parameter logistic, fitted to each test set."


def _significance_note(experiment: Experiment) -> str:
    test = "a paired bootstrap over the test scenes" if experiment.is_official else "the corrected resampled t-test"
    note = (
        f"1: the row's method is better than the column's; −1: worse; 0: not shown. By {test}, two-sided at "
        f"{LEVEL:.0%} for each pair, with no correction for their number."
    )
    if experiment.comparisons.empty:
        note += f" No pair is tested: that takes two methods, six scenes and {FEWEST_SPLITS} splits."
    return note
