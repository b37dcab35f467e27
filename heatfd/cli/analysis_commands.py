"""The commands that judge an answer: check, converge and stability."""

from pathlib import Path

import click

from heatfd import limits
from heatfd.analysis.refinement import with_plain_grid
from heatfd.cli import options
from heatfd.cli.console import Console
from heatfd.cli.output import Output
from heatfd.errors import InputError
from heatfd.methods import registry
from heatfd.text.decode import read_text


@click.command()
@options.file_argument()
@options.file_argument("table")
@options.method
@options.settings
@options.formats()
@options.digits
@click.pass_obj
def check(
    console: Console,
    file: str,
    table: str,
    method: str | None,
    settings: tuple[str, ...],
    output_format: str | None,
    path: str | None,
    digits: int | None,
) -> int:
    """Mark a hand-worked table; exit 1 if it has a slip.

    TABLE has a row for each time and a column for each place, or a row for each node of a boundary value problem.

    \b
    Example:
      heatfd check plate.toml mine.csv
    """
    from heatfd.analysis.check import check
    from heatfd.report.marking import MarkingReport

    output = Output(path, output_format, console)
    problem = options.open_problem(file, settings, console, output.path, also_read=[table])
    if problem.picks_grid:
        raise InputError("check needs the grid that the table was worked on. Give h and k, in the file or with --set.")
    text = read_text(None if table == "-" else Path(table), limits.PROBLEM_BYTES, console.log)
    marking = check(
        problem, registry.choose(problem, method), text, "standard input" if table == "-" else table, console.log
    )
    output.write(MarkingReport(marking, digits))
    return int(marking.count("slip") > 0)


@click.command()
@options.file_argument()
@click.option(
    "--levels",
    type=click.IntRange(2, 24),
    default=4,
    metavar="N",
    help="Grids to try, halving h each time. Default: 4.",
)
@options.method
@options.settings
@options.formats()
@options.places
@options.digits
@click.pass_obj
def converge(
    console: Console,
    file: str,
    levels: int,
    method: str | None,
    settings: tuple[str, ...],
    output_format: str | None,
    path: str | None,
    at: tuple[str, ...],
    at_y: tuple[str, ...],
    at_z: tuple[str, ...],
    digits: int | None,
) -> None:
    """Refine the grid; show the error and its order.

    \b
    Example:
      heatfd converge sine.toml --method laasonen --levels 5
    """
    from heatfd.analysis.converge import converge
    from heatfd.report.studies import convergence_report

    output = Output(path, output_format, console)
    problem = with_plain_grid(options.open_problem(file, settings, console, output.path), console.log)
    study = converge(
        problem, registry.choose(problem, method), levels, options.read_selection(problem, at, at_y, at_z), console.log
    )
    output.write(convergence_report(study, digits))


@click.command()
@options.file_argument()
@options.settings
@options.formats()
@options.digits
@click.pass_obj
def stability(
    console: Console,
    file: str,
    settings: tuple[str, ...],
    output_format: str | None,
    path: str | None,
    digits: int | None,
) -> None:
    """Show each method's limit on k and amplification factor.

    \b
    Example:
      heatfd stability robin.toml --set r=1/2
    """
    from heatfd.analysis.stability import study_stability
    from heatfd.report.studies import stability_report

    output = Output(path, output_format, console)
    problem = with_plain_grid(options.open_problem(file, settings, console, output.path), console.log)
    output.write(stability_report(study_stability(problem, console.log), digits))
