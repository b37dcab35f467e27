"""What is timed. Every program prints the value in the middle of its last level, so that answers can be checked."""

import math
import sys
from pathlib import Path
from typing import NamedTuple

PEERS = Path(__file__).parent / "peers"
PROBLEMS = Path(__file__).parents[2] / "problems"
HEATFD = Path(sys.executable).with_name("heatfd")


class Program(NamedTuple):
    """`answer` is from a closed form or a book. With `file`, it is read from the last row of that CSV file."""

    name: str
    command: list
    answer: float | None = None
    within: float = 1e-7
    file: str | None = None


def heatfd(problem, *options, **settings):
    pairs = (part for key, value in settings.items() for part in ("--set", f"{key}={value}"))
    return [HEATFD, "solve", problem, "--format", "csv", *options, *pairs]


def peer(script, *arguments):
    return [sys.executable, PEERS / f"{script}.py", *arguments]


def sine(theta, n, steps, r, problem=PROBLEMS / "sine.toml", name="heatfd", options=("--last", "--at", "0.5"), **more):
    """The scheme multiplies the sine by a known factor at each step."""
    z = 4 * r * math.sin(math.pi / (2 * n)) ** 2
    command = heatfd(problem, *options, method="cn" if theta else "schmidt", n=n, steps=steps, r=r, **more)
    return Program(name, command, ((1 - (1 - theta) * z) / (1 + theta * z)) ** steps)


def rivals(theta, n, steps, r):
    """py-pde and FiPy keep their values at cell centres. FiPy comes last, as it takes minutes over a long case."""
    ours = sine(theta, n, steps, r)
    beside = ours.answer * math.cos(math.pi / (2 * n))
    return [
        ours,
        Program("script", peer("plain", "crank_nicolson" if theta else "schmidt", n, steps, r), ours.answer),
        Program("C", ["./loop", theta, n, steps, r], ours.answer),
        Program("py-pde", peer("with_pde", "crank-nicolson" if theta else "euler", n, steps, r), beside),
        Program("FiPy", peer("with_fipy", theta, n, steps, r), beside),
    ]


def poisson(n, name="heatfd"):
    sheet = {"equation": "u_xx + u_yy = -2 pi^2 sin(pi x) sin(pi y)", "domain": "{x = [0, 1], y = [0, 1]}"}
    edges = dict.fromkeys(("left", "right", "top"), 0)
    command = heatfd(PROBLEMS / "square-plate.toml", "--at", "0.5", "--at-y", "0.5", n=n, **sheet, **edges)
    return Program(name, command, (math.pi / (2 * n) / math.sin(math.pi / (2 * n))) ** 2)


def fin(name, *options, **settings):
    return Program(name, heatfd(PROBLEMS / "radiating-fin.toml", "--at", "1", *options, **settings), 585.99616, 1e-3)


def front(steps, name="heatfd"):
    wave = "(1 + exp(x - 5t))^(-2)"
    keys = {"equation": "u_t = u_xx + 6u(1 - u)", "initial": wave, "left": wave, "right": wave}
    command = heatfd(PROBLEMS / "sine.toml", "--last", "--at", "0.5", n=50, k=f"0.2/{steps}", steps=steps, **keys)
    return Program(name, command, (1 + math.exp(-0.5)) ** -2, 1e-5)


def to_csv(steps, name="heatfd"):
    return sine(0, 1000, steps, 0.4, name=name, options=("-o", "out.csv"))._replace(file="out.csv")


LONG = (0.5, 10_000, 10_000, 1000)
# Its diffusivity is 1 throughout, so a body of these layers has the sine problem's answer.
FILES = {
    "layers.toml": 'initial = "sin(pi x)"\nleft = 0\nright = 0\n'
    + "".join(
        f"[[layer]]\nthickness = {thickness}\nconductivity = 1\ndensity = 1\nspecific_heat = 1\n"
        for thickness in (0.2, 0.3, 0.5)
    )
}
LAYERS = heatfd("layers.toml", "--last", "--at", "0.5", n="[3000, 3000, 4000]", steps=10_000, k=1e-5)
DECAYED = math.exp(-(math.pi**2) / 10)

CASES = {
    "small": [
        *rivals(0, 8, 5, 0.4),
        Program("imports", [sys.executable, "-c", "import numpy, click, tabulate, tomli"]),
        Program("heatfd, table", [HEATFD, "solve", PROBLEMS / "plate.toml"]),
    ],
    "schmidt": rivals(0, 1000, 250_000, 0.4)[:4],
    "crank-nicolson": [
        *rivals(*LONG)[:4],
        sine(0.5, 10_000, 30_000, 1000, name="heatfd, 3 × steps"),
        sine(*LONG, name="heatfd, ambient in t", right="u_x + u = -pi exp(-pi^2 t)")._replace(answer=DECAYED),
        sine(*LONG, name="heatfd, film in t", right="u_x + (1 + t) u = -pi exp(-pi^2 t)")._replace(answer=DECAYED),
        Program("heatfd, three layers", LAYERS, DECAYED),
    ],
    "poisson": [poisson(1024), Program("script", peer("plain", "poisson", 1024), poisson(1024).answer)],
    "fin": [fin("heatfd", "--accuracy", "0.001"), Program("solve_bvp", peer("plain", "fin", 1e-4), 585.99616, 1e-3)],
    "csv": [
        to_csv(10_000),
        Program("numpy.savetxt", peer("plain", "csv", 1000, 10_000, 0.4, "out.csv"), to_csv(10_000).answer),
        to_csv(1000, "heatfd, a tenth of the steps"),
    ],
    "nonlinear": [front(1000), front(3000, "3 × steps")],
    "growth-cn": [sine(*LONG), sine(0.5, 100_000, 10_000, 100_000, name="10 × nodes")],
    "growth-poisson": [poisson(1024), poisson(3240, "10 × nodes")],
    "growth-newton": [fin("heatfd", n=100_000), fin("10 × nodes", n=1_000_000)],
}
