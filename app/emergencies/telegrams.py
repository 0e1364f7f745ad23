"""Applies an earthquake telegram to the actor's slopes, office by office, and passes warnings on."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.files import intact_path, keep_file
from app.core.history import Changes
from app.core.scope import actor_of, unscoped
from app.emergencies import outcomes
from app.emergencies.models import Bulletin, Callout, Emergency
from app.emergencies.progress import STAGE
from app.emergencies.service import call_out, callouts_of
from app.emergencies.unplaced import SLOPES, by_office, not_called, unanswered_in_storm
from app.emergencies.warning_telegrams import load_warning
from app.register.models import Slope
from app.register.packs import packs
from app.register.tables import ImportContext
from importers.rows import Problem
from importers.telegram import EARTHQUAKE_REPORT, Telegram, read_telegram
from importers.weather_telegram import FLASH
from rules.shaking import SCALE, Shaking, intensity_name, reaches, stronger
from rules.text import Refusal, Text


@dataclass
class OfficeShaking:
    """How strongly one report says that an office's slopes were shaken."""

    threshold: str
    felt: dict[int, str] = field(default_factory=dict)  # by slope id, those whose municipality is listed
    unjudged: list[tuple[Any, Text]] = field(default_factory=list)  # a row of SLOPES, and why

    @property
    def shaken(self) -> dict[int, str]:
        return {key: intensity for key, intensity in self.felt.items() if reaches(intensity, self.threshold)}


def load_telegram(loading: ImportContext, name: str, data: bytes) -> None:
    telegram = read_telegram(data)
    if telegram.weather:
        load_warning(loading, name, data, telegram, telegram.weather)
        return
    if reason := _why_nothing(telegram):
        loading.notes.append(outcomes.nothing(name, reason))
        return
    applying = _Applying(loading.changes, name, data, telegram)
    applying.to_every_office()
    tally = applying.tally
    loading.count(tally["opened"], tally["updated"] + tally["withdrawn"], tally["unchanged"])
    loading.notes.append(applying.outcome())
    loading.problems += [Problem("warning", warning, name) for warning in outcomes.not_judged(applying.unjudged)]
    if applying.leaves_offices_out():
        loading.problems.append(Problem("warning", outcomes.OTHER_OFFICES, name))


def unanswered(session: Session, event: Emergency) -> list[tuple[Any, Text]]:
    """Returns the slopes on which the event's telegram gave no answer, and nobody has since, each with the reason."""
    bulletins = session.scalars(select(Bulletin).filter_by(emergency_id=event.id, cancelled=False)).all()
    if not bulletins:
        return unanswered_in_storm(session, event)
    slopes = not_called(session, event, Bulletin, [each.id for each in bulletins])
    reports = {
        digest: Shaking(read_telegram(intact_path(session, digest).read_bytes()).intensities)
        for digest in {bulletin.sha256 for bulletin in bulletins}
    }
    # Mending a code must not make a shaken slope vanish from the board.
    late = Text(
        "As it is now registered, it had intensity {name}. Open its inspection.",
        "現在の登録内容では震度{name}に該当します。点検の対象にしてください。",
    )
    found = []
    for bulletin in bulletins:
        own = slopes[bulletin.office_id]
        judged = _judge(own, reports[bulletin.sha256], bulletin.threshold)
        shaken = judged.shaken
        found += [(row, late.format(name=intensity_name(shaken[row.id]))) for row in own if row.id in shaken]
        found += judged.unjudged
    return found


class _Applying:
    def __init__(self, changes: Changes, name: str, data: bytes, telegram: Telegram) -> None:
        self.changes, self.name, self.data, self.telegram = changes, name, data, telegram
        self.session = session = changes.session
        self.strongest = reduce(stronger, telegram.intensities.values(), None)
        self.tally: Counter[str] = Counter()
        self.unjudged: list[tuple[Any, Text]] = []
        self.thresholds: set[str] = set()
        self.bulletins: dict[int | None, Bulletin] = {}
        self.callouts: dict[int, Callout] = {}
        self.stages: dict[int, str] = {}
        changes.claim_common()
        self.event = session.scalar(select(Emergency).where(Emergency.jma_event_id == telegram.event_id))
        if self.event:
            bulletins = session.scalars(select(Bulletin).where(Bulletin.emergency_id == self.event.id))
            self.bulletins = {bulletin.office_id: bulletin for bulletin in bulletins}
            self.callouts = callouts_of(session, self.event)
            stages = select(Callout.slope_id, STAGE).join(Callout.slope).where(Callout.emergency_id == self.event.id)
            self.stages = dict(session.execute(stages).all())

    def to_every_office(self) -> None:
        by_pack, shaking = packs(self.session), Shaking(self.telegram.intensities)
        for office_id, slopes in by_office(self.session.execute(SLOPES.order_by(Slope.code))).items():
            last, threshold = self.bulletins.get(office_id), by_pack[office_id].word("emergency.intensity")
            self.thresholds.add(threshold)
            if last and _order(last) > _order(self.telegram):
                self.tally["superseded"] += 1
            elif self.telegram.cancelled:
                # It is kept even where nothing is open, since the report that it cancels may arrive after it.
                self._keep(office_id, threshold)
                for callout in (self.callouts[slope.id] for slope in slopes if slope.id in self.callouts):
                    self._withdraw(callout)
            else:
                self._report(office_id, slopes, _judge(slopes, shaking, threshold))

    def leaves_offices_out(self) -> bool:
        """Whether an office beyond the actor's has slopes, and has not had this report."""
        if (own := actor_of(self.session).offices) is None:
            return False
        with unscoped(self.session):
            offices = set(self.session.scalars(select(Slope.office_id).filter_by(retired_on=None).distinct()))
            had = select(Bulletin).filter_by(emergency_id=self.event.id if self.event else 0)
            offices -= {each.office_id for each in self.session.scalars(had) if _order(each) >= _order(self.telegram)}
        return bool(offices - set(own))

    def outcome(self) -> Text:
        tally = self.tally
        counts = {key: tally[key] for key in ("opened", "updated", "withdrawn", "kept")}
        if self.telegram.cancelled and not tally["superseded"]:
            words = Text(
                "{file}: the report is cancelled. Inspections withdrawn: {withdrawn}. Kept as begun: {kept}.",
                "{file}：取消の電文です。未着手の {withdrawn} 件を取り下げ、着手済みの {kept} 件は残しました。",
            )
            return words.format(file=self.name, **counts)
        if self.event and any(counts.values()):
            return outcomes.changed(self.name, self.event.title, **counts)
        return outcomes.nothing(self.name, self._why_no_change())

    def _why_no_change(self) -> Text:
        if self.tally["superseded"]:
            return Text(
                "a later report or a cancellation of this earthquake has been read",
                "この地震については、より新しい情報か取消を取り込み済みです",
            )
        if self.tally["unchanged"]:
            return Text("this earthquake's slopes are on its board already", "この地震の対象のり面は登録済みです")
        if not self.thresholds:
            return Text("no slope is registered", "のり面が登録されていません")
        words = Text(
            "no slope is known to lie in a municipality of intensity {threshold} or more (the strongest had {most})",
            "震度{threshold}以上の市区町村にあると判定できたのり面はありません（最大震度は{most}）",
        )
        least = min(self.thresholds, key=SCALE.index)
        return words.format(threshold=intensity_name(least), most=intensity_name(str(self.strongest)))

    def _report(self, office_id: int | None, slopes: list[Any], judged: OfficeShaking) -> None:
        shaken, known = judged.shaken, [self.callouts[slope.id] for slope in slopes if slope.id in self.callouts]
        unjudged = judged.unjudged if reaches(self.strongest, judged.threshold) else []
        if not (shaken or unjudged or known or office_id in self.bulletins):
            return
        event = self._keep(office_id, judged.threshold)
        self.unjudged += [pair for pair in unjudged if pair[0].id not in self.callouts]
        new = {key: intensity for key, intensity in shaken.items() if key not in self.callouts}
        if new:
            call_out(self.changes, event, new, self.name)
        self.tally["opened"] += len(new)
        for callout in known:
            self._revise(callout, judged.felt.get(callout.slope_id), callout.slope_id in shaken)

    def _revise(self, callout: Callout, intensity: str | None, shaken: bool) -> None:
        """Updates a call-out from a later report.

        Only a weaker figure withdraws a slope: being left out of a report does not.
        """
        if intensity is None or (callout.intensity is None and not shaken):
            self.tally["unchanged"] += 1
            return
        rose = callout.intensity is not None and SCALE.index(intensity) > SCALE.index(callout.intensity)
        again = shaken and (callout.state == "withdrawn" or (callout.state == "closed" and rose))
        state = {"state": "open", "reason": None} if again else {}
        # A slope that a person called out is never withdrawn by a later telegram.
        felt = {"intensity": intensity} if callout.intensity else {}
        changed = self.changes.update(callout, self.name, **felt, **state)
        if shaken or not self._withdraw(callout):
            self.tally["opened" if again else "updated" if changed else "unchanged"] += 1

    def _withdraw(self, callout: Callout) -> bool:
        stage = self.stages[callout.slope_id]
        if stage == "waiting":
            self.tally["withdrawn"] += self.changes.update(callout, self.name, state="withdrawn")
        self.tally["kept"] += self.telegram.cancelled and stage in ("begun", "done")
        return stage == "waiting"

    def _keep(self, office_id: int | None, threshold: str) -> Emergency:
        telegram, changes = self.telegram, self.changes
        facts = {"occurred_at": telegram.occurred_at or telegram.issued_at, "name": telegram.epicentre}
        if self.event is None:
            self.event = changes.create(
                Emergency, self.name, kind="earthquake", jma_event_id=telegram.event_id, **facts
            )
        elif self.event.name is None and telegram.epicentre:  # its cancellation came first
            changes.update(self.event, self.name, **facts)
        values = {key: getattr(telegram, key) for key in ("issued_at", "serial", "cancelled")}
        values |= {"threshold": threshold, "sha256": keep_file(self.session, self.data)}
        if office_id in self.bulletins:
            changes.update(self.bulletins[office_id], self.name, **values)
        else:
            changes.create(Bulletin, self.name, emergency_id=self.event.id, office_id=office_id, **values)
        return self.event


def _order(report: Bulletin | Telegram) -> tuple[Any, ...]:
    return report.issued_at, report.serial, report.cancelled


def _judge(slopes: Iterable[Any], shaking: Shaking, threshold: str) -> OfficeShaking:
    judged = OfficeShaking(threshold)
    for slope in slopes:
        try:
            if intensity := shaking.at(slope.municipality_code, slope.latitude, threshold):
                judged.felt[slope.id] = intensity
        except Refusal as refusal:
            judged.unjudged.append((slope, refusal.text))
    return judged


def _why_nothing(telegram: Telegram) -> Text | None:
    if telegram.drill:
        return Text("it is a drill or a test", "訓練または試験の電文です")
    if telegram.title == FLASH:
        return Text(
            "it tells of neither record rain nor a rain band", "記録的短時間大雨・線状降水帯の情報ではありません"
        )
    if telegram.title != EARTHQUAKE_REPORT:
        words = Text(
            "it is a {title} telegram, and only {wanted} (VXSE53) is read for intensities by municipality, "
            "and VPWW55, VPWW56, VXWW50 and VPBS50 for rain",
            "「{title}」の電文です。市区町村ごとの震度は「{wanted}」（VXSE53）から、"
            "大雨・土砂災害は VPWW55、VPWW56、VXWW50、VPBS50 から読み取ります",
        )
        return words.format(title=telegram.title, wanted=EARTHQUAKE_REPORT)
    if not telegram.intensities and not telegram.cancelled:
        return Text("it gives no intensities by municipality", "市区町村ごとの震度が含まれていません")
    return None
