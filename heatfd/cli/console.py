"""Messages and the progress bar on standard error, and consoles that cannot show every character."""

import codecs
import io
import re
import sys
import time
import unicodedata
from contextlib import suppress

from heatfd.formula.variables import spelt_out
from heatfd.log import Log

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
    "²": "^2",
    "³": "^3",
    "⁴": "^4",
}
_CONTROLS = "[\x00-\x08\x0b-\x1f\x7f-\x9f]"
_PATIENCE = 1.0  # seconds before a bar appears
_REDRAW = 0.1
_BAR = 30


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = (_STAND_INS.get(letter) or spelt_out(letter) for letter in error.object[error.start : error.end])
    unaccented = (unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() for letter in letters)
    return "".join(letter or "?" for letter in unaccented), error.end


def prepare_streams() -> None:
    codecs.register_error("heatfd", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="heatfd")


class Console:
    def __init__(self) -> None:
        self.shows_progress = bool(sys.stderr) and sys.stderr.isatty()
        self.log = Log(self.say, self._progress)
        self._next_draw = time.monotonic() + _PATIENCE
        self._drawn = False

    def say(self, level: str, message: str) -> None:
        self.clear()
        # A message may quote the file, and the file's control characters must not reach the terminal.
        self._write(f"{level}: {re.sub(_CONTROLS, '?', message)}\n".replace("\n", "\n  ", message.count("\n")))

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
