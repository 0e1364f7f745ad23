"""The operations of an office beyond its anchors: storms, instruments, old records and the repair programme."""

from datetime import timedelta
from random import Random

from sqlalchemy import select

from app.assessment.models import Task
from app.core import clock
from app.emergencies.traffic import report_first
from app.emergencies.warning_telegrams import record_release
from app.programme.adoption import adopt, in_force
from app.programme.area import area_named, next_year
from app.programme.directions import save_budgets
from app.programme.draft import draft
from app.programme.withdrawal import withdraw
from rules.dates import fiscal_year_end
from tests.support.operations import CODES, Effect, Office
from tests.support.rain import rain_file
from tests.support.telegrams import warning
from tests.support.workbooks import text


class WholeOffice(Office):
    moved_mm = 0

    def do_warn(self):
        """Half the time it is released again, by the agency or by an engineer who missed that telegram."""
        today, ending = clock.today(), self.chance.choice([None, None, "telegram", "engineer"])
        self._import(warning(f"{today} 06:00", {"19206": 4}), "warning.xml")
        if ending == "telegram":
            self._import(warning(f"{today} 09:00", {"19206": -4}), "release.xml")
        elif ending:
            with self.make.changing() as changes:
                record_release(changes, self.slope.office_id, ["1920600"], clock.now())
        return Effect({None: "unknown"})

    def do_release(self):
        is_called = self.session.scalar(select(Task.id).filter_by(kind="emergency"))
        self._import(warning(f"{clock.today()} 09:00", {"19206": -4}), "release.xml")
        return Effect({None: "unknown"} if is_called else {})

    def do_rain(self):
        mm = self.chance.choice([0, 1, 40])
        self._import(rain_file([mm] * 4, clock.now()).encode())
        return Effect({None: "unknown"} if mm == 40 else {})

    def do_read_an_instrument(self):
        rows, hourly_mm = [["slope", "instrument", "measured_at", "value"]], self.chance.choice([0, 0, 3])
        for hour in range(5, 10):
            self.moved_mm += hourly_mm
            rows.append(["S-1", "E1", f"{clock.today()} {hour}:00", self.moved_mm])
        self._import(text(rows), "a.csv", ("b.csv", b"slope,instrument,kind\nS-1,E1,extensometer"))
        return Effect({None: "urgent"} if hourly_mm else {})

    def do_report_first(self):
        passage = self.chance.choice(["clear", "blocked"])
        with self.as_inspector(), self.make.changing() as changes:
            report_first(changes, self.slope, {"passage": passage, "seen_at": clock.now(), "note": None})
        return Effect(bookkeeping=True) if passage == "clear" else Effect({None: "urgent"})

    def do_import_an_old_inspection(self):
        """Its "none" clears nothing, whatever its date. A finding of today counts."""
        anchor, code, ago = self.anchor(), self.chance.choice(CODES), self.chance.choice([0, 0, 3000])
        mark, day = self.chance.choice("有無"), clock.today() - timedelta(ago)
        self._import(text([["slope", "anchor", "旧様式の点検日", code], ["S-1", anchor.number, day, mark]]))
        return Effect({anchor.id: self._level_of(code)} if mark == "有" and not ago else {})

    def do_take_over(self):
        """What called for action may become one review, which still does."""
        was_grave = self.slope.condition in ("urgent", "action") and "takeover" not in self.raised()
        with self.make.changing() as changes:
            changes.update(self.slope.office, takeover_on=self.chance.choice([None, clock.today()]))
            changes.touch(self.slope.id, ())
        return Effect({None: "action"} if was_grave else {}, may_end=None)

    def do_adopt(self):
        budgets = self.chance.choice([[30_000_000], [0, 0, 30_000_000], [0]])
        with self.make.changing() as changes:
            years = range(next_year(), next_year() + 3)
            save_budgets(changes, self.slope.office_id, dict.fromkeys(years) | dict(zip(years, budgets, strict=False)))
        report = draft(self.session, area := area_named(self.session, None), next_year(), budgets)
        with self.make.changing() as changes:
            adopt(changes, area, report)
        return Effect(puts_off_until=fiscal_year_end(next_year()))

    def do_withdraw_the_programme(self):
        if (programme := in_force(self.session, self.slope.office_id)) is None:
            return self.do_adopt()
        with self.make.changing() as changes:
            withdraw(changes, programme)
        return Effect(puts_off_until=fiscal_year_end(next_year()))


def habits_of(seed, count=8):
    """Each office does only some kinds of thing, so that those meet often. A few seeds in a row do them all."""
    every = [name for name in dir(WholeOffice) if name.startswith("do_")]
    deal, place = divmod(seed, -(-len(every) // count))
    Random(deal).shuffle(every)
    return (every * 2)[place * count : (place + 1) * count]
