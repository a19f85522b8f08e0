"""Whose a published copy is. One project and target may replace it, and no other."""

from dataclasses import dataclass

from foresum.errors import ForesumError
from foresum.frames import literal

OWNER_TABLE = "foresum_owner"


@dataclass(frozen=True)
class Owner:
    project: str
    target: str

    def __str__(self) -> str:
        return f"project '{self.project}', target '{self.target}'"

    @property
    def as_query(self) -> str:
        return f"select {literal(self.project)} as project, {literal(self.target)} as target"

    def refuse_other(self, found: "Owner", place: object, setting: str) -> None:
        if found != self:
            raise ForesumError(
                f"{place} belongs to {found}, and this run is of {self}, so it was left alone. "
                f"Give each its own {setting}, or move the old copy away to let this one take over."
            )
