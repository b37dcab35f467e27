"""Files as people save and type them give the clean file's answer, or a message that names the cause."""

import io
import re
from pathlib import Path

import pytest

from tests.support import PROBLEMS, WIRE, assert_close, toml

SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252", "replace"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "padded": lambda text: ("\n\n" + text.replace("\n", " \t\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
TYPED = {
    "upper-case keys": lambda text: re.sub(r"(?m)^(?![Kc] |rho)\w+(?= +=)|\[constants\]", lambda m: m[0].upper(), text),
    "curly quotes": lambda text: re.sub(r'"([^"\n]*)"', r"“\1”", text),
    "fenced": lambda text: f"```toml\n{text}```\n",
    "no quotes": lambda text: text.replace('"', ""),
    "no leading zeros": lambda text: text.replace("= 0.", "= ."),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "pasted": lambda text: text.replace("pi x", "πx").replace("*", "×").replace("c×rho", "c·ρ"),
}
LOG = "time,load\n0,0\n0.5,1500\n1,3000.25\n"
LOGS = {
    "no header": "0,0\n0.5,1500\n1,3000.25\n",
    "semicolons": "time;load\n0;0\n0,5;1500\n1;3000,25\n",
    "tabs": "time\tload\n0\t0\n0,5\t1500\n1\t3000,25\n",
    "aligned": "  time (s)   load (W)\n  0        0\n  0.5   1500\n  1     3000.25\n",
    "titled": "Run 7\nLogger 2, channel 1\n\ntime,load\n0,0\n\n,\n0.5,1500\n1,3000.25\n",
    "quoted": '"time","load"\n"0","0"\n"0.5","1,500"\n"1","3,000.25"\n',
    "margins": "sep=;\n;time;load;\n;0;0;\n;0,5;1,5E+03;\n;1;3.000,25;\n",
    "markdown": "| time | load |\n|---|---|\n| 0 | 0 |\n| 1/2 | 1500 |\n| 1 | 3000.25 |\n",
}
LOADED = WIRE | {"equation": "y'' = 0", "n": 2, "left": "f(0.25)", "right": "f(1)", "tables": {"f": "log.csv"}}


def assert_is_the_plate(outcome):
    assert outcome.code == 0, outcome.err
    assert_close(outcome.column("1")[-1], 67.309557, 1e-6)


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_problem_however_saved(cli, monkeypatch, save):
    data = save((PROBLEMS / "plate.toml").read_text(encoding="utf-8"))
    Path("p.toml").write_bytes(data)
    assert_is_the_plate(cli("solve p.toml --format csv"))
    assert cli("solve p.toml").out.startswith("Steel plate, both faces at 0 °C\n")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert_is_the_plate(cli("solve - --format csv"))


@pytest.mark.parametrize("retype", TYPED.values(), ids=TYPED)
def test_a_problem_however_typed(cli, retype):
    assert_is_the_plate(cli("solve p.toml --format csv", retype((PROBLEMS / "plate.toml").read_text(encoding="utf-8"))))


def test_a_line_that_is_nearly_toml_is_shown_in_its_valid_form(cli):
    outcome = cli("solve p.toml", toml(WIRE, n=None, domain=None) + "h = 1/3\ndomain = [0, 2/3]\n")
    assert outcome.code == 0
    assert 'h = "1/3"' in outcome.err
    assert 'domain = [0, "2/3"]' in outcome.err


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("h = 0,25", "h = 0.25"),
        ("h: 0.25", "h = 0.25"),
        ("h = 0.25;", "h = 0.25"),
        ('title = "Rod', 'title = "Rod"'),
        ("slopes = [1, 2", "slopes = [1, 2]"),
        ("slopes = (1, 2)", "slopes = [1, 2]"),
        ("max iterations = 3", "max_iterations = 3"),
        ("h =", "no value"),
    ],
)
def test_any_other_syntax_error_shows_the_line_and_the_mend(cli, line, mend):
    assert cli("solve p.toml", f"# A rod\n{line}\n{toml(WIRE)}").failed(2, "line 2", mend)


@pytest.mark.parametrize(
    ("data", "word"), [(b"PK\x03\x04...", "spreadsheet"), (b"\x7fELF\x02\0\0\0\x01", "not a text file")]
)
def test_a_file_that_is_not_text(cli, data, word):
    Path("p.toml").write_bytes(data)
    assert cli("solve p.toml").failed(2, word)


@pytest.mark.parametrize(
    "data", [*(save(LOG) for save in SAVED.values()), *map(str.encode, LOGS.values())], ids=[*SAVED, *LOGS]
)
def test_a_log_however_saved(cli, data):
    Path("log.csv").write_bytes(data)
    assert cli("solve p.toml --format csv", LOADED).column("y")[::2] == [750, 3000.25]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,f\n0,0\n1,5\n0.5,2\n", ["line 4", "Sort"]),
        ("t,f\n0,0\n0,5\n1,2\n", ["line 3", "repeats"]),
        ("t,f\n0,\n0.5,1\n1,2\n", ["line 2", "covers 0.5 to 1"]),
        ("t,f\n0,0\n0.5,1O\n1,2\n", ["line 3", "'1O' is not a number"]),
        ("t,f\n0,0\n0,5,1,5\n1,2\n", ["line 3", "decimal commas"]),
        ("t;f\n0;0\n1;1,500\n", ["line 3", "may be 1500"]),
        ("t;f\n0;0\n0.5;1\n1;2,5\n", ["line 4", "decimal comma"]),
        ("t,f\n0,0\n#N/A,1\n1,2\n", ["line 3", "missing"]),
        ("t,f,note\n0,0,ok\n1,2,ok\n", ["line 2", "column = 2"]),
        ("t,f\n", ["0 rows"]),
    ],
    ids=repr,
)
def test_a_broken_log_is_named_by_line(cli, text, words):
    Path("log.csv").write_text(text)
    assert cli("solve p.toml", LOADED).failed(2, "log.csv", *words)


@pytest.mark.parametrize("gap", ["", "n/a", "nan", "#N/A"])
def test_a_gap_in_a_log_is_bridged_with_a_note(cli, gap):
    Path("log.csv").write_text(f"t,f\n0,0\n0.5,{gap}\n1,2\n")
    outcome = cli("solve p.toml --format csv", LOADED)
    assert outcome.column("y")[0] == 0.5
    assert "line 3" in outcome.err


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_hand_table_however_saved(cli, save):
    Path("mine.csv").write_bytes(save("t,x = 0,x = 1/3\n1/27,0.8409,0.9773\n2/27,0.7629,0.9372\n"))
    assert [row["verdict"] for row in cli("check robin.toml mine.csv --format csv").rows] == ["ok", "ok", "ok", "slip"]
