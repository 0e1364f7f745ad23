from app.assessment import cache
from app.core.history import BEFORE_COMMIT

BEFORE_COMMIT.append(cache.refresh_touched)
