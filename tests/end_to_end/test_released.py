"""The problem files of each release still open, and the commands that it took still give what they gave.

A folder under `released/` holds a release's bundled problems, and in `outputs.json` what that release printed for
each command line. Where the digits rest on a reference or an estimate, which may get better, only the header is kept.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

import heatfd

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
RUNS = [
    pytest.param(folder, line, printed, id=f"{folder.name}: {line}")
    for folder in RELEASES
    for line, printed in json.loads((folder / "outputs.json").read_text(encoding="utf-8")).items()
]
NOT_PROMISED = ("warnings", "notes", "residual", "iterations")


def cells(text):
    """Numbers as floats, so that round-off may differ."""
    rows = (re.split("[,\t]", line) for line in text.splitlines())
    return [[float(cell) if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell) else cell for cell in row] for row in rows]


def assert_kept(now, then):
    """A JSON object may have gained keys."""
    if isinstance(then, dict):
        assert set(then) <= set(now)
        for key in set(then) - set(NOT_PROMISED):
            assert_kept(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_kept(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-8, abs=1e-9) if isinstance(then, float) else then)


@pytest.mark.parametrize(("folder", "line", "printed"), RUNS)
def test_a_released_command_gives_what_it_gave(cli, folder, line, printed):
    shutil.copy(folder / line.split()[1], ".")
    outcome = cli(line)
    assert outcome.code == 0, outcome.err
    if "json" in line:
        assert_kept(outcome.json, json.loads(printed))
        return
    now, then = cells(outcome.out), cells(printed)
    if line.startswith("stability"):  # new methods may join
        now = [row for row in now if row[0] in {old[0] for old in then}]
    assert_kept(now if len(then) > 1 else now[:1], then)


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_released_script_still_runs(folder):
    solution = heatfd.solve(heatfd.load(path=folder / "plate.toml"), "schmidt")
    assert (solution.method, solution.y, solution.warnings) == ("schmidt", None, ())
    assert (solution.t[1], solution.x[1], solution.parameters["r"]) == (0.20625, 0.25, 0.5)
    assert solution.u[1, 1] == pytest.approx(25 * 2**0.5)
