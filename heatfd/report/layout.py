"""Laying values out on the page, and thinning those too many to read."""

from collections.abc import Sequence

import numpy as np

from heatfd.arithmetic import Array
from heatfd.report.document import Table, Text
from heatfd.report.numbers import labels, readable
from heatfd.solving.sampling import round_stride

MOST_COLUMNS = 21
MOST_ROWS = 101


def spread(count: int, at_most: int | None) -> Array:
    """Indices at a round stride, with the last among them."""
    stride = round_stride(count - 1, at_most) if at_most else 1
    return np.append(np.arange(0, count - 1, stride), count - 1)


def thinning_notice(what: Sequence[str]) -> list[Text]:
    if not what:
        return []
    return [
        Text(
            f"Thinned: not every {' or '.join(what)} is shown. See all with --format csv, or pick with --every, "
            "--times or --at."
        )
    ]


def plate_table(
    names: Sequence[str], coordinates: Sequence[Array], values: Array, digits: int | None, noise: float = 0.0
) -> Table:
    """The plate as it lies, with y upward."""
    cells, width = readable(values, digits, noise), values.shape[1]
    rows = [[y, *cells[j * width : (j + 1) * width]] for j, y in enumerate(labels(coordinates[1].tolist()))]
    return Table([names[1], *(f"{names[0]} = {x}" for x in labels(coordinates[0].tolist()))], rows[::-1])
