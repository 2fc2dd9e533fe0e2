"""A study that is being served: its links' tokens, who has joined, and each observer's screens."""

import hashlib
import json
import re
import secrets
import sqlite3
import threading
import unicodedata
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import IQAError
from .._files import write_atomically
from .._rating.screens import Pace, Screens
from .._rating.session import Session
from .._rating.stored_votes import holds_votes, vote_file
from .._rating.study_images import StudyImages
from .._rating.trials import Protocol, observer_rng
from .._readers.tables import decode

FORMAT = "iqa-study/1"
LONGEST_NAME = 60
MOST_OBSERVERS = 1000
NO_CONSENT = "The consent text cannot be read. Tell the teacher."
_CANNOT_WRITE = "Not saved: the server cannot store your answers. Tell the teacher, then answer again."
_LISTED = ["name", "image", "reference", "scene"]
_DEFAULT_CONSENT = Path(__file__).with_name("pages") / "consent.txt"


class Observer(NamedTuple):
    screens: Screens
    lock: threading.Lock
    evidence: str  # as they joined


class Study:
    """Everything is on disk before it is acknowledged, so a study that was killed opens where it stood.

    An observer is known by a random key that their browser made up, and never by their name.
    """

    def __init__(
        self,
        protocol: Protocol,
        folder: Path,
        *,
        seed: int = 0,
        practice: int = 3,
        discard: int = 0,
        pace: Pace | None = None,
    ) -> None:
        self.protocol, self.folder, self._seed = protocol, folder, seed
        self._practice, self._discard = practice, discard
        self.pace, self.consent_file = pace or Pace(), folder / "consent.txt"
        protocol._practice(observer_rng(seed, ""), practice)  # what is wrong with it should stop the teacher now
        self._joining = threading.Lock()
        private = folder / ".access"
        private.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._claim = _claim(private / "lock", folder)
        self._path = _record_file(folder)
        try:
            self._record = self._open_record()
            self.images = StudyImages(protocol, folder)
            self.observers = {entry["key"]: self._seat(k, entry) for k, entry in enumerate(self._record["observers"])}
        except BaseException:
            self.close()
            raise
        self.token, self.teacher_token = self._record["token"], self._record["teacher_token"]
        self.port = self._record["port"]  # where it was last served

    def close(self) -> None:
        self._claim.close()

    def remember(self, **changes: Any) -> None:
        record = self._record | changes
        write_atomically(self._path, json.dumps(record, indent=1), durable=True)
        self._record = record

    def consent(self) -> dict[str, str]:
        """The text as its file has it now, and a digest by which a page says which text was agreed to."""
        if not self.consent_file.exists():
            write_atomically(self.consent_file, _DEFAULT_CONSENT.read_bytes())
        text = decode(self.consent_file.read_bytes(), self.consent_file).strip()
        if not text:
            raise IQAError(f"{self.consent_file}: is empty. Write a consent text, or delete it for the default.")
        return {"text": text, "digest": hashlib.sha256(text.encode()).hexdigest()}

    def join(self, name: object, key: object, *, person: bool, agreed_to: object = None) -> None:
        """Give a new observer the next seat. Asking again with the same key changes nothing."""
        if not isinstance(key, str) or not re.fullmatch(r"[0-9a-f]{32}", key):
            raise IQAError("The key must be 32 random hexadecimal digits. Reload the page.")
        name = " ".join(name.split()) if isinstance(name, str) else ""
        unprintable = any(unicodedata.category(character) in ("Cc", "Cs") for character in name)
        if not _plain(name) or len(name) > LONGEST_NAME or unprintable:
            raise IQAError(f"Give a name or code of 1 to {LONGEST_NAME} printable characters.")
        with self._joining:
            if key in self.observers:
                return
            joined = self._record["observers"]
            taken = _plain(name) in {_plain(entry["name"]) for entry in joined}
            if taken or vote_file(self.protocol, name, self.folder).exists():
                raise IQAError(
                    "That name is taken. Choose another. If it is yours, go back to the browser that you started in, "
                    "or ask the teacher for your personal link."
                )
            if len(joined) >= MOST_OBSERVERS:
                raise IQAError(f"The study is full, with {MOST_OBSERVERS} observers. Tell the teacher.")
            try:
                consent = self.consent()
            except IQAError as error:
                raise IQAError(NO_CONSENT) from error
            if (person or agreed_to) and agreed_to != consent["digest"]:
                raise IQAError("Please read the text above, which may have changed, and tick the box if you agree.")
            entry = {"name": name, "key": key, "evidence": "human" if person else "simulated"}
            observer = self._seat(len(joined), entry)
            try:
                if agreed_to:
                    moment = datetime.now(UTC).isoformat(timespec="seconds")
                    observer.screens.session.note(consent={"text": consent["text"], "time": moment})
                self.remember(observers=[*joined, entry])
            except IQAError as error:
                raise IQAError("The server cannot write to its folder of votes. Tell the teacher.") from error
            self.observers = self.observers | {key: observer}

    def answer(self, observer: Observer, message: dict[str, Any], *, person: bool) -> dict[str, Any]:
        """Take a message from an observer's page, and return the screen to show."""
        with observer.lock:
            observer.screens.session.evidence = observer.evidence if person else "simulated"
            screen = observer.screens.receive(message)
            # The cause names the server's files, so only the teacher is told it.
            return screen | {"problem": _CANNOT_WRITE} if observer.screens.failure else screen

    def leave_out(self, observer: Observer, reason: str) -> None:
        """The votes stay where they are. An empty reason takes the observer back in."""
        with observer.lock:
            observer.screens.session.note(left_out=reason)

    def _open_record(self) -> dict[str, Any]:
        design = {"protocol": self.protocol.name, "trials": len(self.protocol), "seed": self._seed}
        record = _read_record(self._path)
        if record is None:
            tokens = {"token": secrets.token_hex(8), "teacher_token": secrets.token_hex(16)}
            record = {"format": FORMAT, "design": design, **tokens, "port": None, "observers": []}
        table = self.protocol._table
        images = [] if table is None else json.loads(table[_LISTED].to_json(orient="records"))
        known = {row[column] for row in record.get("images", []) for column in ("name", "image")}
        added = [row["image"] for row in images if known.isdisjoint((row["name"], row["image"]))]
        if known and added and record["observers"] and holds_votes(self.protocol, self.folder):
            raise IQAError(
                f"{self.folder}: holds another study, which began without {added[0]} (new images: {len(added)}). "
                "Start that one with its own images under their old names, or use another folder (--out)."
            )
        begun = record["design"] if record["observers"] else design
        if begun != design:
            advice = "Start that one as before, or use another folder (--out)."
            if "images" not in record and begun["protocol"] == design["protocol"] and images:
                advice += " If you removed an image, put an empty file of its name in its place: it will be skipped."
            raise IQAError(
                f"{self.folder}: holds another study ({begun['protocol']}, {begun['trials']} trials, seed "
                f"{begun['seed']}). {advice}"
            )
        return record | {"design": design, "images": images}

    def _seat(self, seat: int, entry: dict[str, str]) -> Observer:
        protocol = self.protocol._for_seat(seat)
        session = Session(protocol, self.images, entry["name"], self.folder, self._seed, entry["evidence"])
        screens = Screens(session, self._practice, self.pace, self._discard)
        return Observer(screens, threading.Lock(), entry["evidence"])


def images_begun_with(folder: Path, protocol: str) -> list[dict[str, Any]]:
    """The table of images of the study that is under way in this folder, in its order."""
    record = _read_record(_record_file(folder))
    is_under_way = record and record["observers"] and record["design"]["protocol"] == protocol
    return record.get("images", []) if record and is_under_way else []


def _record_file(folder: Path) -> Path:
    return folder / ".access" / "study.json"


def _read_record(path: Path) -> dict[str, Any] | None:
    if not path.exists():
        return None
    try:
        record = json.loads(path.read_bytes())
    except ValueError:
        record = None
    match record:
        case {"format": str(stamp)} if stamp != FORMAT:
            raise IQAError(f"{path}: its format is {stamp}, not {FORMAT}. Upgrade iqa-lib.")
        case {"format": _, "design": {"protocol": _}, "observers": list()}:
            return record
    raise IQAError(f"{path}: is damaged. Restore it, or use another folder (--out).")


def _plain(name: str) -> str:
    """Names that look the same on the teacher's page are the same name."""
    visible = "".join(character for character in name if unicodedata.category(character) != "Cf")
    return unicodedata.normalize("NFKC", visible).casefold().strip()


def _claim(path: Path, folder: Path) -> sqlite3.Connection:
    """SQLite's lock works on every system, and ends with the process, however that dies."""
    connection = None
    try:
        connection = sqlite3.connect(path, timeout=0, check_same_thread=False)
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if connection:
            connection.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise IQAError(f"{folder}: is being served already. Stop that server, or use another folder.") from error
        raise IQAError(f"{path}: cannot be written ({error}). Choose another folder (--out).") from error
    return connection
