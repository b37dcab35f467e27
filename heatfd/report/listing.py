"""A report that is one small table: each cell has a value for programs and a text for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from heatfd.report.document import Block, Table
from heatfd.report.formats import Report, Rows, quoted, text_cell
from heatfd.report.numbers import coordinate, fixed


class Column(NamedTuple):
    """`values` are numbers, text or None. `shown` is the column as people read it, under `header`."""

    name: str
    values: Sequence[Any]
    shown: Sequence[str] | None = None
    header: str | None = None
    rounds: bool = False  # whether --digits applies
    in_csv: bool = True
    verbatim: bool = False  # text known to be a number, kept as typed


class Listing(Report):
    def __init__(
        self,
        columns: Sequence[Column],
        above: Sequence[Block] = (),
        below: Sequence[Block] = (),
        facts: Mapping[str, Any] | None = None,
        digits: int | None = None,
    ) -> None:
        self.columns, self._above, self._below, self._facts, self._digits = columns, above, below, facts or {}, digits

    def table(self) -> Table:
        shown = [column.shown or [str(value or "") for value in column.values] for column in self.columns]
        left = [i for i, column in enumerate(self.columns) if i == 0 or isinstance(column.values[0], str)]
        return Table([column.header or column.name for column in self.columns], list(zip(*shown, strict=True)), left)

    def blocks(self) -> list[Block]:
        return [*self._above, self.table(), *self._below]

    def _cell(self, column: Column, value: Any) -> str:
        if value is None or isinstance(value, str):
            return (quoted if column.verbatim else text_cell)(value or "")
        if isinstance(value, bool):
            return str(value).lower()
        return fixed(value, self._digits)[0] if column.rounds and self._digits is not None else coordinate(value)

    def records(self) -> Iterator[Rows]:
        columns = [column for column in self.columns if column.in_csv]
        yield [[text_cell(column.name) for column in columns]]
        yield zip(*([self._cell(column, value) for value in column.values] for column in columns), strict=True)

    def data(self) -> dict[str, Any]:
        return {**self._facts, **{column.name: list(column.values) for column in self.columns}}
