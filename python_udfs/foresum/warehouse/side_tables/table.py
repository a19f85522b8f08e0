"""Read the other tables that a job names, and find the series and days that their rows mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from foresum.errors import ForesumError, is_near, listing, unknown
from foresum.frames import Session, fetch, literal, quoted
from foresum.jobs.columns import describe, find_column, label_keys, own_name, require_column
from foresum.jobs.job import Job
from foresum.jobs.settings import Settings
from foresum.warehouse.templates import macros

_LENGTHS = {  # of what a text names, by its form; any other is a day
    r"\d{4}": "1y",
    r".*Q\d.*": "3mo",
    r".*W\d\d": "1w",
    r"\d{6}|\d{4}\D{1,2}\d\d?|\d\d?\D\d{4}|[A-Z]+\W+\d+|\d{4}\W+[A-Z]+": "1mo",
}


@dataclass(frozen=True)
class Tables:
    session: Session
    relations: Mapping[str, str]  # their SQL names, by role


class SideTable:
    """A table keyed by a period and by any of the job's dimensions, NULL where summed over."""

    def __init__(self, job: Job, tables: Tables, role: str) -> None:
        self.job, self.session, self.relation = job, tables.session, tables.relations[role]
        self.columns = self.session.sql(f"select * from {self.relation}").columns
        self.structure = job.settings.parsed_structure
        self.dimensions = self.structure.columns
        self.keys = {
            key: found
            for key, name in zip(label_keys(self.structure), self.dimensions, strict=False)
            if (found := find_column(name, self.columns))
        }

    def own(self, name: str) -> str:
        own = own_name(name, self.dimensions)
        if own != name and not find_column(own, self.columns):
            raise ForesumError(f"'{name}' is a column of the structure, so call this one '{own}'.")
        return require_column(own, self.columns)

    def optional(self, name: str) -> str | None:
        return find_column(own_name(name, self.dimensions), self.columns)

    def refuse_others(self, *names: str) -> None:
        """A misspelt dimension or flag must not pass for a column that is simply absent."""
        valid = [*self.dimensions, *(own_name(name, self.dimensions) for name in names)]
        absent = [name for name in valid if not find_column(name, self.columns)]
        for column in self.columns:
            if not find_column(column, valid) and is_near(column, absent):
                raise unknown("column", column, valid)
        strange = [
            column
            for column in self.columns
            if not find_column(column, [*valid, *self.job.settings.time_column])
        ]
        if strange and (lacking := [name for name in self.dimensions if name in absent]):
            raise ForesumError(
                f"it has a column '{strange[0]}' and none called '{lacking[0]}', so its rows may "
                f"be taken for the wrong series. Add '{lacking[0]}', NULL where summed over."
            )

    def amounts(self, may_lack_period: bool = False, **optional: str) -> pl.DataFrame:
        """Of a table laid out like `overrides`, with any `optional` columns of those SQL types."""
        self.refuse_others("grain", "period", "value", *optional)
        typed = {"grain": (self.own("grain"), "varchar"), "value": (self.own("value"), "double")}
        more = {name: (self.optional(name), kind) for name, kind in optional.items()}
        rows = self.with_series(self.read(typed | more, may_lack_period))
        return rows.with_columns(pl.col("grain").str.strip_chars().str.to_lowercase())

    def read(
        self, typed: Mapping[str, tuple[str | None, str]], may_lack_period: bool = False
    ) -> pl.DataFrame:
        """Labels, `day` and the `typed` columns, given as (user's column or None, SQL type)."""
        time, zone = self.job.settings.time_column, self.job.settings.time_zone
        period = self.optional("period") or find_column(time[-1], self.columns)
        written = (
            "''"
            if may_lack_period and not period
            else macros().time_text(period or self.own("period"), zone)
        )
        selected = [f"cast({quoted(name)} as varchar) as {key}" for key, name in self.keys.items()]
        selected.append(f"{written} as written")
        for alias, (column, kind) in typed.items():
            source = quoted(column) if column else "null"
            selected.append(f"try_cast({source} as {kind}) as {quoted(alias)}")
            misread = f"try_cast({source} as {kind}) is null"
            if kind == "double":
                misread = f"not coalesce(isfinite(try_cast({source} as double)), false)"
            selected.append(
                f"if({misread}, cast({source} as varchar), null) as {quoted('?' + alias)}"
            )
        is_filled = " or ".join(f"{quoted(name)} is not null" for name in self.columns)
        rows = f"{self.relation} as input where {is_filled}"
        frame = fetch(self.session.sql(f"select {', '.join(selected)} from {rows}"))
        for alias, (column, kind) in typed.items():
            if len(bad := frame["?" + alias].drop_nulls().unique().sort()):
                wanted = {
                    "double": "a finite number, as in 1200.5",
                    "boolean": "true or false",
                }.get(kind, kind)
                raise ForesumError(
                    f"column '{column}' holds {listing(bad)}. Each must be {wanted}."
                )
        frame = frame.drop(f"?{alias}" for alias in typed)
        if may_lack_period:
            frame = frame.with_columns(pl.col("written").replace("", None))
        dates = read_dates(self.session, self.job.settings, frame["written"].drop_nulls().unique())
        return frame.join(dates, on="written", how="left", maintain_order="left")

    def with_series(self, frame: pl.DataFrame) -> pl.DataFrame:
        """`frame` with the `series_index` that each row's labels name."""
        keys = label_keys(self.structure)
        if not self.dimensions:
            return frame.with_columns(series_index=pl.lit(0, pl.Int64))
        absent = (pl.lit(None, pl.String).alias(key) for key in keys if key not in self.keys)
        labels = (pl.col("labels").list.get(i).alias(key) for i, key in enumerate(keys))
        series = self.job.series.select("series_index", *labels)
        blank = (pl.col(key).replace("", None) for key in keys if "" not in series[key])
        located = frame.with_columns(absent).with_columns(blank)
        located = located.join(series, on=keys, how="left", nulls_equal=True)
        if len(lost := located.filter(pl.col("series_index").is_null())):
            written = describe(self.structure, lost.select(keys).sort(keys).row(0))
            error = unknown("series", written, self.job.series["series_id"].head(2000), most=3)
            is_nested = any(len(chain) > 1 for chain in self.structure.chains)
            raise ForesumError(
                f"{error}" + " A nested column needs the columns above it too." * is_nested
            )
        return located


def read_dates(session: Session, settings: Settings, written: pl.Series) -> pl.DataFrame:
    """Each text as `written`, and the `day` that it means."""
    zone = literal(settings.time_zone) if settings.time_zone else "cast(null as varchar)"
    local = macros().on_the_jobs_clock("written", zone)
    readings = fetch(
        session.sql(
            f"select written, foresum_date({local}, true) as day,"
            f" foresum_date({local}, false) as us"
            " from unnest(cast(? as varchar[])) as given(written)",
            params=[written.to_list()],
        )
    )
    day_first = settings.day_first
    lead = readings["us"].null_count() - readings["day"].null_count()
    if day_first is None and not lead and (readings["us"] != readings["day"]).any():
        raise ForesumError("its dates could have the day or the month first. Set day_first.")
    first = lead >= 0 if day_first is None else day_first
    dates = readings.select("written", day="day" if first else "us")
    if len(bad := dates.filter(pl.col("day").is_null())["written"]):
        raise ForesumError(
            f"these are no date or period: {listing(bad.sort())}. Write them like 2018-07-01."
        )
    return dates


def last_days(dates: pl.DataFrame) -> pl.Series:
    """Of the periods that `read_dates` has read: 2020-04 ends on the 30th."""

    def length(text: str) -> str:
        forms = (own for form, own in _LENGTHS.items() if re.fullmatch(form, text.strip().upper()))
        return next(forms, "1d")

    lengths = pl.Series(map(length, dates["written"]), dtype=pl.String)
    return dates["day"].dt.offset_by(lengths).dt.offset_by("-1d")
