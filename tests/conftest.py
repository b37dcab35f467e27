import csv
import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from heatfd.cli.main import run
from tests.support import toml

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=150, **_COMMON)
settings.register_profile("fuzz", max_examples=20_000, **_COMMON)
settings.load_profile("quick")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(self.out.splitlines()))

    def column(self, name):
        return [float(row[name]) for row in self.rows if row[name]]

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    def failed(self, code, *words):
        missing = [word for word in ("error: ", *words) if word not in self.err]
        assert (self.code, missing) == (code, []), self.err
        return True


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder. A problem that is passed is first saved there as p.toml."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HEATFD_DEBUG", "1")
    monkeypatch.delenv("HEATFD_NO_LIMITS", raising=False)
    monkeypatch.delenv("COLUMNS", raising=False)

    def call(line, base=None, **changes):
        if base is not None:
            Path("p.toml").write_text(base if isinstance(base, str) else toml(base, **changes), encoding="utf-8")
        return Outcome(run(shlex.split(line)), *capsys.readouterr())

    return call
