"""The parts of the manual that come from the code. `make docs` writes them."""

import re
import shlex

import click

from heatfd.cli.main import heatfd, run
from heatfd.report.catalogue import methods_report
from heatfd.report.markdown import as_markdown
from tests.support import ROOT

GROUP = click.Context(heatfd, info_name="heatfd", terminal_width=100, **heatfd.context_settings)
COMMANDS = {name: heatfd.get_command(GROUP, name) for name in heatfd.list_commands(GROUP)}


def commands_page():
    contexts = [GROUP, *(click.Context(command, GROUP, name) for name, command in COMMANDS.items())]
    sections = (f"## {context.command_path}\n\n```\n{context.get_help()}\n```\n" for context in contexts)
    return "\n".join(["# Commands\n\n<!-- Generated from --help by `make docs`. -->\n", *sections])


def methods_page():
    table = as_markdown(methods_report().blocks())
    page = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    return re.sub(r"(?s)(?<=generated: start -->\n).*(?=<!-- generated: end)", lambda _: f"\n{table}\n", page)


PAGES = {"docs/commands.md": commands_page, "docs/methods.md": methods_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (ROOT / name).write_text(page(), encoding="utf-8")
    picture = re.search(r"(?m)^heatfd (plot .* -o docs/.*)$", (ROOT / "README.md").read_text(encoding="utf-8"))
    raise SystemExit(run(shlex.split(picture[1])))
