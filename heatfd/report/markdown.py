"""Blocks as Markdown, with the mathematics between dollar signs."""

import re
from collections.abc import Sequence

from tabulate import tabulate

from heatfd.report.document import Block, Heading, Maths, Text, Title, with_inline
from heatfd.report.maths import as_tex, with_names_marked


def _escaped(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|#$~!])", r"\\\1", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _maths(line: str) -> str:
    """With nothing in it that Markdown or HTML would act on."""
    safe = {"<": r"\lt ", ">": r"\gt ", "*": r"\ast ", "|": r"\vert ", r"\{": r"\lbrace ", r"\}": r"\rbrace "}
    return re.sub(
        r"[<>*|]|\\[{}]", lambda match: safe[match[0]], as_tex(line, lambda letter: letter * letter.isalnum())
    ).strip()


def _prose(text: str) -> str:
    return with_inline(text, _escaped, lambda maths: f"${_maths(maths)}$")


def _written(block: Block) -> str:
    if isinstance(block, Title):
        detail = _escaped(block.detail.replace("   ", ", "))
        return f"# {_escaped(block.text)}\n\n{detail}" if block.text else detail
    if isinstance(block, Heading):
        return f"## {_escaped(block.text)}"
    if isinstance(block, Text):
        return _prose(block.text)
    if isinstance(block, Maths):
        return "\n\n".join(f"$${_maths(line)}$$" for line in block.lines if line)
    headers, *rows = ([_prose(with_names_marked(cell)) for cell in row] for row in (block.headers, *block.rows))
    return tabulate(rows, headers, "pipe", disable_numparse=True, colalign=block.alignment if rows else None)


def as_markdown(blocks: Sequence[Block]) -> str:
    return "\n\n".join(filter(None, map(_written, blocks))) + "\n"
