"""Simulated observers, who follow the same plans as people and write the same table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._rating.stored_votes import vote_rows
from .._rating.trials import Protocol, Question, Trial, observer_rng
from .._readers.votes.own import STORED_COLUMNS
from .._types import Seed
from ._opinion_scores import opinion_scores
from ._votes import VoteSource, ratings

Truth: TypeAlias = pd.Series | pd.DataFrame | Mapping[str, float]


@dataclass(frozen=True)
class ObserverModel:
    """An observer perceives the truth plus a bias and Gaussian error, or lapses and answers at random.

    The defaults are :func:`estimate_observers` on the raw JPEG 2000 ratings of LIVE Release 1.

    Attributes
    ----------
    bias
        The standard deviation of the observers' biases, as a share of the scale.
    inconsistency
        The typical observer's error, as a share of the scale.
    spread
        The standard deviation of the logarithm of the observers' errors.
    lapse
        The share of random answers.

    Examples
    --------
    >>> ObserverModel(lapse=0.1).lapse
    0.1
    """

    bias: float = 0.059
    inconsistency: float = 0.092
    spread: float = 0.219
    lapse: float = 0.003

    def __post_init__(self) -> None:
        if min(self.bias, self.inconsistency, self.spread) < 0 or not 0 <= self.lapse <= 1:
            raise IQAError("An observer's deviations cannot be negative, and the lapse is a share from 0 to 1.")


# From the five-level ratings of ITS4S2 (Pinson, NTIA): people are less consistent on categories.
_ON_CATEGORIES = ObserverModel(bias=0.127, inconsistency=0.160, spread=0.214, lapse=0.001)


def estimate_observers(votes: VoteSource, scale: tuple[float, float], *, question: str | None = None) -> ObserverModel:
    """Estimate an observer model from real ratings on a scale from ``scale[0]`` to ``scale[1]``, through P.910.

    Lapses are the excess of votes over three deviations from their expected value, relative to how often a
    random answer would land that far off.

    Parameters
    ----------
    votes
        Ratings, as :func:`read_votes` takes them.
    scale
        The lowest and the highest possible rating.
    question
        Which one, if the votes answer several.

    Returns
    -------
    ObserverModel
        The bias and the inconsistency as shares of the scale, their spread, and the lapses.

    References
    ----------
    .. [1] Recommendation ITU-T P.910, Annex E.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> scores = np.linspace(30, 70, 50)[:, None] + rng.normal(0, 10, (50, 12))
    >>> wide = pd.DataFrame(scores).add_prefix("o").assign(image=[f"{k}.png" for k in range(50)])
    >>> round(estimate_observers(wide, (0, 100)).inconsistency, 1)
    0.1
    """
    table, width = ratings(votes, question), scale[1] - scale[0]
    fit = opinion_scores(table, "p910")
    observers = fit.observers.loc[table["observer"]]
    expected = fit.stimuli["score"][table["stimulus"]].to_numpy() + observers["bias"].to_numpy()
    reach = 3 * observers["inconsistency"].to_numpy()
    far = np.mean(np.abs(table["score"].to_numpy() - expected) > reach) - math.erfc(3 / math.sqrt(2))
    by_chance = 1 - np.mean(np.clip(expected + reach, *scale) - np.clip(expected - reach, *scale)) / width
    errors = np.log(fit.observers["inconsistency"] / width)
    lapse = np.clip(far / max(by_chance, 1e-9), 0, 1)
    return ObserverModel(*map(float, (fit.observers["bias"].std() / width, np.exp(errors.mean()), errors.std(), lapse)))


def simulate_votes(
    protocol: Protocol,
    truth: Truth | None = None,
    *,
    observers: int = 20,
    model: ObserverModel | None = None,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Model-labelled votes in the widget's table, marked as simulated.

    Parameters
    ----------
    protocol
        The study, such as a :class:`SwissTournament`.
    truth
        By stimulus name, the true answer from 0 (the low end of the scale) to 1: one series, or a column for each
        question. NoiseDiscrimination needs none: its observers perceive ln σ, which builds the Weber-Fechner law in.
    observers
        How many take part. Each finishes.
    model
        By default one estimated from real votes on a continuous scale or on categories, as the protocol has.
    rng
        The seed of the observers and their answers.

    Returns
    -------
    pandas.DataFrame
        A row for each answer, as :func:`read_votes` returns it.

    Examples
    --------
    >>> from iqa_lib.subjective import NoiseDiscrimination
    >>> votes = simulate_votes(NoiseDiscrimination(), observers=2)
    >>> len(votes), votes["evidence"].iloc[0]
    (120, 'simulated')
    """
    if observers < 1:
        raise IQAError(f"observers is {observers}. Give 1 or more.")
    model = model or (_ON_CATEGORIES if protocol._in_categories else ObserverModel())
    true_value, generator, rows = _lookup(truth), np.random.default_rng(rng), []
    seed = int(generator.integers(2**32))
    for number in range(1, observers + 1):
        name = f"simulated {number}"
        bias, error = generator.normal(0, model.bias), model.inconsistency * generator.lognormal(0, model.spread)
        plan = protocol._for_seat(number - 1)._plan(observer_rng(seed, name))
        for count, trial in enumerate(plan, start=1):
            for question in trial.questions:
                trial.answers[question.name] = _answer(question, trial, true_value, bias, error, model.lapse, generator)
            rows += vote_rows(protocol, name, count, trial, 0.0, "", "simulated")
    return pd.DataFrame(rows, columns=STORED_COLUMNS).drop(columns="format")


Lookup = Callable[[str, str], float]


def _lookup(truth: Truth | None) -> Lookup:
    by_question = truth.to_dict() if isinstance(truth, pd.DataFrame) else {}
    for_all = {} if truth is None or by_question else dict(truth)

    def true_value(question: str, stimulus: str) -> float:
        value = by_question.get(question, for_all).get(stimulus, math.nan)
        if math.isnan(value) and question == "noisier":
            return math.log(float(stimulus.split()[1])) / 2
        if math.isnan(value):
            raise IQAError(f"The truth has no value of {question} for {stimulus!r}. Index it by the images' names.")
        return value

    return true_value


def _answer(
    question: Question, trial: Trial, truth: Lookup, bias: float, error: float, lapse: float, rng: np.random.Generator
) -> float:
    lapsed, value = rng.random() < lapse, truth(question.name, trial.stimulus)
    if trial.other:  # the bias is the same for both images, and each is seen with its own error
        lead = value - truth(question.name, trial.other) + math.sqrt(2) * error * rng.standard_normal()
        return float(rng.random() < 0.5 if lapsed or lead == 0 else lead > 0)
    felt = rng.random() if lapsed else min(max(value + bias + error * rng.standard_normal(), 0), 1)
    if question.choices:
        return float(question.choices[round(felt * (len(question.choices) - 1))][2])
    return round(100 * felt) * question.top / 100
