"""Rated images as one kind of table: read the public databases, or build and augment your own."""

from .._database_table import describe, first_scenes, with_scores
from .._downloads.fetching import fetch
from .._readers.databases.manifest import write_manifest
from ._augmentation import augment_database, search_transformations
from ._borrowing import borrow_scores
from ._building import build_multidistortion, build_renderings
from ._copies import copies
from ._demo import simulate_scores
from ._expanding import add_calibration_images, merge_databases
from ._label_curves import LabelCurve, label_curve
from ._loading import database_or_demo, find_database, list_databases, load_database

__all__ = [
    "LabelCurve",
    "add_calibration_images",
    "augment_database",
    "borrow_scores",
    "build_multidistortion",
    "build_renderings",
    "copies",
    "database_or_demo",
    "describe",
    "fetch",
    "find_database",
    "first_scenes",
    "label_curve",
    "list_databases",
    "load_database",
    "merge_databases",
    "search_transformations",
    "simulate_scores",
    "with_scores",
    "write_manifest",
]
