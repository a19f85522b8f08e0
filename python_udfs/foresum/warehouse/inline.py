"""Build the package's models for one job in a private database, for `forecast_table`.

It is the pipeline itself, less dbt's seconds of start-up.
"""

import runpy
from collections.abc import Mapping
from types import SimpleNamespace

import pyarrow as pa

from foresum.warehouse.bundle import bundled_project
from foresum.warehouse.frames import Relation, Session
from foresum.warehouse.templates import Templates


class InlineRun:
    def __init__(
        self, session: Session, jobs: Mapping[str, object], tables: Mapping[str, pa.Table]
    ) -> None:
        """`tables` stand in for the user's models, by name."""
        self._session, self._built = session, set[str]()
        self._models = {path.stem: path for path in bundled_project().glob("models/*/foresum_*.*")}
        self._given = {name: f"given_{number}" for number, name in enumerate(tables)}
        for name, table in tables.items():
            session.register(self._given[name], table)
        self.templates = Templates({"foresum_jobs": jobs}, self.ref)
        session.execute(self.templates.macros.stored_macros())

    def ref(self, *names: str) -> str:
        """The SQL name of a user's table, or of a model once it and its parents are built."""
        name = names[-1]
        if len(names) > 1:
            return self._given[name]
        if name not in self._built:
            self._built.add(name)
            self._build(name)
        return name

    def _build(self, name: str) -> None:
        path = self._models[name]
        if path.suffix == ".sql":
            sql, config = self.templates.render(path)
            self._session.execute(
                f"create {config.get('materialized', 'table')} {name} as ({sql}\n)"
            )
            return

        def relation(parent: str) -> Relation:
            return self._session.table(self.ref(parent))

        dbt = SimpleNamespace(ref=relation, this=name)
        self._session.register("result", runpy.run_path(str(path))["model"](dbt, self._session))
        self._session.execute(f"create table {name} as select * from result")
