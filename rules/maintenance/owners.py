"""What differs with the owner: the names of the kinds of inspection, and the scale of grades."""

from collections.abc import Mapping

from rules.maintenance.scales import KIND_LABELS, Kind
from rules.pack import Pack
from rules.text import Text

# Which of the guideline's kinds each of the railways' counts as is our own choice. Both names are shown.
_RAILWAY_LABELS = {
    Kind.INITIAL: Text("First inspection (initial)", "初回検査（初期点検）"),
    Kind.PATROL: Text("Line patrol (patrol)", "巡回（日常点検）"),
    Kind.PERIODIC: Text("General inspection (periodic)", "全般検査（定期点検）"),
    Kind.EMERGENCY: Text("Occasional inspection (emergency)", "随時検査（異常時点検）"),
}
RAILWAY_SPELLINGS = {
    **{words: kind.value for kind, label in _RAILWAY_LABELS.items() for words in (label.en, label.ja)},
    "初回検査": "initial",
    "巡回": "patrol",
    **dict.fromkeys(("全般検査", "通常全般検査", "特別全般検査"), "periodic"),
    "随時検査": "emergency",
}


def kind_labels(pack: Pack) -> Mapping[str, Text]:
    labels = _RAILWAY_LABELS if pack.word("owner.network") == "rail" else KIND_LABELS
    return {kind.value: label for kind, label in labels.items()}


def network_of(registered: str | None, pack: Pack) -> str:
    """Returns the network whose grades a slope takes, or a blank where it may take either's."""
    return registered or ("rail" if pack.word("owner.network") == "rail" else "")
