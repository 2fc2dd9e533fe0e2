"""From a file of votes to a table of text, whether or not it has a header."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..tables import MISSING, below_header, decode, find_header, header_key, is_number, read_bytes, read_rows
from .naming import KNOWN_HEADERS, OF_STIMULI, is_picture, stem
from .reading import VoteReading
from .values import is_label


def read_file(path: Path, reading: VoteReading) -> pd.DataFrame:
    if path.suffix.lower() in (".json", ".py") or "subjectscores" in path.name.lower():
        return _read_records(path, reading)
    known = KNOWN_HEADERS | set(map(header_key, reading.columns.values()))
    rows = read_rows(path, known)
    if all(len(row) <= 1 for row in rows):  # a matrix from MATLAB or NumPy
        rows = [row[0].split() if row else [] for row in rows]
    matches, top = find_header(rows, known)
    if rows[top][0] == "Timestamp" and len({*rows[top], ""}) <= sum(map(bool, rows[top])):
        raise reading.refuse("questions of this Google form share a title. Put a picture's name over each column.")
    if "Collector ID" in rows[top] and rows[top + 1 :] and not rows[top + 1][0]:
        raise reading.refuse("SurveyMonkey wrote two header rows. Keep one, with a picture's name over each column.")
    has_header = reading.header
    if has_header is None:
        has_header = matches > 1 or _is_header(rows[top], rows[top + 1 : top + 201], reading)
    if has_header:
        return below_header(rows, top, path)
    reading.remarks.append("There is no header, so the columns are called column_1, column_2 and so on.")
    header = [f"column_{k + 1}" for k in range(max(map(len, rows)))]
    table = below_header([header, *[[]] * top, *rows[top:]], 0, path)
    return table.loc[:, (table != "").any()].set_axis(table.index - 1)


def _is_header(row: list[str], below: list[list[str]], reading: VoteReading) -> bool:
    """A row with votes in it is data, unless its numbers can be those of observers."""
    numbers, under = list(filter(is_number, row)), {cell for other in below for cell in other}
    texts = [cell for cell in row if cell.lower() not in MISSING and not is_number(cell)]
    if header_key(row[0]) in (KNOWN_HEADERS | OF_STIMULI) - {"reference"}:
        return True
    if not numbers:
        has_labels = any(is_label(cell) and (cell in under or not cell[0].isdigit()) for cell in texts)
        return not (has_labels and any(map(is_label, under)))
    shapes = set(map(stem, under))
    if not row[0] and not all(is_number(other[0]) for other in below if other and other[0]):
        return True
    if is_picture(row[0]) or (texts and all(is_picture(cell) or stem(cell) in shapes for cell in texts)):
        return False
    if len(texts) > 1 or not all(map(str.isdigit, numbers)) or len(set(numbers)) < len(numbers) or not below:
        return len(texts) > 1
    values = list(map(int, numbers))
    votes = {cell for other in below for cell in other[1:] if cell[:1].isdigit() and is_number(cell)}
    highest = max((float(cell.replace(",", ".")) for cell in votes), default=0)
    is_beyond = np.searchsorted([10, 100], max(values)) > np.searchsorted([10, 100], highest)
    if not is_beyond and values != sorted(values):
        if texts and len(values) > 2:
            reading.doubt(f"the first row ({', '.join(row[:6])}) is taken as votes. If it is a header, give --header.")
        return False
    are_names = (texts or not row[0]) and (is_beyond or len(values) > 3 or values[-1] <= len(values))
    problem = f"the first row ({', '.join(row[:6])}) seems to number the columns"
    reading.doubt(f"{problem}. If it does, give --header; if these are votes, --no-header.", certain=not are_names)
    return True


def _read_records(path: Path, reading: VoteReading) -> pd.DataFrame:
    content, is_live = read_bytes(path), "subjectscores" in path.name.lower()
    try:
        records = _live_release_1(content, path) if is_live else _json_records(json.loads(decode(content, path)))
        rows = [{key: v if isinstance(v, str) else json.dumps(v) for key, v in row.items()} for row in records]
    except json.JSONDecodeError as error:
        advice = "Correct it, or save the votes as JSON or CSV."
        raise reading.refuse(f"this is no valid JSON ({error}). {advice}") from error
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        formats = "jsPsych's JSON, a JSON dataset of sureal's with votes under os, or LIVE Release 1's raw scores"
        raise reading.refuse(f"this is not {formats}. Save it as CSV, with observer, stimulus and score.") from error
    if rows and "annotations" in rows[0]:
        raise reading.refuse("this is Label Studio's full JSON. Export the project as CSV or JSON-MIN.")
    return pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).fillna("")


def _json_records(data: Any) -> Iterator[dict[str, Any]]:
    """An object for each trial, as jsPsych saves them; or sureal's videos, each with its observers' scores."""
    if "dis_videos" not in data:
        yield from data["trials"] if isinstance(data, dict) else data
        return
    originals = {video["content_id"]: video for video in data.get("ref_videos", ())}
    for video in data["dis_videos"]:
        original, votes = originals.get(video.get("content_id"), {}), video["os"]
        stimulus = video.get("path") or video["asset_id"]
        about = {"scene": original.get("content_name", ""), "reference": original.get("path", "")}
        for observer, repeats in votes.items() if isinstance(votes, dict) else enumerate(votes, start=1):
            for score in repeats if isinstance(repeats, list) else [repeats]:
                yield {"observer": observer, "stimulus": stimulus, "score": score, **about}


def _live_release_1(content: bytes, path: Path) -> Iterator[dict[str, Any]]:
    """No header, a column for each observer, and 0 for a skipped image. A change of width starts another study."""
    for words in map(str.split, content.decode("latin-1").splitlines()):
        names, scores = ([word for word in words if word.endswith(".bmp") == wanted] for wanted in (True, False))
        for k, score in enumerate(scores, start=1):
            if float(score):
                yield {"observer": f"{path.stem} of {len(scores)}: {k}", "stimulus": names[-1], "score": score}
