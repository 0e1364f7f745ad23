from functools import partial

from app.imports.undo import UNDO_HOOKS
from app.monitoring import channels, instrument_loaders, loaders, logger_files, outlooks, readings
from app.register.filters import SLOPE_FILTERS, SlopeFilter
from app.register.tables import SHEET_KINDS, SheetKind, TableKind, add_table
from importers.instruments import INSTRUMENT_READINGS, INSTRUMENTS
from importers.readings import CHANNELS, READINGS
from rules.text import Text

_LOGGER_FILE = Text("Logger file", "ロガーのファイル")
_RETENSION = Text("Re-tensioning expected within {years} years", "{years}年以内に再緊張の見込み")

add_table(
    TableKind(57, INSTRUMENTS, "engineer", instrument_loaders.load_instruments, instrument_loaders.export_instruments)
)
add_table(TableKind(58, CHANNELS, "engineer", channels.load_channels, channels.export_channels))
add_table(
    TableKind(
        60,
        READINGS,
        "inspector",
        loaders.load_readings,
        readings.export_readings,
        loaders.prepare_readings,
        needs_rows=False,
    )
)
add_table(
    TableKind(
        62,
        INSTRUMENT_READINGS,
        "inspector",
        instrument_loaders.load_values,
        instrument_loaders.export_values,
        instrument_loaders.prepare_values,
        needs_rows=False,
    )
)
SHEET_KINDS.append(
    SheetKind(
        _LOGGER_FILE,
        "inspector",
        logger_files.is_logger_sheet,
        logger_files.load_logger_sheet,
        logger_files.prepare_logger_sheet,
    )
)
UNDO_HOOKS.extend([readings.undo_readings, instrument_loaders.undo_values])
SLOPE_FILTERS |= {
    f"retension_{years}": SlopeFilter(_RETENSION.format(years=years), partial(outlooks.needs_retensioning, years))
    for years in (5, 10)
}
