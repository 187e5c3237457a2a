"""Finding the header of a sheet, and reading the columns that are wanted."""

import gc
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count, islice
from operator import itemgetter

import numpy as np

from skipstop.errors import InputError, listed
from skipstop.readers import limits
from skipstop.readers.names import fold
from skipstop.readers.tables.column import Column
from skipstop.readers.tables.parquet import Coded
from skipstop.readers.tables.sheet import Row, Sheet

_CHUNK_ROWS = 20_000


@dataclass(frozen=True)
class Field:
    """A wanted column, and the headers that it goes by, in order of preference."""

    headers: Sequence[str]
    required: bool = False

    def find(self, folded_row: Sequence[str]) -> list[int]:
        for header in map(fold, self.headers):
            if places := [i for i, cell in enumerate(folded_row) if cell == header]:
                return places
        return []


@dataclass(frozen=True)
class Table:
    """A sheet, the index of its header row, and where in that row each field stands."""

    sheet: Sheet
    header_at: int
    places: Mapping[str, int]

    @property
    def header(self) -> Row:
        return self.sheet.head[self.header_at]

    def read(self) -> dict[str, Column]:
        """The columns by field. Empty rows and repeats of the header are passed over."""
        coded, row_numbers = self._at_once() or self._row_by_row()
        return {
            field: Column(
                self.sheet,
                self.header[place].strip(),
                [cell.strip() for cell in cells],
                codes,
                row_numbers,
            )
            for (field, place), (cells, codes) in zip(self.places.items(), coded, strict=True)
        }

    def _at_once(self) -> tuple[list[Coded], np.ndarray] | None:
        """Whole columns, where the file is kept so and has no row to pass over."""
        places = list(self.places.values())
        coded = self.sheet.columns(self.header_at, places)
        if coded is None:
            return None
        firsts = {cell.strip()[:1] for cell in coded[0][0]}
        if firsts & {"", "#"} or self.header[places[0]] in coded[0][0]:
            return None
        rows = len(coded[0][1])
        limits.at_most(rows, limits.ROWS, f"{self.sheet.name}: rows", "Keep one day.")
        return coded, np.arange(rows, dtype=np.int32) + self.header_at + 2

    def _row_by_row(self) -> tuple[list[Coded], np.ndarray]:
        distinct = {field: defaultdict[str, int](count().__next__) for field in self.places}
        codes: dict[str, list[np.ndarray]] = {field: [np.empty(0, np.int32)] for field in distinct}
        numbers = [np.empty(0, np.int32)]
        rows, first = islice(self.sheet.rows(), self.header_at + 1, None), self.header_at + 2
        collecting = gc.isenabled()
        gc.disable()  # millions of short-lived rows and no cycles: collection would double the time
        try:
            while chunk := list(islice(rows, _CHUNK_ROWS)):
                limits.at_most(first, limits.ROWS, f"{self.sheet.name}: rows", "Keep one day.")
                kept, body = self._body(chunk, first)
                numbers.append(np.array(kept, np.int32))
                for field, place in self.places.items():
                    coded = map(distinct[field].__getitem__, map(itemgetter(place), body))
                    codes[field].append(np.fromiter(coded, np.int32, len(body)))
                first += len(chunk)
        finally:
            if collecting:
                gc.enable()
        columns = [(list(distinct[field]), np.concatenate(codes[field])) for field in self.places]
        return columns, np.concatenate(numbers)

    def _body(self, chunk: list[Row], first: int) -> tuple[Sequence[int], list[Row]]:
        """The rows that hold data, padded to the header's width, and their numbers."""
        header, width = self.header, len(self.header)
        if (
            set(map(len, chunk)) == {width}
            and all(map(str.strip, map(itemgetter(0), chunk)))
            and "#" not in {row[0][0] for row in chunk}
            and header not in chunk
        ):
            return range(first, first + len(chunk)), chunk
        kept: list[int] = []
        body: list[Row] = []
        for number, row in enumerate(chunk, first):
            filled = [cell for cell in row if cell.strip()]
            if not filled or row == header or (len(filled) == 1 and filled[0].startswith("#")):
                continue
            if self.sheet.delimiter and any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{self.sheet.name}, row {number}: has {len(row)} cells, but the header has "
                    f"{width}. Put quotes around a cell that holds '{self.sheet.delimiter}'."
                )
            kept.append(number)
            body.append([*row, *[""] * (width - len(row))])
        return kept, body


def find_table(sheet: Sheet, fields: Mapping[str, Field], cure: str = "") -> Table:
    """Take as the header the first row that has every required field."""
    required = [name for name, field in fields.items() if field.required]
    nearest: tuple[int, int, Row, list[str]] = (-1, 0, [], required)
    for index, row in enumerate(sheet.head):
        folded = [fold(cell) for cell in row]
        found = {name: at for name, field in fields.items() if (at := field.find(folded))}
        missing = [name for name in required if name not in found]
        if not missing:
            for places in found.values():
                if len(places) > 1:
                    raise InputError(
                        f"{sheet.name}, row {index + 1}: two columns are called "
                        f"'{row[places[0]]}'. Rename or remove one."
                    )
            return Table(sheet, index, {name: places[0] for name, places in found.items()})
        score = (len(found), sum(map(bool, folded)))
        if score > nearest[:2]:
            nearest = (*score, row, missing)
    _, _, row, missing = nearest
    wanted = " and no column ".join(f"'{fields[name].headers[0]}'" for name in missing)
    raise InputError(
        f"{sheet.name}: has no column {wanted}. Its header seems to be: "
        f"{listed((repr(cell[:40]) for cell in row), 12)}. {cure or 'Rename or add the column.'}"
    )
