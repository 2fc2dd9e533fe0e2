"""What the user has said about a table of votes, and what is found out while reading it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import pandas as pd

from ..._errors import IQAError, unknown, warn
from ..tables import header_key
from .naming import ROLES

LONG_ADVICE = "--column observer=NAME --column stimulus=NAME --column score=NAME"


@dataclass
class VoteReading:
    """First come the arguments of ``read_votes``."""

    columns: Mapping[str, str]
    layout: str | None
    header: bool | None
    vote_columns: Sequence[str]
    ignore: Sequence[str]
    where: Mapping[str, str]
    labels: Mapping[str, float]
    source: str = "The table"
    author: str = ""  # among several files, one that names no observer is one person's
    export_layout: str | None = field(default=None, init=False)
    roles: dict[str, str] = field(default_factory=dict, init=False)  # the table's heading for each standard column
    remarks: list[str] = field(default_factory=list, init=False)

    def refuse(self, problem: str, row: object = None) -> IQAError:
        return IQAError(f"{self.source}{'' if row is None else f', row {row}'}: {problem}")

    def doubt(self, problem: str, row: object = None, *, certain: bool = False) -> None:
        """Warn of what only looks odd. Refuse what cannot be right."""
        if certain:
            raise self.refuse(problem, row)
        warn(str(self.refuse(problem, row)))

    def require(self, roles: Sequence[str], table: pd.DataFrame) -> None:
        if lacking := [role for role in roles if role not in self.roles]:
            advice = "Say which it is with " + " ".join(f"--column {role}=NAME" for role in lacking)
            raise self.refuse(f"no column is named {' or '.join(lacking)} (found: {listing(table)}). {advice}.")

    def column(self, table: pd.DataFrame, name: str) -> str:
        for column in table:
            if header_key(column) == header_key(name):
                return column
        raise unknown(f"column in {self.source}:", name, table.columns)

    def matching(self, table: pd.DataFrame, patterns: Iterable[str]) -> list[str]:
        """The columns that have these names, in which * stands for anything and commas part several."""

        def fitting(pattern: str) -> list[str]:
            return [name for name in table if fnmatchcase(header_key(name), header_key(pattern).replace("[", "[[]"))]

        parts = [part for pattern in patterns for part in ([pattern] if fitting(pattern) else pattern.split(","))]
        found = {name for part in parts for name in fitting(part) or [self.column(table, part)]}
        return [name for name in table if name in found]

    def find_roles(self, table: pd.DataFrame) -> None:
        """The user's word comes first, then what an export is known to use, then the usual headings."""
        given = {"other" if role == "loser" else role: self.column(table, name) for role, name in self.columns.items()}
        if strange := set(given) - set(ROLES):
            raise unknown("column of votes", strange.pop(), ROLES)
        self.roles = {role: name for role, name in self.roles.items() if name not in given.values()} | given
        free = {header_key(name): name for name in self.free(table)}
        for role, aliases in ROLES.items():
            if found := [free[alias] for alias in (role, *aliases.split()) if alias in free]:
                self.roles.setdefault(role, found[0])

    def free(self, table: pd.DataFrame) -> list[str]:
        return [name for name in table if name not in self.roles.values()]

    def headings(self, *roles: str) -> list[str]:
        return [self.roles[role] for role in roles if role in self.roles]

    def without(self, table: pd.DataFrame, rows: pd.Series, what: str) -> pd.DataFrame:
        if rows.any():
            self.remarks.append(f"{what} are left out.")
        return table[~rows]

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """The columns that have a role, under their standard names."""
        return table.drop(columns=self.free(table)).rename(columns={name: role for role, name in self.roles.items()})


def listing(names: Iterable[object], most: int = 40) -> str:
    texts = [text if text.isprintable() else repr(text) for text in map(str, names)]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
