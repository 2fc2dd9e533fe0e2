"""Pair two Series or dictionaries by their labels, which may be the images' names or their numbers."""

from collections.abc import Mapping
from typing import Any

from .._errors import warn


def in_order_of(values: Any, scores: Any) -> Any:
    """The values in the order of the scores, if both have the same labels. Otherwise they pair by position."""
    ours, theirs = _labels(values), _labels(scores)
    plain = list(values.values()) if isinstance(values, Mapping) else values
    if ours is None or theirs is None or ours.equals(theirs):
        return plain
    is_counted = _only_counts(values) or _only_counts(scores)
    is_named = ours.inferred_type == theirs.inferred_type == "string" or (_is_titled(values) and _is_titled(scores))
    if ours.inferred_type != theirs.inferred_type:  # JSON turns the number 7 into the key "7"
        ours, theirs = ours.map(str), theirs.map(str)
    shared = set(ours) & set(theirs)
    if len(shared) == len(ours) == len(theirs):
        order = ours.get_indexer(theirs)
        if not is_counted:
            return plain.iloc[order] if hasattr(plain, "iloc") else [plain[position] for position in order]
        warn(
            "The predictions and the scores were paired by position, since one is only numbered 0, 1, 2 and so on, "
            "though the other has those numbers in another order. To join by them, give both to sort_index() first."
        )
    elif not is_counted and (shared or is_named):
        warn("The predictions and the scores have different names, and were paired by position. Check their order.")
    return plain


def _labels(values: Any) -> Any:
    if isinstance(values, Mapping):
        import pandas as pd  # slow to import, and a model that only scores does without it

        return pd.Index(list(values))
    return values.index if hasattr(values, "iloc") else None


def _is_titled(values: Any) -> bool:
    return isinstance(values, Mapping) or values.index.name is not None


def _only_counts(values: Any) -> bool:
    """As the index does that pandas gives to a bare list."""
    return not _is_titled(values) and values.index.tolist() == list(range(len(values)))
