from app.assessment import cache
from app.core.database import ON_OPEN

ON_OPEN.append(cache.refresh_after_upgrade)
