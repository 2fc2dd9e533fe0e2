"""From the options of `iqa score` to the metrics that it applies, each with its model and its settings."""

from pathlib import Path
from typing import Any, NamedTuple

from .._cache.features import content_digest
from .._errors import IQAError
from .._readers.images.ranges import DataRange
from ..metrics import get_metric
from ..metrics._fusion.viewing import viewed_shape
from ..metrics._scoring.extractor import get_extractor
from ..metrics._scoring.maps import LOCAL_METRICS
from ..metrics._scoring.scorer import Scorer
from ._options import choose_models, metric_of
from ._output import joined, note
from ._score_file import ScoreFile


class Flags(NamedTuple):
    """Those that change a score."""

    data_range: DataRange
    crop_border: int
    crop_to_common: bool | str
    viewing_size: str | None
    mask: Path | None


class Chosen(NamedTuple):
    """A metric under the name that was written, with the flags that it heeds."""

    name: str
    scorer: Scorer
    flags: dict[str, Any]

    def settings(self, mask: str | Path | None) -> str:
        """What decides a score besides the two images, the name and the model."""
        return " ".join(f"{flag}={value}" for flag, value in (self.flags | {"mask": mask}).items() if value)

    @property
    def note(self) -> str:
        return joined(self.scorer.note, self.settings(self.flags["mask"]))

    @property
    def better(self) -> str:
        return "higher" if self.scorer.higher_is_better else "lower"


def choose_metrics(
    names: list[str], models: list[str], data: Path | None, flags: Flags, references: bool, file: ScoreFile | None
) -> list[Chosen]:
    files = {name: model for model in models if (name := metric_of(model))}
    names = list(dict.fromkeys(names or files or (["psnr", "ssim"] if references else ["fusion"])))
    loaded = choose_models(names, models, data)
    # A score file records a digest, since two trainings can give one name.
    digests = {name: content_digest(model)[:12] for name, model in files.items() if file}
    for name in names:
        if file and get_metric(name)._fallback_models and name not in loaded:
            loaded |= choose_models([name], _model_that_began(file, name), data)
    return [_chosen(name, loaded.get(name), flags, digests) for name in names]


def check_fit(metrics: list[Chosen], flags: Flags, references: bool, maps: bool) -> None:
    compared = [one.name for one in metrics if one.scorer.metric.needs_reference]
    whole = [one.name for one in metrics if one.scorer.metric.name not in LOCAL_METRICS]
    if flags.viewing_size and not any("viewing_size" in one.scorer.metric._model_options for one in metrics):
        raise IQAError("Only fusion has a viewing size. Add -m fusion, or leave --viewing-size out.")
    if maps and len(whole) == len(metrics):
        raise IQAError(f"None of these metrics has a map. Give --ref, and -m with {', '.join(LOCAL_METRICS)}.")
    if compared and not references:
        raise IQAError(f"{compared[0]} compares with a reference image. Give one with --ref.")
    if flags.mask and whole:
        raise IQAError(f"{whole[0]} cannot take --mask, as {', '.join(LOCAL_METRICS)} can. Score it on its own.")
    if references and not compared:
        note("warning: none of these metrics uses a reference, so the references are ignored.")


def _chosen(name: str, model: Any, flags: Flags, digests: dict[str, str]) -> Chosen:
    """An option that is written into the metric's name goes before the flag."""
    written = get_extractor(name)
    unset = written.metric.options.keys() - written.options.keys()
    crops = {"crop_border": flags.crop_border, "crop_to_common": flags.crop_to_common}
    options: dict[str, Any] = {option: value for option, value in crops.items() if value and option in unset}
    white = f"{flags.data_range:.12g}" if isinstance(flags.data_range, float) else flags.data_range
    heeded: dict[str, Any] = {"data_range": white} | {option: str(value).lower() for option, value in options.items()}
    if flags.viewing_size and "viewing_size" in written.metric._model_options:
        viewed_shape((1, 1), flags.viewing_size)  # a bad value is one error, and not one for each file
        options["viewing_size"] = flags.viewing_size
    scorer = Scorer.of(name, model, **options)
    if "viewing_size" in options and str(scorer.viewing_size) != str(Scorer.of(name, model).viewing_size):
        heeded["viewing_size"] = scorer.viewing_size
    return Chosen(name, scorer, heeded | {"mask": flags.mask, "model_file": digests.get(written.metric.name)})


def _model_that_began(file: ScoreFile, metric: str) -> list[str]:
    """The shipped model that a score file goes on with, if it has one."""
    from ..learning._loading import NAMED_MODELS

    key = get_metric(metric).name
    default, *others = NAMED_MODELS[key]
    earlier = file.models_of(metric)
    if len(earlier) == 1 and earlier <= set(others):
        note(f"{file.path}: was begun with {key}'s model {min(earlier)}, and goes on with it.")
        return list(earlier)
    return [default] if default in earlier else []  # by name, so that no other model stands in for it
