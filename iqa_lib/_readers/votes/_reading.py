"""What the user has said about a table of votes, and what is found out while reading it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import pandas as pd

from ..._errors import IQAError, unknown
from ..._tables import header_key
from ._names import ROLES

LAYOUTS = ("long", "wide", "observer_rows", "pairs")
_MOST_LISTED = 40


@dataclass(frozen=True)
class Options:
    """The arguments of ``read_votes``."""

    columns: Mapping[str, str]
    layout: str | None
    header: bool | None
    vote_columns: Sequence[str]
    ignore: Sequence[str]
    where: Mapping[str, str]
    labels: Mapping[str, float]


@dataclass
class Reading:
    source: str
    options: Options
    one_of_many: bool = False
    roles: dict[str, str] = field(default_factory=dict)  # the table's own heading for each standard column
    layout: str | None = None
    questions: dict[str, str] = field(default_factory=dict)  # the wording behind a heading such as Q1
    remarks: list[str] = field(default_factory=list)

    def refuse(self, problem: str, row: object = None) -> IQAError:
        return IQAError(f"{self.source}{'' if row is None else f', row {row}'}: {problem}")

    def missing(self, roles: Sequence[str], table: pd.DataFrame) -> IQAError:
        options = " ".join(f"--column {role}=NAME" for role in roles)
        return self.refuse(
            f"no column is named {' or '.join(roles)} (found: {listing(table.columns)}). "
            f"Rename it, or say which it is with {options}."
        )

    def column(self, table: pd.DataFrame, name: str) -> str:
        found = [column for column in table if header_key(column) == header_key(name)]
        if not found:
            raise unknown(f"column in {self.source}:", name, table.columns)
        return found[0]

    def matching(self, table: pd.DataFrame, patterns: Iterable[str]) -> list[str]:
        """The columns that have these names, in which * stands for anything and commas part several."""

        def fits(column: str, pattern: str) -> bool:
            return fnmatchcase(header_key(column), header_key(pattern).replace("[", "[[]"))

        found: set[str] = set()
        for given in patterns:
            for pattern in [given] if any(fits(column, given) for column in table) else given.split(","):
                found.update([column for column in table if fits(column, pattern)] or [self.column(table, pattern)])
        return [column for column in table if column in found]

    def find_roles(self, table: pd.DataFrame) -> None:
        """The user's word comes first, then what an export is known to use, then the usual headings."""
        given = {}
        for role, name in self.options.columns.items():
            if role not in (*ROLES, "loser"):
                raise unknown("column of votes", role, ROLES)
            given["other" if role == "loser" else role] = self.column(table, name)
        self.roles = {role: name for role, name in self.roles.items() if name not in given.values()} | given
        free = {header_key(column): column for column in table if column not in self.roles.values()}
        for role, aliases in ROLES.items():
            found = next((free[name] for name in (role, *aliases) if name in free), None)
            if found is not None:
                self.roles.setdefault(role, found)

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """The columns that have a role, under their standard names."""
        standard = {name: role for role, name in self.roles.items()}
        return table[[column for column in table if column in standard]].rename(columns=standard)


def listing(names: Iterable[object]) -> str:
    texts = [text if text.isprintable() else repr(text) for text in map(str, names)]
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").astype(str)
