"""Where results go. A file is replaced only once all of its new content is safely written."""

import errno
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from heatfd.cli.console import Console, legible, width_of
from heatfd.errors import HeatfdError, InputError
from heatfd.report.formats import FORMATS, SUFFIXES, Prose, rendered

_NOT_TEXT = (".png", ".svg", ".pdf", ".jpg", ".gif", ".xlsx", ".xls", ".ods", ".docx", ".toml")


class Output:
    def __init__(
        self, path: str | None, output_format: str | None, console: Console, formats: Sequence[str] = FORMATS
    ) -> None:
        self.path, self._console = None if path in (None, "-") else Path(path or ""), console
        suffix = self.path.suffix.lower() if self.path else ""
        self.format = output_format or SUFFIXES.get(suffix, "table")
        if (suffix in _NOT_TEXT and not output_format) or self.format not in formats:
            usable = ", ".join(ending for ending, name in SUFFIXES.items() if name in formats)
            raise InputError(
                f"-o {path}: this command does not write {suffix} files. End the name in one of {usable}, "
                "or give --format."
            )

    def write(self, report: Prose) -> None:
        self.write_text(rendered(report, self.format, self._console.log, None if self.path else width_of(sys.stdout)))

    def write_text(self, pieces: Iterable[str]) -> None:
        if self.path:
            with replacing(self.path) as file:
                file.writelines(piece.encode("utf-8", "replace") for piece in pieces)
            return
        if sys.stdout is None:
            raise HeatfdError("standard output is closed. Use -o to write to a file.")
        for piece in pieces:
            if self._console.shows_progress and sys.stdout.isatty():
                self._console.clear()
            sys.stdout.write(legible(piece, sys.stdout))
        sys.stdout.flush()


def check_destination(path: Path | None, inputs: Iterable[Path], reads_stdin: bool) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is also being read."""
    if path is None:
        return
    with suppress(OSError, ValueError):
        target = path.stat()
        sources = [source.stat() for source in inputs]
        with suppress(OSError, ValueError, AttributeError):
            sources += [os.fstat(sys.stdin.fileno())] * reads_stdin
        if path.is_file() and any(os.path.samestat(target, source) for source in sources):
            raise InputError(f"-o {path} would overwrite one of this command's inputs. Choose another name.")
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise InputError(f"-o {path} is a folder. Name a file in it.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"-o {path}: there is no folder {path.parent}. Make it, or choose another.")


def is_closed_pipe(error: BaseException) -> bool:
    """Windows reports one as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (
        sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL
    )


def _descriptor(path: Path) -> int | None:
    """The stream of this process that a path stands for, as /dev/stdout does. The shell may be adding it to a log."""
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", path.as_posix()):
        return int(numbered[1])
    for descriptor in (1, 2):
        with suppress(OSError, ValueError):
            if os.path.samestat(path.stat(), stream := os.fstat(descriptor)) and stream.st_ino:
                return descriptor
    return None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    try:
        descriptor = _descriptor(path)
        if descriptor is not None or (path.exists() and not path.is_file()):  # a stream, a device or a pipe
            with path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"-o {path} is read-only. Choose another name.")
        draft = target.with_name(f".heatfd-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                yield file
            if target.exists() and target.stat().st_nlink > 1:  # its other names must see the new content too
                with draft.open("rb") as written, target.open("wb") as shared:
                    shared.writelines(written)
                return
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if is_closed_pipe(error) and not path.is_file() and path.exists():
            raise
        raise HeatfdError(
            f"cannot write {path}: {error.strerror}. Any earlier file of that name is unchanged."
        ) from None
