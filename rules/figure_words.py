"""A rule pack's figure as people read it."""

from rules.maintenance.scales import CONDITION_LABELS, RATING_LABELS
from rules.pack import Figure
from rules.shaking import LEVELS, intensity_name
from rules.text import Text, verbatim

_CHOICES: dict[str, Text] = {
    **{key.value: label for labels in (RATING_LABELS, CONDITION_LABELS) for key, label in labels.items()},
    **{level: intensity_name(level) for level in LEVELS},
    "yes": Text("Yes", "はい"),
    "no": Text("No", "いいえ"),
    "any": Text("Roads and railways", "道路・鉄道共通"),
    "rail": Text("Railways", "鉄道"),
}
_UNITS = {
    "anchors": Text("anchor(s)", "本"),
    "cycles": Text("cycle(s)", "回"),
    "days": Text("day(s)", "日"),
    "findings": Text("finding(s)", "件"),
    "h": Text("h", "時間"),
    "min": Text("min", "分"),
    "months": Text("month(s)", "か月"),
    "steps": Text("step(s)", "段階"),
    "years": Text("year(s)", "年"),
    "×": Text("×", "倍"),
}


def figure_words(figure: Figure) -> Text:
    if isinstance(figure.value, str):
        return _CHOICES.get(figure.value, verbatim(figure.value))
    return verbatim("{value} {unit}").format(value=f"{figure.value:,f}", unit=_UNITS.get(figure.unit, figure.unit))
