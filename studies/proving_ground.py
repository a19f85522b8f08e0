"""The default job from many origins on real and made-up tables: its average, and its worst.

    python studies/proving_ground.py [--quick] [ground or kind ...]

Each origin is a whole job of its own. --quick is the form to design with: it runs the engine
alone, and scores no period that the published figures of field.py score. The worst blunders are
drawn in target/proving_ground/.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context

import numpy as np
from common import ROOT, show
from proving.grounds import grounds, kinds
from proving.plots import plot_worst
from proving.runs import run
from proving.scores import Blunder, Score, score

from foresum.runtime.blas import single_threaded_blas

ORIGINS = 24  # for each line of the results, besides the listed ones
HEADER = ["ground", "origins", "WAPE", "median", "best plain", "bias", "80% coverage"]
HEADER += ["blunders", "of leaves", "failed", "warnings"]


@dataclass
class Line:
    name: str
    scores: list[Score] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def blunders(self) -> list[Blunder]:
        return [blunder for own in self.scores for blunder in own.blunders]

    def cells(self) -> list[object]:
        def each(name: str) -> list:
            return [getattr(own, name) for own in self.scores]

        figures = [np.nanmean(each("wape")), np.nanmedian(each("wape"))]
        figures += [np.nanmean(each("plain_wapes"), axis=0).min()]
        figures += [np.nanmean(each("bias")), np.nanmean(each("coverage"))]
        counts = len(self.blunders), sum(each("leaves")), len(self.failures), len(self.warnings)
        tried = len(self.scores) + len(self.failures)
        return [self.name, tried, *(f"{x:.4g}" for x in figures), *counts]


def prove(name: str, quick: bool) -> Line:
    line, own = Line(name), grounds(name)
    for ground in own:
        for stop in ground.stops(ORIGINS // min(len(own), 4), design=quick):
            with single_threaded_blas():
                result = run(ground, stop, quick)
            line.warnings += result.warnings
            if result.error:
                line.failures.append(f"{name} at {ground.periods[stop - 1]}: {result.error}")
            else:
                line.scores.append(score(ground, result, design=quick))
    return line


def main(arguments: list[str]) -> None:
    quick, chosen = "--quick" in arguments, set(arguments) - {"--quick"}
    wanted = {
        kind: [name for name in names if not chosen or chosen & {name, kind}]
        for kind, names in kinds().items()
    }
    names = [name for own in wanted.values() for name in own]
    if not names:
        raise SystemExit(f"Choose among {kinds()}.")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        lines = dict(zip(names, pool.map(partial(prove, quick=quick), names), strict=True))
    show("The proving ground", HEADER, [line.cells() for line in lines.values()])
    for kind, own in wanted.items():
        if blunders := [blunder for name in own for blunder in lines[name].blunders]:
            plot_worst(blunders, path := ROOT / f"target/proving_ground/{kind}.png")
            print(f"{kind}: {len(blunders)} blunders; the worst are in {path.relative_to(ROOT)}")
    for line in lines.values():
        for trouble in dict.fromkeys(line.failures + line.warnings):
            print(trouble)


if __name__ == "__main__":
    main(sys.argv[1:])
