from functools import partial

from app.emergencies import traffic_tables
from app.emergencies.departures import doubts_on_move, doubts_on_retirement
from app.emergencies.models import Closure, FirstReport
from app.emergencies.storm_callouts import RainAlarm, join_storm
from app.emergencies.telegrams import load_telegram
from app.emergencies.warning_telegrams import touch_on_undo
from app.imports.undo import UNDO_HOOKS
from app.rain.judging import RESPONDERS
from app.register.departures import MOVE_DOUBTS, RETIREMENT_DOUBTS
from app.register.tables import FILE_KINDS, FileKind, TableKind, add_table
from importers.telegram import is_telegram
from rules.text import Text

_REPORTS = traffic_tables.load_first_reports, partial(traffic_tables.export, FirstReport, FirstReport.seen_at)
_CLOSURES = traffic_tables.load_closures, partial(traffic_tables.export, Closure, Closure.closed_at)
add_table(TableKind(96, traffic_tables.FIRST_REPORTS, "engineer", *_REPORTS))
add_table(TableKind(97, traffic_tables.CLOSURES, "engineer", *_CLOSURES))
FILE_KINDS.append(
    FileKind(Text("Earthquake or warning telegram", "気象庁の地震情報・警報"), "engineer", is_telegram, load_telegram)
)
MOVE_DOUBTS.append(doubts_on_move)
RETIREMENT_DOUBTS.append(doubts_on_retirement)
UNDO_HOOKS.append(touch_on_undo)
RESPONDERS.append(lambda changes, alarms: join_storm(changes, map(RainAlarm._make, alarms)))
