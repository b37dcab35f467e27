"""Bytes, however they were saved, as text with plain line endings."""

import codecs
import re
import sys
from pathlib import Path

from heatfd.errors import InputError
from heatfd.log import Log

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOCUMENTS = {
    b"PK\x03\x04": "a spreadsheet, a document or an archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or a document",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
}


def read_text(path: Path | None, most_bytes: int, log: Log) -> str:
    """The text of a file, or of standard input if `path` is None."""
    name = str(path or "standard input")
    try:
        if path is None:
            data = sys.stdin.buffer.read(most_bytes + 1) if sys.stdin else b""
        else:
            with path.open("rb") as file:
                data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {reason}. Check the name and the folder.") from None
    require_size(len(data), most_bytes, name)
    return plain_lines(decode(data, name, log))


def require_size(size: int, most_bytes: int, name: str) -> None:
    if size > most_bytes:
        raise InputError(
            f"{name} is larger than the limit of {most_bytes // 10**6} MB. "
            "Check that it is the right file; long data belongs, thinned if need be, in a [tables] file."
        )


def decode(data: bytes, name: str, log: Log) -> str:
    for signature, kind in _DOCUMENTS.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}, not plain text. Save it as plain text or CSV.")
    encoding = _declared_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is damaged {encoding} at byte {error.start}. Save it again as UTF-8.") from None
        # Nothing in a file tells one code page from another. They agree on digits and ASCII, so only names can differ.
        log.note(f"{name} is not UTF-8, so it was read as Windows-1252. If letters look wrong, save it as UTF-8.")
        text = data.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file. Save it as plain text in UTF-8.")
    return text


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte.
    head = data[:400]
    for zeros, others, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) // 2 > others.count(0) * 2:
            return encoding
    return None


def plain_lines(text: str) -> str:
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return re.sub("\r{0,2}\n|[\r\x85\u2028\u2029]", "\n", text) if "\r" in text or not text.isascii() else text
