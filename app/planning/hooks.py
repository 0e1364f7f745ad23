from sqlalchemy import delete

from app.accounts.models import User
from app.accounts.revoking import CREDENTIALS, Credential
from app.core.history import Changes
from app.planning.models import CalendarFeed
from rules.text import Text


def _end_feed(changes: Changes, user: User) -> None:
    changes.session.execute(delete(CalendarFeed).where(CalendarFeed.account_id == user.id))


CREDENTIALS.append(
    Credential(
        Text("the calendar feed's address", "カレンダー連携のアドレス"),
        lambda session, user: session.get(CalendarFeed, user.id) is not None,
        _end_feed,
    )
)
