"""The databases that notebooks looked for in vain, read from what they said on standard error."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

# The words of find_database and database_or_demo.
_ABSENT = re.compile(r"^The (?:images|scores) of (\S+) are not in the data folder\. (.*)\n?", re.MULTILINE)
_DEMO = re.compile(r"^Using the demo database instead\..*\n?", re.MULTILINE)


class Missing(NamedTuple):
    database: str
    notebooks: str
    advice: str


def standard_error(notebook: Any) -> str:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "".join(output.text for output in outputs if output.get("name") == "stderr")


def without_missing_data(text: str) -> str:
    return _DEMO.sub("", _ABSENT.sub("", text))


def missing_data(notebooks: Mapping[str, Any]) -> list[Missing]:
    """One row for each database, from executed notebooks by name."""
    advice: dict[str, str] = {}
    wanted_by: dict[str, set[str]] = {}
    for name, notebook in notebooks.items():
        for database, how in _ABSENT.findall(standard_error(notebook)):
            advice[database] = how
            wanted_by.setdefault(database, set()).add(name[:2] if name[:2].isdigit() else name)
    return [Missing(database, ", ".join(sorted(wanted_by[database])), advice[database]) for database in advice]
