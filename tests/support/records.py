"""Invented records, made through the app's own services."""

from datetime import date
from decimal import Decimal
from itertools import count

import pytest
from werkzeug.security import generate_password_hash

from app.accounts.models import Membership, User
from app.accounts.offices import office_named, offices
from app.core.history import changing
from app.inspections.service import AnchorEntry, record_inspection
from app.register.lookup import anchors_of
from app.register.service import save_anchor, save_slope
from rules.maintenance.findings import ITEMS, Mark
from rules.text import Text

PASSWORD = "correct horse"
_QUICK_HASH = generate_password_hash(PASSWORD, "pbkdf2:sha256:1")
ANCHOR = {
    "method": "SSL-P",
    "tendon": "12.7-5",
    "design_load_kn": Decimal(450),
    "lockoff_load_kn": Decimal(400),
    "free_length_m": Decimal(10),
    "tendon_free_length_m": Decimal("11.5"),
    "body_length_m": Decimal("1.5"),
    "inclination_deg": Decimal(20),
    "head_protection": "cap",
}


class Maker:
    def __init__(self, session):
        self.session, self.numbers = session, count(1)

    def changing(self, reason=None):
        return changing(self.session, Text("Test", "テスト"), reason=reason)

    def slope(self, code="S-1", rows=2, columns=3, anchor=None, **values):
        """With anchors 1-1 to `rows`-`columns`. `anchor` overrides their values."""
        usual = {"slope": code, "office": "North", "route": "Route 1", "completed_on": date(2005, 3, 31)}
        with self.changing() as changes:
            slope = save_slope(changes, None, {**usual, "important": False, **values})
            for row in range(1, rows + 1):
                for column in range(1, columns + 1):
                    place = {"anchor": f"{row}-{column}", "row": row, "column": Decimal(column)}
                    save_anchor(changes, slope, None, {**place, **ANCHOR, **(anchor or {})})
        return slope

    def anchor(self, slope, number):
        return next(each for each in anchors_of(self.session, slope, retired=True) if each.number == number)

    def inspection(self, slope, on=date(2026, 10, 5), kind="periodic", found=None, only=None, loads=None, **heading):
        """Sees every anchor, or `only` some. `found` gives codes by anchor number; "!" after one marks it severe."""
        entries = []
        for anchor in anchors_of(self.session, slope):
            marks = dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND)
            for code in (found or {}).get(anchor.number, ()):
                marks[code.rstrip("!")] = Mark.SEVERE if code.endswith("!") else Mark.FOUND
            load = {"load_kn": Decimal(loads[anchor.number])} if anchor.number in (loads or {}) else {}
            if only is None or anchor.number in only:
                entries.append(AnchorEntry(anchor.id, True, marks, load))
        with self.changing() as changes:
            return record_inspection(changes, slope.id, on, kind, heading, entries).inspection

    def user(self, role, *names, **values):
        """In the offices named, or else in every office there is."""
        usual = {"email": f"{role}{next(self.numbers)}@example.jp", "language": "en", "session_key": "key"}
        with self.changing() as changes:
            user = changes.create(User, role=role, password_hash=_QUICK_HASH, **{**usual, **values})
            for office in [office_named(changes, name) for name in names] or offices(self.session):
                changes.create(Membership, account_id=user.id, office_id=office.id)
        return user


@pytest.fixture
def make(session):
    return Maker(session)
