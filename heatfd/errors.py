"""The failures a caller can see, and helpers for wording them."""

from collections.abc import Iterable


class HeatfdError(Exception):
    """Any failure. The message names the cause and, where there is one, the remedy."""

    exit_code = 1


class InputError(HeatfdError):
    """The problem or the request is wrong."""

    exit_code = 2


class NumericalError(HeatfdError):
    """The input was understood, but the numerics failed."""


def closest(word: str, options: Iterable[str]) -> str | None:
    """The option that `word` is most likely a slip for."""
    from difflib import get_close_matches

    folded = {option.lower(): option for option in options}
    matches = get_close_matches(word.lower()[:100], folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def suggestion(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the closest option, or else all of them."""
    options = list(options)
    match = closest(word, options)
    return f"Did you mean {match}?" if match else f"Choose from {listing(options, 'or')}."


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    *first, last = words
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, width: int = 80) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def missing_extra(what: str, package: str, extra: str) -> InputError:
    return InputError(
        f"{what} needs {package}, which is the `{extra}` extra. Install it beside heatfd: `pip install {package}`, "
        f'or `pip install ".[{extra}]"` in a clone.'
    )
