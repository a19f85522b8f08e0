"""Some rows of a table, read in one query. DuckDB binds a chain of relations at every link."""

from dataclasses import dataclass, replace
from typing import Self

from foresum.frames import Relation, Session, literal


@dataclass(frozen=True)
class Table:
    session: Session
    source: str  # a name, or a query in brackets
    conditions: tuple[str, ...] = ("true",)

    def where(self, *conditions: str, **equal: str) -> Self:
        same = (f"{column} = {literal(text)}" for column, text in equal.items())
        return replace(self, conditions=(*self.conditions, *conditions, *same))

    @property
    def rows(self) -> str:
        return f"from {self.source} where {' and '.join(self.conditions)}"

    def select(self, columns: str = "*", ending: str = "") -> Relation:
        return self.session.sql(f"select {columns} {self.rows} {ending}")
