"""What each published table, view and column means, from the models' yml files."""

from functools import cache
from typing import NamedTuple

import yaml

from foresum.frames import Session, literal, quoted
from foresum.jobs.columns import own_name
from foresum.publishing.owner import OWNER_TABLE
from foresum.warehouse.bundle import bundled_project
from foresum.warehouse.templates import macros


class Description(NamedTuple):
    text: str
    columns: dict[str, str]


@cache
def of_tables() -> dict[str, Description]:
    owner = {"project": "The dbt project that published this.", "target": "Its target."}
    found = {OWNER_TABLE: Description("Who may replace this copy.", owner)}
    for folder in ("marts", "history"):
        text = (bundled_project() / f"models/{folder}/_{folder}.yml").read_text("utf-8")
        for model in yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))["models"]:
            columns = {own["name"]: own["description"].strip() for own in model["columns"]}
            found[model["name"]] = Description(model["description"].strip(), columns)
    return found


def of_view(job: str, dimensions: list[str], only_leaves: bool) -> Description:
    text = (
        f"The leaves of job '{job}' at its own grain. Any sum or filter of these rows is right. "
        f"Bounds do not add up, so they are in the view '{job}'."
        if only_leaves
        else f"Job '{job}' at every level and grain. Filter to one of each before summing, and "
        f"never sum bounds; '{job}_leaves' is safe to sum."
    )
    columns = {
        name: f"The series' {name}; NULL where it is not split by that." for name in dimensions
    }
    for name, (table, column) in macros().view_columns(only_leaves).items():
        columns[own_name(name, dimensions)] = of_tables()[f"foresum_{table}"].columns[column]
    return Description(text, columns)


def of_labelled(job: str, kind: str, dimensions: list[str]) -> Description:
    """Of a view that is one public table under the job's own columns."""
    text = {
        "paths": f"The sample paths of job '{job}'. Sum `value` by `path` over any leaves and "
        "periods, and take quantiles of those sums for their range.",
        "ratios": f"The ratios of job '{job}'. For any other grouping, sum `numerator` and "
        "`denominator` at one level and grain, and divide.",
        "hours": f"The hours of job '{job}' at every level. Filter to one before summing.",
    }[kind]
    columns = {
        name: f"The series' {name}; NULL where it is not split by that." for name in dimensions
    }
    for name in macros().labelled_columns(kind):
        columns[own_name(name, dimensions)] = of_tables()[f"foresum_{kind}"].columns[name]
    return Description(text, columns)


def describe(session: Session, kind: str, name: str, description: Description) -> None:
    """`kind` is table or view."""
    session.execute(f"comment on {kind} {quoted(name)} is {literal(description.text)}")
    for column, meaning in description.columns.items():
        session.execute(f"comment on column {quoted(name)}.{quoted(column)} is {literal(meaning)}")
