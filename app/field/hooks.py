from datetime import date

from app.core.history import Changes
from app.inspections.models import Inspection
from app.inspections.redating import FOLLOWERS


def _follow(changes: Changes, inspection: Inspection, was: date) -> None:
    from app.field.moving import follow_inspection  # it loads the picture libraries

    follow_inspection(changes, inspection, was)


FOLLOWERS.append(_follow)
