from app.assessment import cache
from app.core.database import ON_OPEN
from app.core.history import BEFORE_COMMIT

BEFORE_COMMIT.append(cache.refresh_touched)
ON_OPEN += [cache.refresh_after_upgrade, cache.refresh_aged]
