"""Where a run's results go, so that a weaker run never replaces a stronger one."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._errors import IQAError, warn
from .._files import remove_kept, staged_folder, write_atomically
from .._text import csv_line
from .edits import METHOD

COLUMNS = ["paper", "claim", "published", "obtained", "low", "high", "data", "evidence", "verdict", "kind", "tolerance"]
COLUMNS += ["test", "level", "key", "paper_number", "threshold", "papers_data", "remark", "figure", "edited"]
COLUMNS += ["committed"]
# The ledger's files, each with its columns. Every notebook writes its own, and they are joined beside its folder.
LEDGERS = {
    "claims.csv": COLUMNS,
    "compared.csv": ["paper", "table", "claim", "paper_number", "obtained", "gap", "evidence", "key"],
    "errata.csv": ["paper", "claim", "paper_number", "obtained", "evidence"],
}
RECORD = "run.json"
YOURS = "yours"


def store_results(
    out: Path, name: str, files: Mapping[str, bytes], record: dict[str, Any], publishing: bool = False
) -> Path:
    """Replace the notebook's folder in one step, rebuild the ledger beside it, and return the folder."""
    if any(map(is_committed, out.glob("[0-9][0-9]_*"))) and not publishing:
        out = out / YOURS
    if publishing and not _would_weaken(out / name / RECORD, record):
        record = record | {"committed": True}
    if _would_weaken(out / name / RECORD, record):
        out = out / _kind_of_weaker_run(record)
    with staged_folder(out / name) as staging:
        for file, content in {**files, RECORD: (json.dumps(record, indent=1) + "\n").encode()}.items():
            (staging / file).write_bytes(content)
    join_ledgers(out)
    return out / name


def publish(folder: Path, out: Path, method: str = "") -> Path:
    """Make a finished run the committed one in `out`, unless it had weaker data than that. Returns its new folder."""
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    if method:
        files[METHOD] = method.encode()
    return store_results(out, folder.name, files, json.loads(files.pop(RECORD)), publishing=True)


def is_committed(folder: Path) -> bool:
    try:
        return json.loads((folder / RECORD).read_text(encoding="utf-8"))["committed"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False


def join_ledgers(out: Path) -> None:
    for file, columns in LEDGERS.items():
        lines = [csv_line(columns)]
        for path in sorted(out.glob(f"[0-9][0-9]_*/{file}")):
            try:
                header, *rows = path.read_text(encoding="utf-8").splitlines()
            except FileNotFoundError:  # another notebook is replacing it, and will join the ledgers again
                continue
            missing = len(columns) - len(header.split(","))  # earlier releases had fewer columns
            lines += [row + "," * missing + "\n" for row in rows]
        remove_kept(out / file)
        try:
            write_atomically(out / file, "".join(lines))
        except IQAError as error:  # the results are stored, and a ledger that is open in Excel must not fail their run
            warn(str(error))


def _kind_of_weaker_run(record: dict[str, Any]) -> str:
    if record.get("edits"):
        return "edited"
    if record["quick"]:
        return "quick"
    return "other" if _human_data(record) else "demo"


def _human_data(record: dict[str, Any]) -> set[str]:
    return {entry["name"] for entry in record["data"] if entry["evidence"] == "human"}


def _would_weaken(path: Path, record: dict[str, Any]) -> bool:
    if not path.exists():
        return False
    try:
        earlier = json.loads(path.read_text(encoding="utf-8"))
        is_lesser = any(record.get(mark) and not earlier.get(mark) for mark in ("quick", "edits"))
        return is_lesser or not _human_data(earlier) <= _human_data(record)
    except (ValueError, KeyError, TypeError):
        return True  # results that cannot be identified are not ours to replace
