"""Reading the demand's table once, however many settings are tried on the scenario."""

from collections.abc import Callable
from typing import TypeVar

from skipstop.readers.files import Files
from skipstop.readers.tables import Sheet, open_sheet
from skipstop.scenario.demand_settings import DemandSettings
from skipstop.scenario.ridership.names import Names

T = TypeVar("T")
Reader = Callable[[Sheet, DemandSettings, Names, list[str]], T]

READING_KEYS = {
    *("file", "counts", "columns", "where", "date", "rows", "times", "interval_min"),
    *("sheet", "encoding", "decimal"),
}


def read_once(
    reader: Reader[T], demand: DemandSettings, names: Names, files: Files, warnings: list[str]
) -> T:
    def parse() -> tuple[T, list[str]]:
        said: list[str] = []
        data = files.read(demand.table, "demand.counts" if demand.counts else "demand.file")
        sheet = open_sheet(data, demand.table, "demand", demand, said, names.line.names)
        return reader(sheet, demand, names, said), said

    reading = demand.model_dump_json(include=READING_KEYS)
    table, said = files.once(f"{reading} {names.line.names} {names.line.codes} {names.rows}", parse)
    warnings += said
    return table
