"""Blocks as HTML: a whole page that needs nothing else, or a fragment for a notebook."""

from collections.abc import Sequence
from html import escape

from heatfd.report.document import Block, Heading, Maths, Table, Text, Title, with_inline
from heatfd.report.maths import as_mathml, with_names_marked

_STYLE = """body { font-family: sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; line-height: 1.4 }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums }
th { border-bottom: 1px solid } th, td { padding: 0.15em 0.6em; white-space: nowrap }
.wide { overflow-x: auto } .maths { margin: 0.4em 2em }"""


def _prose(text: str) -> str:
    return with_inline(text, escape, as_mathml)


def _row(cells: Sequence[str], tag: str, table: Table) -> str:
    pairs = zip(cells, table.alignment, strict=True)
    return (
        "<tr>"
        + "".join(
            f'<{tag} style="text-align: {side}">{_prose(with_names_marked(cell))}</{tag}>' for cell, side in pairs
        )
        + "</tr>"
    )


def _written(block: Block) -> str:
    if isinstance(block, Title):
        detail = f"<p>{escape(block.detail).replace('   ', ' &emsp; ')}</p>"
        return f"<h2>{escape(block.text)}</h2>\n{detail}" if block.text else detail
    if isinstance(block, Heading):
        return f"<h3>{escape(block.text)}</h3>"
    if isinstance(block, Text):
        return f"<p>{_prose(block.text)}</p>"
    if isinstance(block, Maths):
        return "\n".join(f'<div class="maths wide">{as_mathml(line)}</div>' for line in block.lines)
    body = "\n".join(_row(row, "td", block) for row in block.rows)
    head = _row(block.headers, "th", block)
    return f'<div class="wide"><table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table></div>'


def as_fragment(blocks: Sequence[Block]) -> str:
    return "\n".join(map(_written, blocks)) + "\n"


def as_page(blocks: Sequence[Block]) -> str:
    title = next((block.text for block in blocks if isinstance(block, Title)), "") or "heatfd"
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<title>{escape(title)}</title>\n'
        f"<style>\n{_STYLE}\n</style>\n</head>\n<body>\n{as_fragment(blocks)}</body>\n</html>\n"
    )
