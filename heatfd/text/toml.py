"""TOML, and lines that are nearly TOML and have only one reading."""

import re
from typing import Any

import tomli

from heatfd.errors import InputError, shortened
from heatfd.log import Log

# Each mend parses the file again; this many characters in all keeps that under a second.
_PARSING_BUDGET = 2_000_000
_LONGEST_MENDED_LINE = 12_000
_QUOTES = {'"': '"“”', "'": "'’", "“": '”“"', "”": '”"', "„": '“”"', "‘": "’'", "’": "’", "«": "»"}
_ODD_SPACES = dict.fromkeys(map(ord, "\xa0\u2002\u2003\u2007\u2009\u202f\u3000"), " ") | {0x200B: ""}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class Decimal(str):
    """A TOML float, kept as typed so that 0.1 can be exactly a tenth."""

    __slots__ = ()


def parse_toml(text: str, log: Log) -> dict[str, Any]:
    lines, faults = text.split("\n"), list[str]()
    for _ in range(max(2, _PARSING_BUDGET // (len(text) + 1))):
        try:
            document = _strict("\n".join(lines))
            break
        except tomli.TOMLDecodeError as error:
            index, reason = min(error.lineno, len(lines)) - 1, error.msg
        if not lines[index].strip() or "Unclosed" in reason or reason.startswith('Expected "\'"'):
            index = _unclosed_line(lines, index)
        line = lines[index]
        mended = _mend(line) if len(line) < _LONGEST_MENDED_LINE else None
        if mended is None or mended == line:
            faults.append(f"line {index + 1} is not valid TOML: {shortened(line.strip())}\n{_advice(line, reason)}")
            # Only past a whole line of its own is it safe to look for more.
            if (
                "=" not in line
                or line.count("[") != line.count("]")
                or line.count("{") != line.count("}")
                or '"""' in line
            ):
                break
            lines[index] = ""
        else:
            log.note(f"line {index + 1} is not quite TOML, and was read as: {shortened(mended.strip())}")
            lines[index] = mended
    else:
        faults = faults or ["too many lines are not quite TOML. Mend those that the notes show, and those like them."]
    if faults:
        raise InputError("\n".join(faults[:12]))
    return document


def parse_value(text: str) -> Any:
    """One value typed on the command line, where quotes are optional."""
    for candidate in (text, _mended_value(text.strip())):
        if candidate and _valid(f"value = {candidate}") and "\n" not in candidate:
            return _strict(f"value = {candidate}")["value"]
    return text


def _strict(text: str) -> dict[str, Any]:
    try:
        return tomli.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError("lists or tables are nested too deeply. A problem needs three levels at most.") from None
    except tomli.TOMLDecodeError:
        raise
    except ValueError:
        raise InputError("a whole number has thousands of digits. Write it with an exponent.") from None


def _valid(text: str) -> bool:
    try:
        _strict(text)
    except tomli.TOMLDecodeError:
        return False
    return True


def _unclosed_line(lines: list[str], noticed: int) -> int:
    """The parser notices an open bracket or quote lines later; find the line that opened it."""
    if "=" not in lines[noticed] and lines[noticed].strip(" \t]") and noticed < len(lines) - 1:
        return noticed
    for index in range(noticed, max(noticed - 200, -1), -1):
        if "=" in lines[index] and not _valid(lines[index]):
            return index
    return noticed


def _mend(line: str) -> str | None:
    spaced = line.translate(_ODD_SPACES)
    if _valid(spaced):
        return spaced
    if re.fullmatch(r"\s*```\w*\s*", spaced):  # copied along from Markdown
        return f"# {spaced}"
    key, equals, value = (part.strip() for part in spaced.partition("="))
    if not equals:  # perhaps a row of a list that spans lines
        row = _without_comment(key)
        items = _mended_value(f"[{row}]") if row.endswith(",") or re.fullmatch(r"\[.*,.*\]", row) else None
        return items and items[1:-1] + "," * row.endswith(",")
    if not re.fullmatch(r"[\w.∞-]+", key):
        return None
    key = key if key.isascii() else f'"{key}"'
    mended = value if _valid(f"value = {value}") else _mended_value(_without_comment(value))
    return f"{key} = {mended}" if mended and _valid(f"{key} = {mended}") else None


def _without_comment(value: str) -> str:
    """A # starts a comment unless it stands inside the opening quotes."""
    closing = re.search(rf"[{_QUOTES[value[0]]}]\s*(#.*)?$", value[1:]) if value[:1] in _QUOTES else None
    return value[: closing.start() + 2] if closing else value.partition("#")[0].strip()


def _mended_value(value: str, depth: int = 0) -> str | None:
    if not value or depth > 3 or re.fullmatch(r"[-+−]?[\d.]+(,\s?[\d.]+)+([eE][-+]?\d+)?", value):
        return None
    if _valid(f"value = {value}"):
        return value
    if value[0] in _QUOTES:
        inner = value[1:-1]
        return _quoted(inner) if len(value) > 1 and value[-1] in _QUOTES[value[0]] and '"' not in inner else None
    if value[0] + value[-1] in ("[]", "{}"):
        items = [_mended_item(item, value[0] == "{", depth) for item in split_items(value[1:-1])]
        return None if None in items else value[0] + ", ".join(map(str, items)) + value[-1]
    if value[0] in "[{=" or re.search('["“”;]', value) or re.fullmatch(r"\([^()]*,[^()]*\)", value):
        return None
    number = value.replace("−", "-")
    if re.fullmatch(_NUMBER, number, re.ASCII):
        return re.sub(r"\.(?!\d)", ".0", re.sub(r"^([-+]?)0*(?=\d)", r"\1", re.sub(r"(?<!\d)\.", "0.", number)))
    return _quoted(value)


def _mended_item(item: str, keyed: bool, depth: int) -> str | None:
    if not keyed:
        return _mended_value(item, depth + 1)
    key, _, value = (part.strip() for part in item.partition("="))
    mended = _mended_value(value, depth + 1)
    return mended and f"{key if key.isascii() else _quoted(key)} = {mended}"


def split_items(text: str) -> list[str]:
    """Split at the commas that stand outside all brackets."""
    items, depth, start = [], 0, 0
    for i, letter in enumerate(text):
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            items.append(text[start:i].strip())
            start = i + 1
    return [*items, text[start:].strip()] if text[start:].strip() else items


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\") + '"'


def _advice(line: str, reason: str) -> str:
    line = shortened(line.strip(), 200)
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if re.search("overwrite|twice|duplicate", reason, re.IGNORECASE):
        return f"{key} is given twice. Keep one of them" + (
            "; each layer starts with [[layer]]." if not equals else "."
        )
    if re.fullmatch(r"[-+−]?\d+,\d+([eE][-+]?\d+)?", value):
        thousands = f", or {key} = {value.replace(',', '')}" if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", value) else ""
        return f"A number holds no comma. Write {key} = {value.replace(',', '.')}{thousands}"
    if not equals:
        if ":" in line:
            return f"Write {line.replace(':', ' =', 1)}"
        return "A line is key = value or a [section]. Start a comment with #."
    if not value:
        return f"{key} has no value. Give it one, or remove the line."
    if value.endswith((";", ",")) and _valid(f"value = {value[:-1]}"):
        return f"Write {key} = {value[:-1]}"
    if value.count('"') % 2:
        return f"A quotation mark is missing. Write {key} = {_quoted(value.replace(chr(34), ''))}"
    for opening, closing in ("[]", "{}"):
        if value.count(opening) > value.count(closing):
            return f"A bracket is not closed. Write {key} = {value}{closing}"
    if "," in value and value[0] not in '[{"':
        return f"A list takes square brackets. Write {key} = [{value.strip('()')}]"
    if " " in key:
        return f"A key holds no spaces. Write {key.replace(' ', '_')} = {value}"
    return f"{reason}. Put text and formulas in straight double quotes, one key to a line."
