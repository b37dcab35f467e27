"""The command as a process: pipes, consoles, full disks, signals and limits."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import ROD, ROOT, SHEET, WIRE, toml

resource = pytest.importorskip("resource", reason="these need a Unix")
COMMAND = [sys.executable, "-m", "heatfd"]
ENDLESS = ROD | {"n": 1000, "steps": 10**8, "method": "schmidt"}


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    started = []

    def call(line, keys=None, limit=None, env=(), **streams):
        if keys:
            Path("p.toml").write_text(keys if isinstance(keys, str) else toml(keys), encoding="utf-8")

        def prepare():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            if limit:
                resource.setrlimit(limit[0], (limit[1],) * 2)

        environment = {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1", **dict(env)}
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        started.append(
            subprocess.Popen(COMMAND + line.split(), env=environment, preexec_fn=prepare, text=True, **streams)
        )
        return started[-1]

    yield call
    for process in started:
        with process:
            process.kill()


def finish(process):
    out, err = process.communicate(timeout=60)
    assert "Traceback" not in (err or "")
    return process.returncode, out, err


def files():
    return {path.name: path.read_text() for path in Path().iterdir() if path.name != "p.toml"}


def test_csv_is_streamed_and_a_closed_pipe_ends_quietly(start):
    process = start("solve p.toml --format csv", ENDLESS)
    assert process.stdout.readline().startswith("t,0,0.001,")
    process.stdout.close()
    assert (process.stderr.read(), process.wait(60)) == ("", 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_leaves_the_old_file_whole(start, number):
    Path("out.csv").write_text("old")
    process = start("solve p.toml --every 1000 -o out.csv", ENDLESS)
    while len(files()) < 2 and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(number)
    assert finish(process)[0] == 128 + number
    assert files() == {"out.csv": "old"}


def test_a_full_disk_leaves_the_old_file_whole(start):
    Path("out.csv").write_text("old")
    code, _, err = finish(start("solve p.toml -o out.csv", ENDLESS, limit=(resource.RLIMIT_FSIZE, 100_000)))
    assert (code, files()) == (1, {"out.csv": "old"})
    assert err.startswith("error: cannot write out.csv")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output(start):
    with Path("/dev/full").open("w") as full:
        code, _, err = finish(start("solve p.toml", ROD, stdout=full))
    assert (code, err) == (1, "error: cannot write the output: No space left on device.\n")


def test_a_console_that_is_not_utf8(start):
    code, out, _ = finish(start("explain p.toml", ROD | {"title": "0 °C"}, env={"PYTHONIOENCODING": "ascii"}))
    assert code == 0
    assert out.startswith("0 degC\nCrank-Nicolson")
    assert "alpha" in out


def test_a_console_that_lacks_part_of_a_power(start):
    process = start("solve p.toml", ROD | {"title": "10⁶ and 10⁻²"}, env={"PYTHONIOENCODING": "ascii"})
    assert finish(process)[1].startswith("10^6 and 10^-2\n")


def test_writing_to_standard_output_by_name_adds_to_a_log(start):
    Path("log.txt").write_text("earlier\n")
    with Path("log.txt").open("a") as log:
        assert finish(start("solve p.toml --format csv -o /dev/stdout", WIRE, stdout=log))[0] == 0
    assert files()["log.txt"].startswith("earlier\nx,y\n")


def test_a_notebooks_backend_does_not_break_a_plot(start):
    notebook = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    assert finish(start("plot p.toml -o p.svg", WIRE, env=notebook))[0] == 0
    assert "<svg" in files()["p.svg"]


def test_a_long_run_at_a_terminal_shows_progress(start):
    screen, terminal = os.openpty()
    start("solve p.toml --last", ENDLESS, stderr=terminal)
    os.close(terminal)
    assert os.read(screen, 100).startswith(b"\r[")
    os.close(screen)


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        (ROD | {"n": 10**10}, "nodes"),
        (SHEET | {"n": 10**5}, "nodes"),
        (ROD | {"steps": 10**12}, "time steps"),
        (ROD | {"steps": None, "t_end": 10**9}, "time steps"),
        (ROD | {"n": 10**7, "steps": None, "t_end": 1}, "time steps"),
        (ROD | {"n": 10**7, "steps": 10**7}, "node updates"),
        (SHEET | {"n": 1000, "method": "jacobi"}, "five-point"),
        (WIRE | {"right": "9^9^9^9"}, "too large"),
        (WIRE | {"constants": {f"a{i}": 1 for i in range(2000)}}, "1,000 constants"),
        ("#" * 2_000_000, "1 MB"),
        ("a = " + "[" * 100_000, "nested"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_past_a_limit_it_refuses_before_allocating(start, keys, word):
    code, _, err = finish(start("solve p.toml", keys, limit=(resource.RLIMIT_AS, 600 * 2**20)))
    assert code == 2
    assert word in err


def test_running_out_of_memory_is_a_message(start):
    lifted = {"HEATFD_NO_LIMITS": "1"}
    code, _, err = finish(start("solve p.toml", ROD | {"n": 10**9}, limit=(resource.RLIMIT_AS, 2**30), env=lifted))
    assert code == 1
    assert "not enough memory" in err


@pytest.mark.parametrize(
    "line", ["solve plate.toml", "compare", "explain radiating-fin.toml", "solve square-plate.toml"]
)
def test_a_textbook_run_imports_nothing_heavy(start, line):
    code, _, imports = finish(start(line, env={"PYTHONPROFILEIMPORTTIME": "1"}))
    assert code == 0
    assert " numpy\n" in imports
    assert [name for name in ("scipy", "pint", "matplotlib") if name in imports] == []


def test_shell_completion(start):
    words = {"_HEATFD_COMPLETE": "bash_complete", "COMP_WORDS": "heatfd solve p --method cr", "COMP_CWORD": "4"}
    assert finish(start("", env=words))[1] == "plain,crank-nicolson\n"
