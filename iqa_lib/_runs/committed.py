"""The committed run of a notebook, and how a run in this kernel departs from it."""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

from IPython import get_ipython

from .._cache.fingerprints import names_read
from .._files import bundled
from .._text import with_interval
from .edits import METHOD, Edits, find_edits
from .storage import RECORD


class Baseline:
    """Made together with the Report, so that only the cells from there on count."""

    def __init__(self, name: str, out: Path, settings: dict[str, Any]) -> None:
        self._folder = out / name if (out / name / METHOD).exists() else bundled("figures") / name
        self._code = self._json(METHOD)
        self._start = len(_history()) - 1
        usual = self._json(RECORD).get("settings", {})
        self._changed_settings = [
            f"{setting} = {value!r}"
            for setting, value in settings.items()
            # Counts of repeats are no part of a method, and nor is the choice of a rival's model.
            if value != usual.get(setting, value) and not setting.startswith("n_") and setting != "model"
        ]

    def _json(self, file: str) -> dict[str, Any]:
        path = self._folder / file
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}

    def edits(self) -> Edits:
        found = find_edits(self._code, _history()[self._start :]) if self._code else Edits([], set())
        return found._replace(lines=self._changed_settings + found.lines)

    def is_edited(self, function: Callable[..., Any]) -> bool:
        """Whether the reader changed the function, or anything that it names."""
        named, waiting = {getattr(function, "__name__", "")}, [function]
        while waiting:
            if isinstance(one := waiting.pop(), FunctionType) and one.__module__ == "__main__":
                new = set(names_read(one.__code__)) - named
                named |= new
                waiting += [one.__globals__[name] for name in new if name in one.__globals__]
        return bool(named & self.edits().names)

    def figures(self) -> dict[str, str]:
        """The committed result of each claim, by key."""
        path = self._folder / "claims.csv"
        if not path.exists():
            return {}
        with path.open(encoding="utf-8", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row.get("key")]
        return {row["key"]: with_interval(row["obtained"], row["low"], row["high"]) for row in rows}


def _history() -> list[str]:
    """The cells that have run, the present one included. Outside Jupyter there are none."""
    shell = get_ipython()
    return list(shell.user_ns.get("In", [])) if shell else []
