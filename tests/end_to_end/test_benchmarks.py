"""Public benchmarks, with no grid given. docs/validation.md lists them."""

import re
import shlex

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf

import heatfd
from tests.support import ROOT, assert_close, bundled

PAGE = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
# Each file, with its rows of quantity, reference, allowance and our figure.
BENCHMARKS = {
    file: re.findall(r"`(.*)` \| (\S+) \| (\S+) \| (\S+) \|", rows)
    for file, rows in re.findall(r"\]\((\S+\.toml)\)(.*\n(?:\| \|.*\n)*)", PAGE)
}


def test_every_row_of_the_page_is_run():
    assert sum(map(len, BENCHMARKS.values())) == PAGE.count("` |")


@pytest.mark.parametrize("file", BENCHMARKS)
def test_the_page_of_benchmarks(cli, file):
    shows = [f"--show={quantity}" for quantity, *_ in BENCHMARKS[file]]
    outcome = cli(shlex.join(["solve", str(ROOT / "docs" / file), *shows, "--last", "--format=csv"]))
    assert (outcome.code, "warning" in outcome.err) == (0, False)
    for quantity, reference, allowed, shown in BENCHMARKS[file]:
        (found,) = outcome.column(quantity)
        assert found == pytest.approx(float(reference), abs=float(allowed))
        assert found == pytest.approx(float(shown), abs=10 ** -len(shown.partition(".")[2]))


def test_iso_10211_case_1():
    """Half of a square column, against the series that the standard's table comes from."""
    solution = heatfd.solve(ROOT / "docs/benchmarks/iso-10211-1.toml")
    x, y, modes = solution.x[1:], solution.y[1:-1, None], np.pi / 2 * np.arange(1, 300, 2)[:, None, None]
    series = 40 / modes * np.sin(modes * x) * np.exp(modes * (y - 2)) * np.expm1(-2 * modes * y) / np.expm1(-4 * modes)
    assert_close(solution.u[1:-1, 1:], series.sum(axis=0), 0.02)


def test_iso_10211_case_2():
    solution = bundled("thermal-bridge")
    places = [
        (0, 0.0475),
        (0.5, 0.0475),
        (0, 0.0415),
        (0.015, 0.0415),
        (0.5, 0.0415),
        (0, 0.0365),
        (0.015, 0.0365),
        (0, 0),
        (0.5, 0),
    ]
    assert_close(
        [solution.evaluate(f"T{place}") for place in places], [7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3], 0.1
    )
    assert solution.evaluate("heat_in(bottom)") == pytest.approx(9.5, abs=0.1)


def test_neumanns_reference_is_his_closed_form():
    front = brentq(lambda z: z * np.exp(z * z) * erf(z) - 4200 * 20 / 334000 / np.sqrt(np.pi), 0.01, 2)
    assert BENCHMARKS["benchmarks/neumann.toml"][0][1] == f"{2000 * front * np.sqrt(0.6 / 4.2e6 * 3600):.4f}"
