from app.emergencies.telegrams import load_telegram
from app.register.tables import FILE_KINDS, FileKind
from importers.telegram import is_telegram
from rules.text import Text

FILE_KINDS.append(FileKind(Text("Earthquake telegram", "気象庁の地震情報"), "engineer", is_telegram, load_telegram))
