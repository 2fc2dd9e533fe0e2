"""Where a run's results go, so that a weaker run never replaces a stronger one."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._files import staged_folder, write_atomically
from .._text import csv_line

COLUMNS = ["paper", "claim", "published", "obtained", "low", "high", "data", "evidence", "verdict", "kind", "tolerance"]
COLUMNS += ["test", "level"]
RECORD = "run.json"
YOURS = "yours"


def store_results(out: Path, name: str, files: Mapping[str, bytes], record: dict[str, Any]) -> Path:
    """Replace the notebook's folder in one step, rebuild the ledger beside it, and return the folder."""
    publishing = bool(os.environ.get("IQA_PUBLISH"))
    if any(map(is_committed, out.glob("[0-9][0-9]_*"))) and not publishing:
        out = out / YOURS
    if publishing and not _would_weaken(out / name / RECORD, record):
        record = record | {"committed": True}
    if _would_weaken(out / name / RECORD, record):
        out = out / ("quick" if record["quick"] else "other" if _human_data(record) else "demo")
    with staged_folder(out / name) as staging:
        for file, content in {**files, RECORD: (json.dumps(record, indent=1) + "\n").encode()}.items():
            (staging / file).write_bytes(content)
    join_ledgers(out)
    return out / name


def is_committed(folder: Path) -> bool:
    try:
        return json.loads((folder / RECORD).read_text(encoding="utf-8"))["committed"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False


def join_ledgers(out: Path) -> None:
    lines = [csv_line(COLUMNS)]
    for path in sorted(out.glob("[0-9][0-9]_*/claims.csv")):
        try:
            header, *rows = path.read_text(encoding="utf-8").splitlines()
        except FileNotFoundError:  # another notebook is replacing it, and will join the ledgers again
            continue
        missing = len(COLUMNS) - len(header.split(","))  # earlier releases had fewer columns
        lines += [row + "," * missing + "\n" for row in rows]
    write_atomically(out / "claims.csv", "".join(lines))


def _human_data(record: dict[str, Any]) -> set[str]:
    return {entry["name"] for entry in record["data"] if entry["evidence"] == "human"}


def _would_weaken(path: Path, record: dict[str, Any]) -> bool:
    if not path.exists():
        return False
    try:
        earlier = json.loads(path.read_text(encoding="utf-8"))
        return not _human_data(earlier) <= _human_data(record) or (record["quick"] and not earlier["quick"])
    except (ValueError, KeyError, TypeError):
        return True  # results that cannot be identified are not ours to replace
