"""Questions a write that ends or lowers an open alarm, since real movement is easily explained away."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from app.assessment.concerns import read_decisions
from app.core import clock
from app.core.history import Changes
from app.monitoring.concerns import cell_concerns
from app.monitoring.evidence import InstrumentHistory
from app.monitoring.instrument_models import Instrument, InstrumentDigest
from app.monitoring.lookup import load_history_of
from app.register.models import Anchor, Slope
from app.register.plausibility import office_pack
from rules.condition.concerns import Concern
from rules.condition.follow_up import Circumstances, ConcernState, follow_up
from rules.maintenance.scales import CONDITION_LABELS
from rules.text import Text

_ENDS = Text(
    "This ends or lowers an open alarm of {code} ({level}): “{message}” Has it been checked that this was not real?",
    "この変更で、{code} の「{level}」の懸念事項が解消されるか、軽くなります：「{message}」"
    "実際の変状ではないことを確認しましたか。",
)


def history_now(changes: Changes, instrument: Instrument) -> InstrumentHistory:
    """Returns the instrument's history as it stands in this write."""
    from app.monitoring.store import read_digest

    digest = read_digest(changes.session, InstrumentDigest, {"instrument_id": instrument.id})
    return InstrumentHistory(instrument, office_pack(changes, instrument.slope.office_id), digest)


def watching_instrument(changes: Changes, instrument: Instrument) -> AbstractContextManager[None]:
    return _watching(changes, instrument.slope, lambda every: history_now(changes, instrument).concerns(every=every))


def watching_cell(changes: Changes, anchor: Anchor) -> AbstractContextManager[None]:
    return _watching(
        changes, anchor.slope, lambda _: cell_concerns(changes.session, load_history_of(changes.session, anchor))
    )


@contextmanager
def _watching(changes: Changes, slope: Slope, alarms: Callable[[bool], Iterable[Concern]]) -> Iterator[None]:
    """Works the alarms out before and after the write. One that an engineer has closed is not asked about.

    Nor is one that only gives its place to a later alarm, so `alarms` is asked for every one after the write.
    """

    def pressing(every: bool) -> list[ConcernState]:
        if not (raised := list(alarms(every))):
            return []
        decisions = read_decisions(changes.session, [slope.id])[slope.id]
        now = Circumstances(clock.today(), office_pack(changes, slope.office_id), decisions=decisions)
        return [each for each in follow_up(raised, now).states if each.level.calls_for_action]

    before = [] if slope.retired_on else pressing(every=False)
    yield
    after = pressing(every=True) if before else []
    for old in before:
        if not any(new.level.rank <= old.level.rank and _is_same(old.concern, new.concern) for new in after):
            changes.question(
                _ENDS.format(code=slope.code, level=CONDITION_LABELS[old.level], message=old.concern.message)
            )


def _is_same(old: Concern, new: Concern) -> bool:
    """A spell of movement is keyed by its first day, so one that begins on another day is known by its overlap."""
    if old.began_on and new.began_on:
        return old.began_on <= new.last_seen and new.began_on <= old.last_seen
    return old.key == new.key
