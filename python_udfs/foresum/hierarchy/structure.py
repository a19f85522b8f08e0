"""The structure grammar: "/" nests, "*" crosses and binds more loosely."""

from dataclasses import dataclass
from itertools import product
from math import prod

from foresum.errors import ForesumError, unknown

TOTAL = "total"


@dataclass(frozen=True)
class Structure:
    """Chains of nested columns, crossed with each other."""

    chains: tuple[tuple[str, ...], ...]

    @classmethod
    def parse(cls, text: str) -> "Structure":
        """Read `state / zone * purpose`. Empty text is a single series."""
        if not text.strip():
            return cls(())
        chains = (tuple(name.strip() for name in chain.split("/")) for chain in text.split("*"))
        structure = cls(tuple(chains))
        folded = [column.lower() for column in structure.columns]
        if "" in folded:
            raise ForesumError(
                f"structure '{text}' has an operator with no column beside it. "
                "Write it like 'state / zone * purpose'."
            )
        for column in structure.columns:
            if folded.count(column.lower()) > 1:
                raise ForesumError(f"structure '{text}' names '{column}' twice. Keep one of them.")
            if column == TOTAL:
                raise ForesumError(
                    f"structure '{text}' has a column named like the top level, '{TOTAL}'. "
                    "Rename the column."
                )
        return structure

    def __str__(self) -> str:
        return " * ".join(" / ".join(chain) for chain in self.chains)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column for chain in self.chains for column in chain)

    @property
    def is_tree(self) -> bool:
        return len(self.chains) <= 1

    @property
    def level_count(self) -> int:
        return prod(len(chain) + 1 for chain in self.chains)

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The columns of each level by its name, coarsest first."""
        prefixes = ([chain[:depth] for depth in range(len(chain) + 1)] for chain in self.chains)
        levels = sorted((sum(parts, ()) for parts in product(*prefixes)), key=len)
        return {"/".join(columns) or TOTAL: columns for columns in levels}

    def level_named(self, name: str) -> str:
        """The level that `name` means: its full name, or the column it ends on."""
        short = {
            column: "/".join(chain[: depth + 1])
            for chain in self.chains
            for depth, column in enumerate(chain)
        }
        names = {level: level for level in self.levels} | short
        wanted = "/".join(part.strip() for part in name.split("/"))
        if wanted not in names:
            raise unknown("level", name, names)
        return names[wanted]
