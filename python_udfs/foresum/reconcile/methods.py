"""The names of the reconciliation methods, and what each name asks for."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from foresum.errors import ForesumError, unknown
from foresum.hierarchy.structure import Structure

Weights: TypeAlias = Literal["identity", "structural", "variance", "shrunk", "sample"]

BASE, BOTTOM_UP, MIDDLE_OUT = "base", "bottom_up", "middle_out:"
AVERAGE_PROPORTIONS = "top_down_average_proportions"
PROPORTION_AVERAGES = "top_down_proportion_averages"
FORECAST_PROPORTIONS = "top_down_forecast_proportions"

_ACROSS: dict[str, Weights] = {
    "ols": "identity",
    "wls_struct": "structural",
    "wls_var": "variance",
    "mint_shrink": "shrunk",
    "mint_sample": "sample",
}
_AVERAGED: dict[str, Weights] = {
    "wls_var_avg": "variance",
    "mint_shrink_avg": "shrunk",
    "wls_var_avg_nodes": "variance",
    "mint_shrink_avg_nodes": "shrunk",
}
_TEMPORAL: dict[str, Weights] = {
    "thief_ols": "identity",
    "thief_struct": "structural",
    "thief_var": "variance",
}
_JOINT: dict[str, Weights] = {
    "ct_ols": "identity",
    "ct_wls_struct": "structural",
    "ct_wls_var": "variance",
    "ct_block_shrink": "shrunk",
}


@dataclass(frozen=True)
class Method:
    name: str
    temporal: Weights | None = None  # across spans; runs first
    across: Weights | None = None  # across series
    averaged: bool = False  # one projection for all spans: the mean of their own
    joint: Weights | None = None  # across both at once
    split: str | None = None  # a rule for dividing the forecasts of one level among its leaves
    depth: int = 0  # that level

    @property
    def averages_nodes(self) -> bool:
        """Whether that mean counts a span once for each of its blocks in a cycle."""
        return self.name.endswith("_avg_nodes")

    @property
    def uses_spans(self) -> bool:
        """Whether the finest forecasts depend on the other spans."""
        return bool(self.temporal or self.joint or self.averaged or self.name == BOTTOM_UP)

    @property
    def needs_residuals(self) -> bool:
        return bool({self.temporal, self.across, self.joint} & {"variance", "shrunk", "sample"})

    @property
    def needs_history(self) -> bool:
        return self.split in (AVERAGE_PROPORTIONS, PROPORTION_AVERAGES)

    @property
    def adds_up_across_series(self) -> bool:
        return bool(self.across or self.joint or self.split or self.name == BOTTOM_UP)

    @property
    def adds_up_across_time(self) -> bool:
        if self.temporal:
            return self.averaged or not (self.across or self.split)
        return bool(self.joint) or self.name == BOTTOM_UP


def parse_method(name: str, structure: Structure) -> Method:
    """Read a method's name, and refuse it if it cannot work on `structure`."""
    if name in (BASE, BOTTOM_UP):
        return Method(name)
    if name in _JOINT:
        return Method(name, joint=_JOINT[name])
    if name in _TEMPORAL:
        return Method(name, temporal=_TEMPORAL[name])
    first, plus, rest = (part.strip() for part in name.partition("+"))
    temporal = None
    if plus and (first in _TEMPORAL or first.startswith("thief")):
        if first not in _TEMPORAL:
            raise unknown("method before '+'", first, _TEMPORAL)
        temporal = _TEMPORAL[first]
    else:
        rest = name
    if rest in _ACROSS or rest in _AVERAGED:
        return Method(name, temporal, (_ACROSS | _AVERAGED)[rest], averaged=rest in _AVERAGED)

    splits = [AVERAGE_PROPORTIONS, PROPORTION_AVERAGES, FORECAST_PROPORTIONS]
    splits += [MIDDLE_OUT + column for column in structure.columns]
    if rest in splits:
        _require_tree(rest, structure)
        if rest.startswith(MIDDLE_OUT):
            depth = structure.columns.index(rest.removeprefix(MIDDLE_OUT)) + 1
            return Method(name, temporal, split=FORECAST_PROPORTIONS, depth=depth)
        return Method(name, temporal, split=rest)
    second = [*_ACROSS, *_AVERAGED, *splits]
    if temporal:
        raise unknown("method after '+'", rest, second)
    if plus:
        raise ForesumError(
            f"method '{name}' joins two methods, and the first must be one of "
            f"{', '.join(_TEMPORAL)}, as in thief_var+mint_shrink_avg."
        )
    raise unknown("method", name, [BASE, BOTTOM_UP, *second, *_TEMPORAL, *_JOINT])


def _require_tree(name: str, structure: Structure) -> None:
    if not structure.is_tree:
        raise ForesumError(
            f"{name} needs a tree, but '{structure}' crosses {len(structure.chains)} dimensions. "
            f"Use mint_shrink, or nest them as '{' / '.join(structure.columns)}'."
        )
