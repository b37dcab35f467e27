"""The command group, and the one place where failures become messages and exit codes."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

import click
import numpy as np

from heatfd.cli.console import Console, prepare_streams
from heatfd.cli.output import is_closed_pipe
from heatfd.errors import HeatfdError
from heatfd.version import VERSION

_DEBUG = "HEATFD_DEBUG"
# Each command's module, in the order of the help. Only the one that runs is imported.
_MODULES = {
    **dict.fromkeys(("solve", "compare", "explain"), "solve_commands"),
    **dict.fromkeys(("check", "converge", "stability"), "analysis_commands"),
    "plot": "plot_command",
    **dict.fromkeys(("sweep", "find", "fit"), "question_commands"),
    **dict.fromkeys(("methods", "examples"), "list_commands"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For a name that is no command, click looks through them all for the nearest.
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            self.add_command(getattr(import_module(f"heatfd.cli.{_MODULES[name]}"), f"{name}_command"))
        return super().get_command(ctx, cmd_name)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            # The reader has all it wants; click would call that a failure.
            _drop_standard_output()
            return 0


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="heatfd", message="%(prog)s %(version)s")
def heatfd() -> None:
    """Heat conduction by finite differences, printed as it would be worked by hand.

    \b
    To begin:
      heatfd solve plate.toml
      heatfd examples plate -o mine.toml
    """


def run(arguments: Sequence[str]) -> int:
    prepare_streams()
    console = Console()
    try:
        with np.errstate(all="ignore"):
            return int(heatfd.main(arguments, "heatfd", standalone_mode=False, obj=console) or 0)
    except (click.Abort, KeyboardInterrupt):
        return 130
    except Exception as error:
        return _complain(error, console)
    finally:
        console.clear()


def _complain(error: Exception, console: Console) -> int:
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
        return error.exit_code
    message, code = str(error), getattr(error, "exit_code", 1)
    if isinstance(error, click.UsageError):
        message = f"{error.format_message()} See `{error.ctx.command_path if error.ctx else 'heatfd'} --help`."
    elif isinstance(error, MemoryError):
        message = "there is not enough memory for this grid. Use a larger h, or fewer levels."
    elif isinstance(error, OverflowError):
        message = "a number is too large for the arithmetic. Change the units."
    elif isinstance(error, OSError):
        _drop_standard_output()
        message = f"cannot write the output: {error.strerror or error}."
    elif not isinstance(error, HeatfdError):
        if os.environ.get(_DEBUG):
            raise error
        message = (
            f"heatfd itself went wrong ({type(error).__name__}: {error}). Set {_DEBUG}=1 to see where, "
            "and please report it."
        )
    console.say("error", message)
    return int(code)


def _drop_standard_output() -> None:
    """Python flushes it once more on exit, and would fail again."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
