from app.core.history import AFTER_COMMIT
from app.imports.undo import UNDO_HOOKS
from app.rain import judging, loaders, rule_table
from app.rain.gauges import doubts_on_move
from app.register.departures import MOVE_DOUBTS
from app.register.tables import FILE_KINDS, SHEET_KINDS, FileKind, SheetKind, TableKind, add_table
from importers.jma_rain import is_amedas
from importers.rain_rules import RAIN_RULES
from importers.rainfall import RAINFALL
from rules.text import Text

_DOWNLOAD = Text("The agency's rainfall download", "気象庁の降水量データ")

# Rules load before any rain, which is then judged by them.
add_table(TableKind(56, RAIN_RULES, "engineer", rule_table.load_rules, rule_table.export_rules, is_shared=True))
add_table(
    TableKind(
        64,
        RAINFALL,
        "inspector",
        loaders.load_rainfall,
        loaders.export_rainfall,
        loaders.prepare_rainfall,
        needs_rows=False,
        is_shared=True,
    )
)
# It goes first, since it also has the shape of a logger's file.
SHEET_KINDS.insert(
    0, SheetKind(_DOWNLOAD, "inspector", loaders.is_download, loaders.load_download, loaders.prepare_download)
)
FILE_KINDS.append(FileKind(Text("AMeDAS rainfall", "アメダスの降水量"), "inspector", is_amedas, loaders.load_amedas))
MOVE_DOUBTS.append(doubts_on_move)
UNDO_HOOKS.append(loaders.undo_rainfall)
AFTER_COMMIT.append(judging.judge_after_write)
