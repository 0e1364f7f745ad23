from app.emergencies.departures import doubts_on_move, doubts_on_retirement
from app.emergencies.storms import RainAlarm, join_storm
from app.emergencies.telegrams import load_telegram
from app.emergencies.warning_telegrams import touch_on_undo
from app.imports.undo import UNDO_HOOKS
from app.rain.judging import RESPONDERS
from app.register.departures import MOVE_DOUBTS, RETIREMENT_DOUBTS
from app.register.tables import FILE_KINDS, FileKind
from importers.telegram import is_telegram
from rules.text import Text

FILE_KINDS.append(
    FileKind(Text("Earthquake or warning telegram", "気象庁の地震情報・警報"), "engineer", is_telegram, load_telegram)
)
MOVE_DOUBTS.append(doubts_on_move)
RETIREMENT_DOUBTS.append(doubts_on_retirement)
UNDO_HOOKS.append(touch_on_undo)
RESPONDERS.append(lambda changes, alarms: join_storm(changes, map(RainAlarm._make, alarms)))
