"""Whatever a file holds, the outcome is finite numbers or a message. `make fuzz` runs these for longer."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import heatfd
from heatfd import limits
from tests.support import PROBLEMS, WALL, WIRE

SOURCES = [re.sub(r" *#.*", "", path.read_text(encoding="utf-8")) for path in sorted(PROBLEMS.glob("*.toml"))]


def shortened(source):
    """A few steps on a coarse grid, with its log found from any folder."""
    source = source.replace('"wall-weather.csv"', f'"{(PROBLEMS / "wall-weather.csv").as_posix()}"')
    if re.search(r"(?m)^(h|n) *=", source):
        return re.sub(r"t_end *= .*", "steps = 3", source)
    return "n = 2\n" + "steps = 3\n" * ("t_end" in source) + source


SOURCES = list(map(shortened, SOURCES))
NUMBERS = ["0", "-1", "2", "3", "0.5", "1e-300", "1e300", "1e-9", "1e9", "1e308", "1e-30", "1e30", "1e150", "-1e150"]
TOKENS = [
    *NUMBERS,
    *"+-*/^()[]{}=,\"'\n .xytruT",
    *("nan", "inf", "true", "1979-05-27", "u_x", "u_xx", "T'", "T_t", " sqrt(", " ln(", "é", "\\", "\0", "[[layer]]"),
]
VALUES = [
    *NUMBERS,
    *("[]", "{}", "[1, 2]", '""', '"insulated"', '"steady"', '"upwind"', '"one-sided"', '"sphere"', '"K"', '"average"'),
    *('"periodic"', '"auto"', '"5 cm"', '"20 °F"', '"u_t = 1"', '"delta(x - 0.5)"', '"floor(9 x)"', '"max(T) < 3"'),
    *("[0, inf]", "[0, 0.3, 1]", "{ film = 0, ambient = 1 }"),
    *(
        f'"{text}"'
        for text in ("1/x", "1/t", "sqrt(t - 1)", "exp(1000 x)", "T^9", "ln(T)", "u_x = u^2", "T' = T", "-T", "x t")
    ),
]
KEYS = ["h", "n", "k", "r", "steps", "t_end", "left", "right", "top", "initial", "guess", "exact", "tolerance", "theta"]
KEYS += ["slopes", "sweeps", "omega", "corner", "stop_when", "first_derivative", "end_derivative", "geometry", "domain"]
KEYS += ["nodes", "cells", "sides", "boundary", "start"]
COMMANDS = [
    "solve",
    "solve --error",
    "solve --flux",
    "solve --fractions",
    "compare",
    "converge --levels 2",
    "stability",
    'solve --show "mean(T)" --show "heat_in(left)"',
]


@st.composite
def mutants(draw):
    text = draw(st.sampled_from(SOURCES))
    for _ in range(draw(st.integers(1, 3))):
        pattern, choices = draw(
            st.sampled_from(
                [(r"\w+|\W", [*TOKENS, ""]), (r"\b\d[\d.]*", NUMBERS), (r"(?<== ).*", VALUES), (None, KEYS)]
            )
        )
        new = draw(st.sampled_from(choices))
        if pattern is None:
            text = f"{new} = {draw(st.sampled_from(VALUES))}\n" + re.sub(rf"(?m)^{new} .*", "", text)
        else:
            start, stop = draw(st.sampled_from([match.span() for match in re.finditer(pattern, text)]))
            text = text[:start] + new + text[stop:]
    return text


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    """A mutant that is merely large should be refused rather than waited for."""
    for name, limit in {"NODES": 20_000, "STEPS": 20_000, "WORK": 400_000}.items():
        monkeypatch.setattr(limits, name, limit)


def assert_answer_or_message(outcome):
    if outcome.code:
        assert outcome.code in (1, 2)
        assert "error: " in outcome.err
    else:
        assert not re.search(r"(?<![\w\"])-?(nan|inf)(?![\w\"])", outcome.out.partition("\n")[2])


@given(mutants(), st.sampled_from(COMMANDS), st.sampled_from(["table", "csv", "json"]))
def test_any_mutation_of_a_bundled_problem(cli, text, command, output_format):
    assert_answer_or_message(cli(f"{command} p.toml --format {output_format} --set title=x", text))


@pytest.mark.parametrize("line", ["solve --flux", "solve --fractions --set right.film=1e308", "explain"])
def test_numbers_at_the_edge_of_the_arithmetic(cli, line):
    assert_answer_or_message(
        cli(f"{line} p.toml", WALL, initial=1, steps=2, left=1e308, right={"film": 1, "ambient": 1})
    )


@given(mutants())
def test_the_working_of_any_mutation(cli, text):
    assert_answer_or_message(cli("explain p.toml --set title=x", text))


@given(st.text(max_size=60) | st.lists(st.sampled_from(TOKENS + KEYS), max_size=15).map("".join))
def test_any_short_text_is_refused_with_a_heatfd_error(text):
    with pytest.raises(heatfd.HeatfdError):
        heatfd.loads(text)


_CELLS = st.sampled_from(
    [*NUMBERS, "1", "1/27", "1/0", "0,5", "1.000,5", "t", "x", "x = 0", "i", "u1", "", "-", '"', "9" * 400]
)
_SHEETS = st.tuples(st.sampled_from(",;\t |"), st.lists(st.lists(_CELLS, max_size=4), max_size=4)).map(
    lambda sheet: "\n".join(map(sheet[0].join, sheet[1])).encode()
)


@given(_SHEETS | st.binary(max_size=40))
def test_any_data_file(cli, data):
    Path("data.csv").write_bytes(data)
    assert_answer_or_message(cli("solve p.toml", WIRE, right="f(0.5)", tables={"f": "data.csv"}))
    for problem in ("robin.toml", "fin.toml"):
        outcome = cli(f"check {problem} data.csv")
        assert outcome.code == 2 or ("The first slip" in outcome.out) == (outcome.code == 1)
