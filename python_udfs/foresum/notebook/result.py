"""What `foresum.forecast` returns."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from foresum.errors import printable, unknown
from foresum.frames import Session, fetch
from foresum.publishing.views import forecast_frame
from foresum.report.overview import Section, overview, shown
from foresum.warehouse.templates import macros

_BLUE, _INK, _BANDS = "#1f5fbf", "#17263a", {"95": "#dde8f8", "80": "#b3ccf1"}
_HORIZONS_SHOWN, _FEWEST_SHOWN = 4, 24  # of history, in a plot


@dataclass(frozen=True, repr=False)
class Result:
    """A job's tables, each of the kind that was given: pandas, polars or Arrow."""

    _session: Session
    _name: str
    _job: dict[str, Any]
    _given_back: Callable[[pl.DataFrame], Any]

    @property
    def forecasts(self) -> Any:
        """A row per series, grain and period, under the job's own columns."""
        return self._given_back(forecast_frame(self._session, self._name, self._job))

    @property
    def accuracy(self) -> Any:
        return self.table("accuracy")

    @property
    def components(self) -> Any:
        return self.table("components")

    @property
    def problems(self) -> Any:
        return self.table("problems")

    def table(self, name: str) -> Any:
        """Any public table, such as `targets` for foresum_targets."""
        names = [own.removeprefix("foresum_") for own in macros().public_tables()]
        if (name := name.removeprefix("foresum_")) not in names:
            raise unknown("table", name, names)
        return self._given_back(fetch(self._session.sql(f"from foresum_{name}")))

    def plot(self, series: str = "total", grain: str | None = None) -> Any:
        """A plotly figure of one `series_id`: its history, its forecast and both intervals."""
        from plotly.graph_objects import Figure

        past, ahead = self._lines(series, grain)
        figure = Figure(layout={"template": "plotly_white", "hovermode": "x unified"})
        x = ahead["period"].to_list()
        for level, colour in _BANDS.items():
            edge = {"x": x, "mode": "lines", "line_width": 0, "name": f"{level}%"}
            figure.add_scatter(y=ahead[f"lo_{level}"].to_list(), showlegend=False, **edge)
            figure.add_scatter(
                y=ahead[f"hi_{level}"].to_list(), fill="tonexty", fillcolor=colour, **edge
            )
        history = past["period"].to_list(), past["value"].to_list()
        figure.add_scatter(x=history[0], y=history[1], name="actual", mode="lines", line_color=_INK)
        figure.add_scatter(x=x, y=ahead["forecast"].to_list(), name="forecast", line_color=_BLUE)
        return figure.update_layout(
            title=escape(series), yaxis_title=escape(self._job.get("unit", ""))
        )

    def report(self, path: str | PathLike[str] = "report.html") -> Path:
        """Write the report, or for a path that ends in .xlsx the workbook."""
        from foresum.report.page import render_report
        from foresum.report.workbook import write_workbook

        (path := Path(path)).parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() == ".xlsx":
            write_workbook(self._session, path)
        else:
            path.write_text(render_report(self._session), encoding="utf-8")
        return path

    def _lines(self, series: str, grain: str | None) -> tuple[pl.DataFrame, pl.DataFrame]:
        def rows(table: str) -> pl.DataFrame:
            order = f"{macros().grain_rank('grain')}, period"
            query = f"from {table} where series_id = ? order by {order}"
            return fetch(self._session.sql(query, params=[series]))

        if (ahead := rows("foresum_forecasts")).is_empty():
            known = fetch(self._session.sql("from foresum_series limit 2000"))["series_id"]
            raise unknown("series", series, known, most=5)
        if (grain := grain or ahead["grain"][0]) not in ahead["grain"]:
            raise unknown("grain", str(grain), ahead["grain"].unique(maintain_order=True))
        ahead, past = (
            ahead.filter(grain=grain),
            rows("foresum_history").filter("is_complete", grain=grain),
        )
        return past.tail(max(_HORIZONS_SHOWN * len(ahead), _FEWEST_SHOWN)), ahead

    def __repr__(self) -> str:
        return "\n\n".join(map(_as_text, overview(self._session)))

    def _repr_html_(self) -> str:
        return "".join(map(_as_html, overview(self._session)))


def _cells(rows: pl.DataFrame) -> list[list[str]]:
    return [rows.columns, *([printable(shown(own)) for own in row] for row in rows.iter_rows())] * (
        len(rows) > 0
    )


def _as_text(section: Section) -> str:
    cells, kinds = _cells(section.rows), section.rows.dtypes
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if kind.is_numeric() else str.ljust for kind in kinds]
    lines = (
        "  ".join(map(lambda pad, *own: pad(*own), pads, row, widths)).rstrip() for row in cells
    )
    return "\n".join([section.title, *lines])


def _as_html(section: Section) -> str:
    def line(row: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    lines = (line(row, "td" if i else "th") for i, row in enumerate(_cells(section.rows)))
    return f"<p><b>{escape(section.title)}</b></p><table>{''.join(lines)}</table>"
