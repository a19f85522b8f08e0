"""How often a real member is taken for a total, and a planted total is found, in made-up families.

python studies/totals.py [FAMILIES] [SEED]
"""

import sys
from collections import Counter

import numpy as np

from foresum.hierarchy.members import judge_members

PERIODS = {"4 to 11": (4, 12), "12 to 35": (12, 36), "36 to 120": (36, 121)}
LEVELS = {"0.2 to 5": (0.2, 5), "5 to 100": (5, 100), "100 to 100,000": (100, 1e5)}
LOOKALIKES = ["Total Care", "All Saints", "World Books", "Average", "Oil change", "Europe"]
LOOKALIKES += ["All other", "Overall Wear", "Milk 2%", "Wash total"]
COLUMNS = ["lost", "lost: lookalike", "lost: beside a total", "warned", "Total found", "sum found"]


def members(rng: np.random.Generator, count: int, periods: int, level: float) -> np.ndarray:
    """Counts of very different sizes, with a season and shocks in common; some start late.

    The last is as large as all but the last four together, or up to a fifth larger.
    """
    time = np.arange(periods)
    shared = rng.uniform(0, 0.5) * np.sin(time * np.pi / 6) + rng.normal(0, 0.03, periods).cumsum()
    own = rng.uniform(0, 0.15) * np.sin(time * np.pi / 6 + rng.uniform(0, 6, (count, 1)))
    noise = rng.normal(0, rng.choice([0.01, 0.05, 0.2]), (count, periods))
    sizes = level * rng.lognormal(0, rng.choice([0.3, 1, 1.5]), (count, 1))
    sizes[-1] = sizes[:-4].sum() * rng.uniform(1, 1.2)
    values = rng.poisson(sizes * np.exp(shared + own + noise)).astype(float)
    for row in np.flatnonzero(rng.random(count) < 0.15):
        values[row, : rng.integers(periods - 1)] = np.nan
    return values


def trial(rng: np.random.Generator, periods: int, level: float) -> list[bool]:
    count = int(rng.choice([2, 3, 4, 5, 8, 15, 40]))
    values = members(rng, count + 4, periods, level)
    listed, labels = values[:count], [f"member {i}x" for i in range(count)]

    def left_out(name: str, more: np.ndarray) -> set[int]:
        verdicts = judge_members(np.vstack([listed, more]), [*labels, name])
        return {own.member for own in verdicts if own.is_left_out}

    plain = judge_members(listed, labels)
    total = left_out("Total", np.nansum(values[:-1], axis=0))
    late = np.where(np.arange(periods) < periods // 3, np.nan, np.nansum(listed, axis=0))
    unnamed = left_out("Land", late)
    return [
        any(own.is_left_out for own in plain),
        bool(left_out(str(rng.choice(LOOKALIKES)), values[-1])),
        bool((total | unnamed) - {count}),
        any(not own.is_left_out for own in plain),
        count in total,
        count in unnamed,
    ]


def main(families: int = 2_000, seed: int = 3) -> None:
    rng = np.random.default_rng(seed)
    print(f"Families out of {families:,}\n\n| periods | usual value | {' | '.join(COLUMNS)} |")
    print("|---" * (len(COLUMNS) + 2) + "|")
    for length, periods in PERIODS.items():
        for size, (low, high) in LEVELS.items():
            counts = Counter[str]()
            for level in np.exp(rng.uniform(np.log(low), np.log(high), families)):
                found = trial(rng, int(rng.integers(*periods)), level)
                counts.update(dict(zip(COLUMNS, map(int, found), strict=True)))
            print(f"| {length} | {size} | {' | '.join(f'{counts[own]:,}' for own in COLUMNS)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
