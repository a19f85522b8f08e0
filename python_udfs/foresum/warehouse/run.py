"""What every Python model starts from: this run's settings, and the pipeline's tables."""

import json
from collections.abc import Iterable

import polars as pl
import yaml

from foresum.console import plain_errors, say
from foresum.errors import about
from foresum.frames import Relation, Session, fetch
from foresum.jobs.runtime import Runtime
from foresum.runtime.garbage import collect_rarely
from foresum.runtime.workers import available_cores
from foresum.warehouse.runner import Runner
from foresum.warehouse.table import Table
from foresum.warehouse.templates import macros


class Run:
    def __init__(
        self, session: Session, this: object, inputs: Relation, catch_up: bool = True
    ) -> None:
        """`this` names the table being built, which still holds the last run's rows."""
        self.session, self.this, self.inputs = session, str(this), fetch(inputs).sort("job")
        # Under --empty, dbt hides every row.
        written = self.inputs["runtime"].first() or '{"is_trial": true}'
        with plain_errors(), about("In the foresum_ vars"):
            self.runtime = Runtime.parse(json.loads(str(written)))
        if self.runtime.builds:  # under dbt, whose profile may not name the plugin
            collect_rarely()
        if catch_up:
            self._catch_up()

    @property
    def threads(self) -> int:
        return self.runtime.threads or available_cores()

    def place(self, model: str) -> str:
        return self.runtime.models[model].relation

    def table(self, model: str | Relation) -> Table:
        """A model that comes earlier in the pipeline, by its name or as dbt hands it over."""
        source = self.place(model) if isinstance(model, str) else f"({model.sql_query()})"
        return Table(self.session, source)

    def relation(self, frame: pl.DataFrame) -> Relation:
        """Rows for dbt to store. A frame would be written outside the model's transaction."""
        return self.session.from_arrow(frame.to_arrow())

    def rebuild(self, session: Session, models: Iterable[str]) -> None:
        """Build `models` and all that they read afresh, whether dbt selected them or not."""
        runner = Runner(
            session,
            {job: yaml.safe_load(text) for job, text in self.inputs["job", "settings"].iter_rows()},
            places={name: model.relation for name, model in self.runtime.models.items()},
            builds=self.runtime.builds,
            invocation_id=self.runtime.run_id,
        )
        for name in models:
            runner.build(name)

    @property
    def has_other_settings(self) -> bool:
        """Whether the earlier models were built for other jobs than this run's."""
        if self.runtime.builds is None:
            return False
        digest = macros().settings_digest(self.place("foresum_inputs"))
        builds = Table(self.session, self.runtime.builds).where(model="foresum_jobs")
        return builds.select(f"arg_max(settings, position) != {digest}").fetchall() == [(True,)]

    def _catch_up(self) -> None:
        """A run that starts part of the way down must not go on from an earlier run's settings."""
        own = (model for model in self.runtime.models.values() if model.relation == self.this)
        parents = [name for model in own for name in model.parents if name != "foresum_inputs"]
        if parents and self.has_other_settings:
            say("The jobs have changed, so the models before this one are built again first.")
            self.rebuild(self.session, parents)
