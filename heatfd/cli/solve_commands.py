"""The commands that solve a problem and show the answer: solve, compare, explain and plot."""

from pathlib import Path
from typing import Any

import click

from heatfd.analysis.results import Request, Results
from heatfd.arithmetic import FLOATS, FRACTIONS, Arithmetic
from heatfd.cli import options
from heatfd.cli.bundled import bundled_problems
from heatfd.cli.console import Console
from heatfd.cli.output import Output, replacing
from heatfd.errors import InputError
from heatfd.methods import registry
from heatfd.report.solution import SolutionReport

_PROSE_FORMATS = ("table", "text", "markdown", "latex")
_IMAGE_FORMATS = ("png", "svg", "pdf")


def _arithmetic(fractions: bool, **conflicting: object) -> Arithmetic:
    for option, value in conflicting.items():
        if fractions and value is not None:
            raise InputError(f"--fractions is exact, so --{option} has no meaning with it. Leave one of them out.")
    return FRACTIONS if fractions else FLOATS


@click.command()
@options.file_argument()
@options.method
@options.settings
@options.formats()
@click.option("--long", is_flag=True, help="One row for each value.")
@options.selection
@options.digits
@options.fractions
@click.option("--error", is_flag=True, help="Add the reference and the error.")
@click.option("--flux", is_flag=True, help="Add the heat entering at each end, and the heat balance.")
@click.option("--accuracy", metavar="TOL", help="Refine until the estimated error is below TOL.")
@click.pass_obj
def solve(
    console: Console,
    /,
    file: str,
    method: str | None,
    settings: tuple[str, ...],
    output_format: str | None,
    path: str | None,
    long: bool,
    digits: int | None,
    fractions: bool,
    error: bool,
    flux: bool,
    accuracy: str | None,
    **picked: Any,
) -> None:
    """Solve a problem and print the grid.

    FILE is a problem file, the name of a bundled one, or - for standard input.

    \b
    Examples:
      heatfd solve plate.toml --method schmidt
      heatfd solve plate.toml --set r=1/4 --last --format csv
    """
    output = Output(path, output_format, console)
    tolerance = None if accuracy is None else float(options.number("--accuracy", accuracy).positive())
    arithmetic = _arithmetic(fractions, digits=digits, accuracy=accuracy)
    request = Request(options.read_selection(**picked), arithmetic, error, flux, tolerance)
    problem = options.open_problem(file, settings, console, output.path)
    output.write(SolutionReport(Results(problem, registry.choose(problem, method), request, console.log), digits, long))


@click.command()
@options.file_argument(required=False)
@click.option("--methods", multiple=True, default=["all"], metavar="A,B", help="Default: all that apply.")
@options.settings
@options.formats()
@click.option("--long", is_flag=True, hidden=True, expose_value=False)
@options.selection
@options.digits
@click.pass_obj
def compare(
    console: Console,
    /,
    file: str | None,
    methods: tuple[str, ...],
    settings: tuple[str, ...],
    output_format: str | None,
    path: str | None,
    digits: int | None,
    **picked: Any,
) -> None:
    """Put methods side by side, with each one's error.

    With no FILE, the bundled sine.toml is used.

    \b
    Examples:
      heatfd compare --methods all
      heatfd compare plate.toml --methods schmidt,cn --at 0.5,1
    """
    from heatfd.analysis.compare import chosen_methods, compare
    from heatfd.report.comparison import ComparisonReport

    output, selection = Output(path, output_format, console), options.read_selection(**picked)
    if file is None:
        console.log.note("no FILE was given, so the bundled sine.toml is used.")
    problem = options.open_problem(file or str(bundled_problems()["sine"]), settings, console, output.path)
    comparison = compare(problem, chosen_methods(problem, options.listed(methods)), selection, console.log)
    output.write(ComparisonReport(comparison, digits, selection))


@click.command()
@options.file_argument()
@options.method
@options.settings
@options.formats(_PROSE_FORMATS)
@click.option(
    "--steps", type=click.IntRange(1, 100), default=2, metavar="N", help="Time steps or sweeps to show. Default: 2."
)
@options.digits
@options.fractions
@click.pass_obj
def explain(
    console: Console,
    file: str,
    method: str | None,
    settings: tuple[str, ...],
    output_format: str | None,
    path: str | None,
    steps: int,
    digits: int | None,
    fractions: bool,
) -> None:
    """Show the working, as a student would write it.

    \b
    Examples:
      heatfd explain robin.toml --fractions
      heatfd explain cylinder.toml -o working.tex
    """
    from heatfd.report.explain.working import Working

    output, arithmetic = Output(path, output_format, console, _PROSE_FORMATS), _arithmetic(fractions, digits=digits)
    problem = options.open_problem(file, settings, console, output.path)
    output.write(Working(problem, registry.choose(problem, method), arithmetic, steps, digits, console.log))


@click.command()
@options.file_argument()
@click.option(
    "-o",
    "--output",
    "path",
    type=click.Path(readable=False, path_type=Path),
    required=True,
    help="A .png, .svg or .pdf file.",
)
@options.method
@click.option("--methods", multiple=True, metavar="A,B", help="Draw these methods, or all, against the reference.")
@options.settings
@options.selection
@click.option("--error", is_flag=True, help="Add the reference; on a plate, draw the error.")
@click.pass_obj
def plot(
    console: Console,
    /,
    file: str,
    path: Path,
    method: str | None,
    methods: tuple[str, ...],
    settings: tuple[str, ...],
    error: bool,
    **picked: Any,
) -> None:
    """Draw profiles, a history (with --at) or a heat map.

    \b
    Examples:
      heatfd plot plate.toml -o profiles.png
      heatfd plot plate.toml --at 0.5,1 -o history.svg
      heatfd plot sine.toml --methods all -o methods.pdf
    """
    from heatfd.analysis.compare import chosen_methods, compare

    image_format, selection = path.suffix.lower()[1:], options.read_selection(**picked)
    if image_format not in _IMAGE_FORMATS:
        raise InputError(f"-o {path} is not a picture. End the name in .png, .svg or .pdf.")
    if method and methods:
        raise InputError("--method draws one method and --methods several. Leave one of them out.")
    try:
        from heatfd.report import plot
    except ImportError:
        raise InputError(
            "plot needs matplotlib. Install it beside heatfd: `pip install matplotlib`, "
            'or `pip install ".[plot]"` in a clone.'
        ) from None
    problem = options.open_problem(file, settings, console, path)
    if methods:
        comparison = compare(problem, chosen_methods(problem, options.listed(methods)), selection, console.log)
        image = plot.picture(lambda figure: plot.draw_comparison(figure, comparison), image_format)
    else:
        if len(problem.axes) == 2 and not selection.picks_levels and not any(selection.places):
            selection = selection._replace(last=True)
        results = Results(problem, registry.choose(problem, method), Request(selection, error=error), console.log)
        image = plot.picture(lambda figure: plot.draw_solution(figure, results), image_format)
    with replacing(path) as picture:
        picture.write(image)
