"""The condition and its concerns on paper, as every karte and report opens with them."""

from app.exports.workbook import Styled, Tone
from rules.maintenance.scales import CONDITION_BADGES, Condition

TONES: dict[str, Tone] = {"urgent": "bad", "action": "caution", "unknown": "unknown", "watch": "warn", "sound": "good"}


def condition_cell(condition: str) -> Styled:
    return Styled(CONDITION_BADGES[Condition(condition)], TONES[condition], align="center")
