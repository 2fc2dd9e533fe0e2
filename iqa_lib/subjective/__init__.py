"""Rating studies: collect votes in JupyterLab or from a class, or simulate them, and turn them into scores."""

from .._rating.stored_votes import write_votes
from .._rating.widget import RatingWidget
from .._readers.public_votes import find_votes
from .._readers.vote_files import read_votes
from ._calibration import calibrate_database, mean_points, to_calibrated_scale
from ._class_stimuli import class_stimuli
from ._class_votes import find_class, simulate_class
from ._opinion_scores import OpinionScores, observer_correlations, opinion_scores, rescale_categories
from ._pair_protocols import NoiseDiscrimination, SwissTournament, replay_tournament
from ._pairs import noise_decisions, pair_scale, tournament_points
from ._rating_protocols import CategoryRating, DifferenceRating, SingleStimulus
from ._screening import screen_observers
from ._simulation import ObserverModel, estimate_observers, simulate_votes

__all__ = [
    "CategoryRating",
    "DifferenceRating",
    "NoiseDiscrimination",
    "ObserverModel",
    "OpinionScores",
    "RatingWidget",
    "SingleStimulus",
    "SwissTournament",
    "calibrate_database",
    "class_stimuli",
    "estimate_observers",
    "find_class",
    "find_votes",
    "mean_points",
    "noise_decisions",
    "observer_correlations",
    "opinion_scores",
    "pair_scale",
    "read_votes",
    "replay_tournament",
    "rescale_categories",
    "screen_observers",
    "simulate_class",
    "simulate_votes",
    "to_calibrated_scale",
    "tournament_points",
    "write_votes",
]
