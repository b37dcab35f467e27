"""Numbers as text: rounded as by hand for reading, or in full for programs."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from importlib import import_module
from threading import Thread
from types import ModuleType

import numpy as np

from heatfd.arithmetic import Array, Real, Value, all_finite, floats, largest, plain, tidy

DECIMALS = 4
_TINY = 5e-3  # below this, four decimals keep fewer than two figures
_HUGE = 1e9
BETWEEN = "\t"  # the cells of a record, until its format is known; no cell holds one
_BULK = 24  # values in one row or column; fewer do not repay importing orjson
_NOISE = 1e-13  # of a row's largest value


def fixed(values: Value, decimals: int) -> list[str]:
    """Ties round away from zero, even those that round-off has left a hair short; and there is no -0."""
    values = floats(values).ravel()
    size, unit = np.abs(values), 10.0**-decimals
    size = size + np.minimum(size * _NOISE, unit * 1e-4)
    nudged = np.where(size < unit / 2, 0.0, np.copysign(size, values))
    return list(map(f"{{:.{decimals}f}}".format, nudged.tolist()))


def scientific(value: float, decimals: int) -> str:
    return f"{value * (1 + _NOISE * (decimals < 10 and abs(value) < 1e308)):.{decimals}e}"


def readable(values: Array, digits: int | None, noise: float = 0.0) -> list[str]:
    """One row or column. Unless `digits` is given, it turns to significant digits if all of it is tiny.

    Values below `noise` are round-off left over from larger ones elsewhere, and count as zero.
    """
    if (outside := values != values).any():  # NaN, where there is no body
        inside = iter(readable(values[~outside], digits, noise))
        return ["" if blank else next(inside) for blank in np.ravel(outside)]
    if values.dtype == object:
        return [str(value) for value in values.flat]
    decimals = DECIMALS if digits is None else digits
    peak = largest(values)
    if digits is None and noise < peak < _TINY:
        return [scientific(value, decimals) if abs(value) > _NOISE * peak else "0" for value in values.ravel().tolist()]
    texts = fixed(values, decimals)
    if peak < _HUGE:
        return texts
    return [
        text if abs(value) < _HUGE else scientific(value, decimals)
        for text, value in zip(texts, values.flat, strict=True)
    ]


def figures(values: Value, digits: int | None) -> list[str]:
    """`readable`, for quantities of any size: the largest keeps five figures at least."""
    values = floats(values)
    peak = largest(values[np.isfinite(values)])
    return readable(values, DECIMALS - math.floor(math.log10(peak)) if digits is None and _TINY <= peak < 1 else digits)


def in_full(values: Array, digits: int | None) -> Iterable[str]:
    if values.dtype == object:
        return map(str, values.flat)
    if (blank := np.isnan(values).ravel()).any():
        known = iter(in_full(values.ravel()[~blank], digits))
        return ["" if is_blank else next(known) for is_blank in blank]
    if digits is not None:
        return fixed(values, digits)
    return run_of(values, digits).split(BETWEEN)


def run_of(values: Array, digits: int | None) -> str:
    """`in_full`, as one text with `BETWEEN` between the numbers: each in the shortest form that reads back exactly."""
    if values.dtype == object or digits is not None or not all_finite(values):
        return BETWEEN.join(
            in_full(values, digits) if not np.isinf(floats(values)).any() else map(repr, values.ravel().tolist())
        )
    if values.size < _BULK:
        return BETWEEN.join(map(repr, (values.ravel() + 0.0).tolist()))
    orjson = _orjson()
    listed: bytes = orjson.dumps(values.ravel() + 0.0, option=orjson.OPT_SERIALIZE_NUMPY)
    return listed[1:-1].decode().replace(",", BETWEEN)


@cache
def _orjson() -> ModuleType:
    """Loaded by another thread, since it crashes if Ctrl-C or SIGTERM comes while it loads, and only this one gets
    those.
    """
    loading = Thread(target=import_module, args=["orjson"])
    loading.start()
    loading.join()
    return import_module("orjson")


def coordinate(value: Real) -> str:
    """In full, as it would be typed: 0.3, and 2 rather than 2.0."""
    if isinstance(value, Fraction) and tidy(float(value)) != value:
        return str(value)
    return repr(float(value) + 0.0).removesuffix(".0")


def labels(values: Iterable[Real]) -> list[str]:
    """Coordinates for reading: six figures, or as many as it takes to tell them apart."""
    values = list(values)
    if any(isinstance(value, Fraction) for value in values):
        return [coordinate(value) for value in values]
    for digits in range(6, 18):
        texts = [plain(value, digits) for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def json_ready(values: Value, digits: int | None = None) -> Value:
    """A number or an array. Fractions become strings, since JSON has no exact type for them, and NaN null."""
    if values is None:
        return None
    values = np.asarray(values)
    if (outside := values != values).any():
        ready = np.full(values.shape, None)
        ready[~outside] = json_ready(values[~outside], digits)
        return ready.tolist()
    if values.dtype == object:
        return values.astype(str).tolist()
    return (values + 0.0 if digits is None else floats(fixed(values, digits)).reshape(values.shape)).tolist()
