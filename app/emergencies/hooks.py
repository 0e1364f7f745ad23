from app.emergencies.storms import RainAlarm, join_storm
from app.emergencies.telegrams import load_telegram
from app.emergencies.warning_telegrams import touch_on_undo
from app.imports.undo import UNDO_HOOKS
from app.rain.judging import RESPONDERS
from app.register.tables import FILE_KINDS, FileKind
from importers.telegram import is_telegram
from rules.text import Text

FILE_KINDS.append(
    FileKind(Text("Earthquake or warning telegram", "気象庁の地震情報・警報"), "engineer", is_telegram, load_telegram)
)
UNDO_HOOKS.append(touch_on_undo)
RESPONDERS.append(lambda changes, alarms: join_storm(changes, map(RainAlarm._make, alarms)))
