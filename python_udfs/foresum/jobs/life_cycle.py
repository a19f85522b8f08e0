"""The entries of `life_cycle`, and the leaves that each of them means."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeAlias

from foresum.errors import ForesumError, about, unknown
from foresum.hierarchy.structure import Structure
from foresum.jobs.columns import describe, find_column, own_name, require_column

KEYS = "starts", "ends", "like", "replaces", "scale"
Labels: TypeAlias = tuple[str | None, ...]  # for each column of the structure; none for any


@dataclass(frozen=True)
class Entry:
    subject: Labels
    starts: str | None = None
    ends: str | None = None
    donor: Labels | None = None
    replaces: bool = False
    scale: float | None = None


class Pair(NamedTuple):
    leaf: Labels
    donor: Labels
    entry: int
    # Replacements among the donor's lines, which are copied: the entries that start and end it.
    not_before: tuple[int, ...] = ()
    not_after: tuple[int, ...] = ()


@dataclass(frozen=True)
class Resolved:
    pairs: list[Pair] = field(default_factory=list)  # donors come before those that borrow
    ends: list[tuple[Labels, int]] = field(default_factory=list)  # a leaf, and its entry


def parse_entries(given: object, structure: Structure) -> list[Entry]:
    listed = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(own, Mapping) for own in listed):
        raise ForesumError("give a list such as [{shop: Ash, ends: 2025-06}], or name a table.")
    found = (_entry({str(k): v for k, v in x.items() if v is not None}, structure) for x in listed)
    return sorted(set(found), key=repr)  # so that their order changes nothing


def _entry(given: dict[str, object], structure: Structure) -> Entry:
    names = {key: own_name(key, structure.columns) for key in KEYS}
    starts, ends, like, replaces, scale = (given.pop(name, None) for name in names.values())
    for key in (key for key in given if not find_column(key, structure.columns)):
        raise unknown("key", key, [*structure.columns, *names.values()])
    subject = _labels(given, structure)
    with about(describe(structure, subject)):
        donor = replaces if like is None else like
        if like is not None and replaces is not None:
            raise ForesumError("it has both like and replaces. Keep one.")
        if donor is None and (ends is None or starts is not None or scale is not None):
            raise ForesumError(
                "an entry needs like or replaces, to say whose history it gets, or else ends alone."
            )
        if replaces is not None and starts is None:
            raise ForesumError("replaces needs starts, the first period of the new line.")
        if scale is not None and not (type(scale) in (int, float) and 0 < scale < float("inf")):  # type: ignore[operator]
            raise ForesumError(f"scale must be a number above zero, such as 0.8, not {scale!r}.")
        if isinstance(donor, list | tuple):
            raise ForesumError(
                "like and replaces take one line. To merge lines, give each an entry."
            )
        if donor is not None and not isinstance(donor, Mapping):
            if not given:
                raise ForesumError("name the new line by its labels, as in {shop: Oak, ...}.")
            donor = {max(given, key=lambda name: _place(name, structure)): donor}
        return Entry(
            subject,
            None if starts is None else str(starts),
            None if ends is None else str(ends),
            None if donor is None else _labels(donor, structure),
            replaces is not None,
            scale,  # type: ignore[arg-type]
        )


def _place(column: object, structure: Structure) -> int:
    return structure.columns.index(require_column(str(column), structure.columns))


def _labels(given: Mapping[str, object], structure: Structure) -> Labels:
    found: list[str | None] = [None] * len(structure.columns)
    for column, label in given.items():
        if isinstance(label, list | tuple | Mapping):
            raise ForesumError(f"{column} takes one label. Give each its own entry.")
        text = str(label).lower() if isinstance(label, bool) else str(label)
        found[_place(column, structure)] = None if label is None else text
    return tuple(found)


def resolve(entries: Sequence[Entry], leaves: Sequence[Labels], structure: Structure) -> Resolved:
    """Against the `leaves` that have history."""
    found, known = Resolved(), _Leaves(leaves, structure)
    for number in _donors_first(entries, structure):
        with about(describe(structure, entries[number].subject)):
            pairs = _pairs(entries[number], number, known, structure)
        if not entries[number].replaces:
            replacements = [own for own in found.pairs if entries[own.entry].replaces]
            pairs = list(_with_replacements(pairs, replacements))
        found.pairs.extend(pairs)
        known.add([pair.leaf for pair in pairs])
    for number, entry in enumerate(entries):
        if entry.ends is not None:
            found.ends.extend((leaf, number) for leaf in known.require(entry.subject))
    _refuse_doubles(found.pairs, entries, structure)
    return found


def _pairs(entry: Entry, number: int, known: "_Leaves", structure: Structure) -> list[Pair]:
    assert entry.donor
    subject, found, first = known.with_its_parents(entry.subject), [], dict[Labels, Labels]()
    for donor in known.require(entry.donor):
        leaf = tuple(x if own is None else own for own, x in zip(subject, donor, strict=True))
        if leaf == donor:
            raise ForesumError("it would get its own history. Name another line.")
        if first.setdefault(leaf, donor) != donor and not entry.replaces:
            raise ForesumError(
                f"like fits both {describe(structure, first[leaf])} and "
                f"{describe(structure, donor)}. Give it more labels, so that it fits one."
            )
        found.append(Pair(leaf, donor, number))
    return found


def _with_replacements(pairs: list[Pair], replacements: list[Pair]) -> Iterator[Pair]:
    """Where one item replaces another in a shop, so it does in a shop like that one."""
    touching = defaultdict[Labels, list[Pair]](list)
    for own in replacements:
        touching[own.leaf].append(own)
        touching[own.donor].append(own)
    for pair in pairs:
        places = [i for i, label in enumerate(pair.leaf) if label != pair.donor[i]]
        of_leaf, of_donor = (
            [own for own in touching[end] if all(own.leaf[i] == own.donor[i] for i in places)]
            for end in pair[:2]
        )
        if not any(own.leaf == pair.leaf for own in of_leaf):
            yield pair._replace(
                not_before=tuple(own.entry for own in of_donor if own.leaf == pair.donor),
                not_after=tuple(own.entry for own in of_donor if own.donor == pair.donor),
            )


class _Leaves:
    def __init__(self, leaves: Sequence[Labels], structure: Structure) -> None:
        self._structure, self._by_label = structure, dict[tuple[int, str | None], set[Labels]]()
        self._all = set[Labels]()
        self.add(leaves)

    def add(self, leaves: Sequence[Labels]) -> None:
        self._all.update(leaves)
        for leaf in leaves:
            for key in enumerate(leaf):
                self._by_label.setdefault(key, set()).add(leaf)

    def matching(self, wanted: Labels) -> list[Labels]:
        sets = [self._by_label.get(key, set()) for key in enumerate(wanted) if key[1] is not None]
        return sorted(set.intersection(*sets or [self._all]), key=str)

    def require(self, wanted: Labels) -> list[Labels]:
        if found := self.matching(wanted):
            return found
        alike = {
            tuple(x if y is not None else None for x, y in zip(own, wanted, strict=True))
            for own in self._all
        }
        names = sorted(describe(self._structure, own) for own in alike)[:2000]
        raise unknown("leaf", describe(self._structure, wanted), names, most=5)

    def with_its_parents(self, subject: Labels) -> Labels:
        """A shop that has rows already stays in its own region, and not in its donor's."""
        found, own = list(subject), self.matching(subject)
        for chain in self._structure.chains:
            places = [self._structure.columns.index(column) for column in chain]
            deepest = max((place for place in places if subject[place] is not None), default=-1)
            for place in (place for place in places if place < deepest):
                if len({leaf[place] for leaf in own}) == 1:
                    found[place] = own[0][place]
        return tuple(found)


def _donors_first(entries: Sequence[Entry], structure: Structure) -> Iterator[int]:
    def waits(own: Entry, other: Entry) -> bool:
        """For the entry that starts its donor. A new shop waits for new items too."""
        assert own.donor
        shared = [
            x == y for x, y in zip(other.subject, own.donor, strict=True) if None not in (x, y)
        ]
        return all(shared) if shared else other.replaces and not own.replaces

    linked = {i: own for i, own in enumerate(entries) if own.donor is not None}
    earlier = {
        i: [j for j in linked if j != i and waits(own, linked[j])] for i, own in linked.items()
    }
    try:
        yield from TopologicalSorter(earlier).static_order()
    except CycleError as error:
        names = " from ".join(describe(structure, entries[i].subject) for i in error.args[1][::-1])
        raise ForesumError(
            f"these get their history in a circle: {names}. Take one of them out."
        ) from None


def _refuse_doubles(pairs: list[Pair], entries: Sequence[Entry], structure: Structure) -> None:
    by_leaf, by_donor = dict[Labels, Pair](), dict[Labels, Pair]()
    for pair in pairs:
        own, earlier = entries[pair.entry], by_leaf.setdefault(pair.leaf, pair)
        is_merger = own.replaces and entries[earlier.entry].replaces and earlier.donor != pair.donor
        if earlier != pair and not is_merger:
            raise ForesumError(
                f"two entries give {describe(structure, pair.leaf)} a history. Keep one."
            )
        rival = by_donor.setdefault(pair.donor, pair) if own.replaces else pair
        if rival != pair and None in (own.scale, entries[rival.entry].scale):
            raise ForesumError(
                f"two lines replace {describe(structure, pair.donor)}, and each would get all its "
                "history. Give each its share, as in scale: 0.5."
            )
