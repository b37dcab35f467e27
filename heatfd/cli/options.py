"""The options that commands share, and opening the problem that they name."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import click

from heatfd.arithmetic import Real
from heatfd.cli.bundled import bundled_problems, find_bundled
from heatfd.cli.console import Console
from heatfd.cli.output import check_destination
from heatfd.errors import InputError, closest
from heatfd.formula.scope import Scope
from heatfd.methods.registry import METHODS
from heatfd.problem.entry import Entry
from heatfd.problem.loader import load_file
from heatfd.problem.model import Problem
from heatfd.report.formats import FORMATS
from heatfd.solving.sampling import Selection

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _method_names(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    return [method.name for method in METHODS if method.name.startswith(typed)]


def formats(choices: Sequence[str] = FORMATS) -> Decorator:
    return together(
        click.option(
            "--format",
            "output_format",
            type=click.Choice(choices, case_sensitive=False),
            help="Default: table, or what the suffix of -o implies.",
        ),
        click.option(
            "-o",
            "--output",
            "path",
            type=click.Path(readable=False),
            metavar="PATH",
            help="Write here; the file is replaced only on success.",
        ),
    )


def file_argument(name: str = "file", required: bool = True) -> Decorator:
    return click.argument(name, type=click.Path(readable=False, allow_dash=True), required=required)


settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key, constants.NAME or layer.N.KEY. Repeatable.",
)
method = click.option(
    "--method", metavar="NAME", shell_complete=_method_names, help="In place of the file's. See `heatfd methods`."
)
digits = click.option("--digits", type=click.IntRange(0, 17), metavar="N", help="Decimals to print.")
fractions = click.option("--fractions", is_flag=True, help="Work in exact rational arithmetic.")
places = together(
    click.option("--at", multiple=True, metavar="X,X", help="Only these places."),
    click.option("--at-y", multiple=True, metavar="Y,Y", help="On a plate, only these values of y."),
)
selection = together(
    click.option(
        "--every", type=click.IntRange(min=1), metavar="N", help="Every Nth level (node, if steady), and the last."
    ),
    click.option("--times", multiple=True, metavar="T,T", help="Only these times."),
    click.option("--last", is_flag=True, help="Only the final level."),
    places,
)


def listed(texts: Sequence[str]) -> list[str]:
    return [item.strip() for text in texts for item in text.split(",")]


def number(option: str, text: str) -> Entry:
    """A number on the command line may be a formula, as in the file."""
    return Entry(option, text, Scope())


def read_selection(
    at: Sequence[str], at_y: Sequence[str], every: int | None = None, times: Sequence[str] = (), last: bool = False
) -> Selection:
    if every and (times or last):
        raise InputError("--every picks levels by itself. Leave out either it, or --times and --last.")

    def numbers(option: str, texts: Sequence[str]) -> tuple[Real, ...]:
        return tuple(number(option, text).number() for text in listed(texts))

    return Selection(every, numbers("--times", times), last, (numbers("--at", at), numbers("--at-y", at_y), ()))


def open_problem(
    file: str, settings: Sequence[str], console: Console, destination: Path | None, also_read: str | None = None
) -> Problem:
    """Load FILE, and make sure that the output will not land on it or on anything else that is read."""
    problem = load_file(None if file == "-" else _locate(file, console), console.log, settings)
    others = [Path(also_read)] if also_read and os.path.exists(also_read) else []  # noqa: PTH110
    check_destination(destination, [*problem.inputs, *others], "-" in (file, also_read))
    return problem


def _locate(file: str, console: Console) -> Path:
    if os.path.exists(file):  # noqa: PTH110 - Path.exists raises on a name that is too long
        return Path(file)
    if os.path.isfile(f"{file}.toml"):  # noqa: PTH113
        return Path(f"{file}.toml")
    if bundled := find_bundled(file):
        console.log.note(f"{file} is not in this folder, so the bundled problem of that name is used.")
        return bundled
    match = closest(
        file, [*(path.name for path in Path().glob("*.toml*")), *(f"{name}.toml" for name in bundled_problems())]
    )
    advice = f"Did you mean {match}?" if match else "`heatfd examples` lists the bundled problems."
    raise InputError(f"there is no file {file}. {advice}")
