"""Tell rows that were loaded twice from transactions, which may be alike by chance."""

from collections.abc import Sequence

from foresum.frames import Relation, quoted

_KEYED = 0.99  # of the distinct rows differ in more than their value, if the table has a key
_BY_CHANCE = 0.01  # of tables may have a date on which transactions all happen to come in pairs
_FEWEST_PAIRS = 10  # to say so of a whole table


def duplicated_rows(
    table: Relation, time: Sequence[str], dimensions: Sequence[str], value: str
) -> str | None:
    """What shows that some rows are copies, if anything does."""
    when, amount = f"hash({_names(time)})", quoted(value)
    rows = table.filter(f"try_cast({amount} as double) != 0")
    leaf, rest = f"hash({_names(dimensions)})", [own for own in table.columns if own != value]
    distinct = rows.aggregate(
        f"hash({_names(rest)}) as key, {leaf} as leaf, {amount} as value, count(*) as copies"
    )
    [(copies, has_key)] = distinct.aggregate(
        # Where a leaf's rows all have one value, as counted visits do, each is like the last.
        f"""sum(copies - 1), count(distinct key) >= {_KEYED} * count(*)
            and count(distinct hash(leaf, value)) > 2 * count(distinct leaf)"""
    ).fetchall()
    if copies and has_key:
        return f"{copies:,} are exact copies, as if loaded twice"

    # A second load may differ in a batch's number, so only the job's own columns count here.
    dates = rows.aggregate(
        f"{when} as time, count(*) % 2 = 0 as is_paired", f"{when}, {leaf}, {amount}"
    ).aggregate("count(*), count_if(is_paired)", "time")
    counts = dates.fetchall()
    total, paired = (sum(own[i] for own in counts) for i in (0, 1))
    doubled = [size for size, pairs in counts if size == pairs]
    if paired == total >= _FEWEST_PAIRS:
        return "every row is there twice, as if loaded twice"
    chance = (paired - sum(doubled) + len(doubled)) / max(total, 1)
    if count := sum(chance**size * len(counts) < _BY_CHANCE for size in doubled):
        return f"on {count:,} date(s) every row is there twice, as if loaded twice"
    return None


def _names(columns: Sequence[str]) -> str:
    return ", ".join(map(quoted, columns)) or "0"
