"""Where a higher feature says that its records follow an inspection to a corrected date."""

from collections.abc import Callable
from datetime import date

from app.core.history import Changes
from app.inspections.models import Inspection

FOLLOWERS: list[Callable[[Changes, Inspection, date], None]] = []  # each is given the date that it had before
