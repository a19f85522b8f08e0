"""Build the package's own models in this process: the pipeline, less dbt's seconds of start-up."""

import runpy
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import duckdb

from foresum.errors import ForesumError
from foresum.frames import Relation, Session
from foresum.warehouse.bundle import bundled_project
from foresum.warehouse.templates import Name, Templates

# Where `foresum forecast` puts its tables in a file that holds a dbt project's.
COMMAND_LINE_SCHEMA = "foresum_cli"


@cache
def _model_files() -> dict[str, Path]:
    return {path.stem: path for path in bundled_project().glob("models/*/foresum_*.*")}


@cache
def _python_model(path: Path) -> Callable[[object, Session], Relation]:
    model: Callable[[object, Session], Relation] = runpy.run_path(str(path))["model"]
    return model


class Runner:
    def __init__(
        self,
        session: Session,
        jobs: Mapping[str, object],
        tables: Mapping[str, str] | None = None,
        places: Mapping[str, str] | None = None,
        builds: str | None = None,
        built: Iterable[str] = (),
        **context: object,
    ) -> None:
        """`tables` are the SQL names of the user's tables, and `places` those of the models.

        A model with no place is built under its own name. Inside a dbt run, which has already
        written foresum_inputs, `builds` is the table that records each model. The models that are
        `built` already are read as they are.
        """
        self._session, self._tables, self._builds = session, tables or {}, builds
        self._current = {"foresum_inputs"} if builds else set(built)
        self._relations: dict[str, Relation] = {}
        self._places = {name: name for name in _model_files()} | dict(places or {})
        self._templates = Templates(
            {"foresum_jobs": jobs}, ref=self._ref, run_query=self._query, **context
        )
        self.macros = self._templates.macros
        # What these read from dbt's graph.
        self.macros.stored = self._stored
        self.macros.models = lambda: {k: {"relation": v} for k, v in self._places.items()}
        self.macros.ancestor = self.build
        self.macros.wait_for = lambda *names: ""
        self.macros.is_appended = lambda: False

    def build(self, name: str) -> Name:
        """The SQL name of a model, once it and the models that it reads are built."""
        path, place = _model_files()[name], self._places[name]
        if name not in self._current:
            self._current.add(name)
            if path.suffix == ".sql":
                query = self._templates.render(path)
            else:
                dbt = SimpleNamespace(ref=self._relation, this=place)
                rows = _python_model(path)(dbt, self._session)
                self._session.register("foresum_result", rows)
                query = "select * from foresum_result"
            self._session.execute(f"create or replace table {place} as ({query}\n)")
            if path.suffix == ".py":
                self._session.unregister("foresum_result")
            if self._builds:
                inputs = self._places["foresum_inputs"]
                self._session.execute(self.macros.record_build(name, self._builds, inputs))
        return Name(place)

    def forecast(self) -> None:
        """Build all that comes before the public tables, and raise a failed job's error."""
        outcomes = self._session.sql(self.macros.outcomes(self.build("foresum_intervals")))
        for (error,) in outcomes.filter("error is not null").select("error").fetchall():
            raise ForesumError(error)

    def _ref(self, *names: str) -> Name:
        return Name(self._tables[names[-1]]) if len(names) > 1 else self.build(names[0])

    def _relation(self, name: str) -> Relation:
        if name not in self._relations:
            self._relations[name] = self._session.sql(f"from {self.build(name)}")
        return self._relations[name]

    def _query(self, sql: str) -> SimpleNamespace:
        return SimpleNamespace(rows=self._session.sql(sql).fetchall())

    def _stored(self, name: str) -> Name | None:
        try:
            self._session.sql(f"from {self._places[name]}")
        except duckdb.CatalogException:
            return None
        return Name(self._places[name])
