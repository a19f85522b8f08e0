"""Which members of one parent must not be added to the others, and which raise a doubt."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray
from foresum.errors import listing
from foresum.hierarchy import names
from foresum.hierarchy.countries import bloc, country, is_region
from foresum.hierarchy.restated import is_running_sum, is_summary, source_of_change
from foresum.hierarchy.sums import (
    SAME,
    SURE,
    SURE_IF_NAMED,
    find_sums,
    is_surely_equal,
    odds_of_holding,
)

LATEST = 120  # periods are enough to tell a total by
UNSURE = "; if it is a total, list it under totals"
_LEAVE_OUT = "; if so, leave it out with where, or in a file with skip"
_FEWEST_PERIODS = 3  # in which a total is at least its parts
_FEWEST_LATE = 4  # periods since a late start, to look for a sum in them alone
_MOST_SHORT = 0.05  # of the periods, in which revisions may leave a total under its parts
_OVERSHOOT = 1.1  # a few small subtotals may hide in a sum that passes its total by less
_RECENT = 12  # periods, in which a download lists the most members
_RIVAL = 0.6  # of all the rest together
_IN_STEP, _ALIKE = 0.8, 0.6  # correlations of two series' changes: to leave one out, and to warn
_DOUBTFUL = 7.0  # the log of the odds against chance that are worth a warning
_MANY = 5  # members; a real one is seldom larger than so many others together
_MOST_CHANGES, _MOST_SOURCES = 20, 300  # members, that are compared with so many siblings' changes


class Verdict(NamedTuple):
    member: int
    is_left_out: bool
    why: str  # a sentence that names the member


def judge_members(
    values: FloatArray, labels: Sequence[str | None], parent: str | None = None, search: bool = True
) -> list[Verdict]:
    """Of (members, periods) values, with NaN where there is no row. `search` allows slow hunts."""
    return list(_judged(values, labels, parent, search).verdicts.values())


def without_overlap(values: FloatArray, labels: Sequence[str | None]) -> list[str | None] | None:
    """If the members that are kept add up to more than their total: its parts, or it alone."""
    family = _judged(values, labels, None, True)
    if (total := _grand_total(family)) is None:
        return None
    is_exceeded = family.share(total, family.beside(total)) > 1 + SAME
    return [labels[own] for own in family.parts.get(total, [total])] if is_exceeded else None


def _judged(
    values: FloatArray, labels: Sequence[str | None], parent: str | None, search: bool
) -> "_Family":
    family = _Family(values, labels, parent, search, list(range(len(labels))))
    totals = _sums, _late_sums, _blocs, _named_totals, _overlaps
    for rule in (_changes, _summaries, *totals, _named_parts, _rival):
        for member, is_left_out, why in rule(family) if len(family.kept) > 1 else ():
            if is_left_out or member not in family.verdicts:
                name = f"'{labels[member]}'" if labels[member] else "the blank label"
                note = f"{name} {why}" + ", so it is left out" * is_left_out
                family.verdicts[member] = Verdict(member, is_left_out, note)
            if is_left_out:
                family.kept = [own for own in family.kept if own != member]
    return family


@dataclass
class _Family:
    history: FloatArray
    labels: Sequence[str | None]
    parent: str | None
    search: bool
    kept: list[int]
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    parts: dict[int, list[int]] = field(default_factory=dict)  # of the sums that were found

    def __post_init__(self) -> None:
        self.values = self.history[:, -LATEST:]
        self.known = np.nan_to_num(self.values)
        given = np.maximum(np.count_nonzero(self.known, axis=1), 1)
        self.sizes = np.abs(self.known).sum(axis=1) / given
        self.named = {i for i, own in enumerate(self.labels) if names.may_be_total(own)}

    def beside(self, member: int) -> list[int]:
        return [own for own in self.kept if own != member]

    def is_grand(self, member: int) -> bool:
        return names.is_grand_total(self.labels[member], len(self.labels) - 1, self.parent)

    def is_plain(self, member: int) -> bool:
        return self.is_grand(member) or names.is_plain_total(self.labels[member])

    def pair(self, member: int, parts: list[int]) -> tuple[FloatArray, FloatArray]:
        """A member and the sum of some others, in the periods that both have."""
        own, rest = self.known[member], self.known[parts].sum(axis=0)
        return own[both := (own != 0) & (rest != 0)], rest[both]

    def share(self, member: int, parts: list[int]) -> float:
        """The parts' sum as a multiple of the member."""
        own, rest = self.pair(member, parts)
        return float(np.median(rest / own)) if len(own) else np.nan

    def covers(self, member: int, parts: list[int], fewest: int = _FEWEST_PERIODS) -> bool:
        own, rest = self.pair(member, parts)
        is_short = own < rest - SAME * np.abs(rest)
        return len(own) >= fewest and is_short.mean() <= _MOST_SHORT and own.sum() > 0

    def correlation(self, member: int, parts: list[int]) -> float:
        """Of its changes with those of their sum."""
        steps = np.diff(self.pair(member, parts))
        varies = steps.shape[1] > _FEWEST_PERIODS and steps.std(axis=1).all()
        return float(np.corrcoef(*steps).min()) if varies else 0.0

    def odds(self, member: int, parts: list[int]) -> float:
        return odds_of_holding(self.known[member], self.known[parts])

    def holds(self, member: int, parts: list[int]) -> bool:
        """Whether it moves with them, and far more than a sibling would."""
        return self.correlation(member, parts) >= _IN_STEP and self.odds(member, parts) >= SURE

    def listed(self, members: Iterable[int]) -> str:
        return listing(sorted(str(self.labels[own]) for own in members))


def _changes(family: _Family) -> Iterator[Verdict]:
    falls = family.known.min(axis=1) < 0
    unnamed = np.flatnonzero(falls).tolist() if family.search else []
    named = [i for i in family.kept if names.says(names.CHANGE, family.labels[i])]
    for member in dict.fromkeys([*named, *unnamed][:_MOST_CHANGES]):
        rest = family.beside(member)
        others = rest if len(rest) <= _MOST_SOURCES else []
        whole = np.vstack([family.values[others], family.known[rest].sum(axis=0)])
        if (source := source_of_change(family.values[member], whole)) is not None:
            name = f"'{family.labels[others[source]]}'" if source < len(others) else "the others"
            yield Verdict(member, True, f"is the change in {name}")
        elif member in named and falls[member] and falls.mean() <= 0.5:
            yield Verdict(member, False, f"looks like a change{_LEAVE_OUT}")
    for member in family.kept:
        is_small = np.abs(family.known[member]).max() <= 100 < family.sizes.max()
        if is_small and names.says(names.PERCENT, family.labels[member]):
            yield Verdict(member, False, f"looks like a percentage{_LEAVE_OUT}")


def _summaries(family: _Family) -> Iterator[Verdict]:
    summaries, running, plans = (
        [own for own in family.kept if names.says(pattern, family.labels[own])]
        for pattern in (names.NAMED_SUMMARY, names.RUNNING_SUM, names.BESIDE_ACTUALS)
    )
    others = {*summaries, *running, *plans, *family.named}
    parts = family.values[[own for own in family.kept if own not in others]] if others else None
    if parts is None or not len(parts):
        return
    for member in summaries:
        if is_summary(family.values[member], parts):
            yield Verdict(member, True, "is a summary of the others")
    for member in running:
        if is_running_sum(family.values[member], np.vstack([parts, np.nansum(parts, axis=0)])):
            yield Verdict(member, True, "is a running sum")
    for member in [*running, *plans]:
        yield Verdict(member, False, f"looks like no part of the actuals{_LEAVE_OUT}")


def _sums(family: _Family, start: int = 0) -> Iterator[Verdict]:
    kept = family.kept
    labels = [None if names.is_named_total(family.labels[i]) else family.labels[i] for i in kept]
    for found in find_sums(family.history[kept, start:], labels, family.parent, family.search):
        member, parts, is_sure = kept[found.member], [kept[i] for i in found.parts], found.is_sure
        # So few periods often match by chance that a doubt about them is not worth a warning.
        if start and not (family.covers(member, parts) and (is_sure or -start >= _RECENT)):
            continue
        # A name such as "Total Care" lowers the odds that are needed, but not to nothing.
        if family.labels[member] and labels[found.member] is None and not family.is_plain(member):
            is_namesake = names.total_of(family.labels[member]) in family.labels
            is_equal = is_surely_equal(family.known[member], family.known[parts].sum(axis=0))
            is_sure &= is_namesake or is_equal or family.odds(member, parts) >= SURE_IF_NAMED
        family.parts |= {member: parts} if is_sure else {}
        why = f"follows the sum of {family.listed(parts)}" + UNSURE * (not is_sure)
        yield Verdict(member, is_sure, why)


def _late_sums(family: _Family) -> Iterator[Verdict]:
    """A total may start after its parts, or some parts after their total."""
    largest = max(family.kept, key=lambda own: family.known[own, -1])
    last, every = family.known[largest, -1], family.known[family.kept, -1].sum()
    if not (family.search or abs(every - 2 * last) < (_OVERSHOOT - 1) * last):
        return
    lengths = family.known.shape[1] - (family.known != 0).argmax(axis=1)
    shortest = min((own for own in lengths[family.kept] if own >= 2 * _FEWEST_LATE), default=0)
    for length in sorted({int(lengths[largest]), int(shortest)}, reverse=True):
        if _FEWEST_LATE <= length < family.known.shape[1]:
            yield from _sums(family, -length)


def _blocs(family: _Family) -> Iterator[Verdict]:
    for member in family.kept:
        if found := bloc(family.labels[member]):
            parts = [own for own in family.kept if country(family.labels[own]) in found[0]]
            if len(parts) >= found[1] and family.covers(member, parts, 1):
                yield Verdict(member, True, f"is a group of countries with {family.listed(parts)}")
            elif 2 * len(parts) >= found[1]:
                yield Verdict(member, False, f"may include {family.listed(parts)}{UNSURE}")


def _named_totals(family: _Family) -> Iterator[Verdict]:
    """A download may have a total and only some of its parts."""
    plain = [own for own in family.kept if own not in family.named]
    for member in sorted(family.named & set(family.kept)):
        namesake = [i for i in plain if family.labels[i] == names.total_of(family.labels[member])]
        parts = namesake or plain
        if family.covers(member, parts) and (
            namesake or family.is_plain(member) or family.holds(member, parts)
        ):
            why = f"is named a total, of which the others make up {family.share(member, parts):.0%}"
            yield Verdict(member, True, why)


def _overlaps(family: _Family) -> Iterator[Verdict]:
    """Members that add up to more than their total cannot all be parts of it."""
    if (total := _grand_total(family)) is None:
        return
    if not family.share(total, rest := family.beside(total)) > 1 + SAME:
        return
    name, countries = family.labels[total], [own for own in rest if country(family.labels[own])]
    is_atlas, largest = len(countries) > _MANY, max(family.sizes[countries], default=0)
    groups = [
        own
        for own in rest
        if own in family.named
        or (is_atlas and is_region(family.labels[own], family.sizes[own] > largest))
    ]
    parts, recent = rest, family.known[:, family.known[total] != 0][:, -_RECENT:].sum(axis=1)
    # A group whose own parts are not listed is a member, so each must account for some excess.
    for group in sorted(groups, key=lambda own: -recent[own]):
        if recent[parts].sum() - recent[total] < recent[group] / 2:
            break
        parts = [own for own in parts if own != group]
    is_settled = parts != rest and family.share(total, parts) <= _OVERSHOOT
    if is_settled or (is_atlas and parts != rest) or family.holds(total, parts):
        yield from (
            Verdict(i, True, f"is a subtotal within '{name}'") for i in rest if i not in parts
        )
        yield Verdict(total, True, "is named a total, and is the largest")
        rest = parts
    if (share := family.share(total, rest)) > 1 + SAME:
        suspects = [own for own in rest if own not in family.parts.get(total, countries)]
        suspects.sort(key=lambda own: -family.sizes[own])
        fate = " and left out" * (total not in family.kept)
        why = (
            f"'{name}' is named a total{fate}, but the other members add up to {share:.0%} of it, "
            "so some may be sums of others. List all such under totals. The largest are "
            + listing(family.labels[own] for own in suspects)
        )
        family.verdicts[total] = Verdict(total, total not in family.kept, why)


def _named_parts(family: _Family) -> Iterator[Verdict]:
    """A member such as "of which: online" is counted twice, unless its whole has been left out."""
    named = [own for own in family.kept if names.says(names.PART_OF_ANOTHER, family.labels[own])]
    settled = {own for parts in family.parts.values() for own in parts}
    others = [own for own in family.kept if own not in named]
    for member in (own for own in named if own not in settled):
        if any(family.covers(own, [member], 1) for own in others):
            yield Verdict(member, False, f"looks like a part of another member{_LEAVE_OUT}")


def _rival(family: _Family) -> Iterator[Verdict]:
    member = _largest(family)[0]
    rest = family.beside(member)
    if len(rest) < 2 or len(family.pair(member, rest)[0]) < _RECENT:
        return
    # Beside a total that was found, it is known to be a part.
    totals = (own for own in family.verdicts if own not in family.kept)
    if not 0 < family.share(member, rest) <= 1 / _RIVAL or any(
        family.covers(own, family.kept) for own in totals
    ):
        return
    correlation = family.correlation(member, rest)
    towers = len(rest) >= _MANY and family.covers(member, rest) and correlation >= _IN_STEP
    if towers or (correlation >= _ALIKE and family.odds(member, rest) >= _DOUBTFUL):
        yield Verdict(member, False, f"rivals all the others together, and moves with them{UNSURE}")


def _grand_total(family: _Family) -> int | None:
    """The largest member, if it is named the total of all, or is a sum that reads like one."""
    sums = {own: set(parts) for own, parts in family.parts.items() if own in family.named}

    def is_of_all(own: int) -> bool:
        has_subtotals = any(other < sums[own] for other in sums.values())
        return has_subtotals or names.says(r"(?i)^all\b", family.labels[own])

    plain = sorted(i for i in family.named if family.is_grand(i) or (i in sums and is_of_all(i)))
    total = max(plain, key=lambda own: family.sizes[own], default=None)
    if total is None or any(family.share(total, [own]) > 1 + SAME for own in _largest(family)):
        return None
    return total


def _largest(family: _Family) -> list[int]:
    return sorted(family.kept, key=lambda own: -family.sizes[own])[:_MANY]
