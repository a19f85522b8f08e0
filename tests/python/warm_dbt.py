"""Work that every dbt command repeats, a fifth of a small run, done once for all the tests.

Nothing here starts a thread when it is imported, so it is safe to fork from.
"""

import hashlib
import importlib
import marshal
import os
from pathlib import Path

from dbt.artifacts.resources import ModelConfig, NodeConfig, SeedConfig, TestConfig
from dbt.contracts.graph import nodes, unparsed
from dbt.contracts.project import ProfileConfig, Project, ProjectFlags
from dbt_common.clients.jinja import MacroFuzzEnvironment

MODULES = """dbt.cli.main dbt.adapters.sql dbt.task.build dbt.task.run holidays holidays.countries
numba numba.np.arraymath pydantic pytest scipy.sparse.linalg scipy.special"""
VALIDATED = [Project, ProjectFlags, ProfileConfig, ModelConfig, NodeConfig, SeedConfig, TestConfig]
VALIDATED += [nodes.ModelNode, nodes.GenericTestNode, nodes.HookNode, nodes.SingularTestNode]
VALIDATED += [unparsed.UnparsedModelUpdate, unparsed.UnparsedMacroUpdate]
TEMPLATES, compile_template = Path(os.environ["TEMPLATES"]), MacroFuzzEnvironment.compile


def compile_once(self, source):
    key = hashlib.sha256(f"{type(self)}{self.undefined}{source}".encode()).hexdigest()
    if not (path := TEMPLATES / key).exists():
        partial = path.with_suffix(f".{os.urandom(8).hex()}")
        partial.write_bytes(marshal.dumps(compile_template(self, source)))
        partial.replace(path)
    return marshal.loads(path.read_bytes())


for name in MODULES.split():
    importlib.import_module(name)
for kind in VALIDATED:
    kind.json_schema()
MacroFuzzEnvironment.compile = compile_once
