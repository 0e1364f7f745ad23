from importlib import import_module

from app.core.database import ON_OPEN
from app.reminders.summary import note_inherited

import_module("app.assessment.hooks")  # its hooks must run first
ON_OPEN.append(note_inherited)
