"""Messages and the progress bar on standard error, and consoles that cannot show every character."""

import codecs
import io
import os
import re
import sys
import textwrap
import time
import unicodedata
from contextlib import suppress
from typing import TextIO

from heatfd.formula.variables import spelt_out
from heatfd.log import Log
from heatfd.report.characters import SUBSCRIPTS, SUPERSCRIPTS, VULGAR, unscripted

_STAND_INS = {
    "×": "*",
    "–": "-",
    "—": "-",
    "−": "-",
    "≤": "<=",
    "≥": ">=",
    "°": "deg",
    "√": "sqrt",
    "∂": "d",
    "·": "*",
    "∞": "inf",
    "∇": "nabla",
    "±": "+/-",
    "≈": "~",
    "′": "'",
    "″": "''",
}
_CONTROLS = "[\x00-\x08\x0b-\x1f\x7f-\x9f]"
_PATIENCE = 1.0  # seconds before a bar appears
_REDRAW = 0.1
_BAR = 30
_NARROWEST = 24


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (_STAND_INS.get(letter) or spelt_out(letter) for letter in error.object[error.start : error.end])
    unaccented = (unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() for letter in letters)
    return "".join(letter or "?" for letter in unaccented), error.end


def prepare_streams() -> None:
    codecs.register_error("heatfd", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its old code page.
            is_redirected = sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_redirected else None, errors="heatfd")


def legible(text: str, stream: TextIO) -> str:
    """With powers and fractions spelt out whole if the stream lacks any part of one, so that 10⁶ is never 106."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if text.isascii() or encoding.lower().startswith("utf"):
        return text

    def spelt(match: re.Match[str]) -> str:
        if "?" not in match[0].encode(encoding, "replace").decode(encoding):
            return match[0]
        plain = unscripted(match[0])
        return f"^{plain}" if match[1] else f"_{plain}" if match[2] else f" {plain}"

    return re.sub(f"([{SUPERSCRIPTS}]+)|([{SUBSCRIPTS}]+)|[{VULGAR}]", spelt, text)


def width_of(stream: TextIO | None) -> int | None:
    """COLUMNS, if it is set; else the terminal's width, if the stream is one."""
    with suppress(ValueError):
        if (columns := int(os.environ.get("COLUMNS", ""))) > 0:
            return max(columns, _NARROWEST)
    with suppress(OSError, ValueError):
        if stream and stream.isatty():
            return max(os.get_terminal_size(stream.fileno()).columns or 80, _NARROWEST)
    return None


class Console:
    def __init__(self) -> None:
        self.shows_progress = bool(sys.stderr) and sys.stderr.isatty()
        self.log = Log(self.say, self._progress)
        self._next_draw = time.monotonic() + _PATIENCE
        self._drawn = False

    def say(self, level: str, message: str) -> None:
        self.clear()
        # A message may quote the file, and the file's control characters must not reach the terminal.
        text = f"{level}: {legible(re.sub(_CONTROLS, '?', message), sys.stderr)}".replace("\n", "\n  ")
        if width := self.shows_progress and width_of(sys.stderr):
            lines = (
                textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False) for line in text.split("\n")
            )
            text = "\n".join(lines)
        self._write(f"{text}\n")

    def clear(self) -> None:
        if self._drawn:
            self._drawn = False
            self._write("\r" + " " * (_BAR + 8) + "\r")

    def _progress(self, fraction: float) -> None:
        if self.shows_progress and (now := time.monotonic()) >= self._next_draw:
            self._next_draw, self._drawn = now + _REDRAW, True
            self._write(f"\r[{'#' * round(_BAR * fraction):.<{_BAR}}] {fraction:4.0%}")

    @staticmethod
    def _write(text: str) -> None:
        with suppress(OSError, AttributeError):  # with nowhere to complain, the answer can still be written
            sys.stderr.write(text)
            sys.stderr.flush()
