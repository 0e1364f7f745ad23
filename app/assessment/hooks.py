from app.assessment import cache
from app.core.database import ON_OPEN
from app.core.history import AFTER_COMMIT, BEFORE_COMMIT

BEFORE_COMMIT.append(cache.refresh_touched)
AFTER_COMMIT.append(cache.refresh_left_waiting)
ON_OPEN.append(cache.refresh_on_opening)
