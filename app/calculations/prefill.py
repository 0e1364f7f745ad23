"""What an anchor's karte can put into a calculation's form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy.orm import Session

from app.assessment.pipeline import gather_records
from app.assessment.service import assess_slope
from app.calculations.pasted import read_cell, spell_cell
from app.register.models import Anchor
from importers.tables import ANCHORS
from rules.calculation import Input
from rules.maintenance.evidence import Lockoff
from rules.tendons import stretching_length_m
from rules.text import Refusal, Text, sentences

_BY_LABEL = {column.label.ja: column.key for column in ANCHORS.columns}
_TENDON_FIGURES = ("tendon_area_mm2", "tendon_modulus_kn_mm2", "tendon_ultimate_kn", "tendon_yield_kn")
LENGTH_ASSUMED = Text(
    "The karte has no tendon free length. The free length is taken, plus the body on an SSL anchor.",
    "台帳にテンドン自由長がないため、自由長（SSL アンカーはアンカー体長を加えた値）を使いました。",
)


@dataclass
class Prefill:
    typed: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, Text] = field(default_factory=dict)  # by the key of the input

    def remarks_on(self, given: Mapping[str, Any]) -> list[Text]:
        """Returns the remarks on the prefilled values that the user left unchanged, for the sheet."""
        kept = (remark for key, remark in self.remarks.items() if spell_cell(given.get(key)) == self.typed[key])
        return list(dict.fromkeys(kept))


def prefill(session: Session, inputs: Sequence[Input], anchor: Anchor) -> Prefill:
    """Fills inputs from the anchor's karte, matching by Japanese label and then by key.

    `free_length_m` is the tendon's where its label says so.
    """
    known, remarks = _karte_values(session, anchor)
    filled, used = Prefill(), set()
    for each in inputs:
        key = _BY_LABEL.get(each.label.ja, each.key)
        same_unit = key not in ANCHORS.by_key or key == each.key or ANCHORS.by_key[key].unit == each.unit
        if same_unit and known.get(key) is not None and (typed := _fitting(each, known[key])):
            filled.typed[each.key] = typed
            filled.remarks |= {each.key: remarks[key]} if key in remarks else {}
            used.add(key)
    ignored = [ANCHORS.by_key[key].label for key in _TENDON_FIGURES if known[key] is not None and key not in used]
    if "tendon" in filled.typed and ignored:
        note = Text(
            "The karte has its own {figures}, which this form does not take from it.",
            "台帳に入力されている{figures}は、この計算には引き継がれません。",
        )
        filled.remarks["tendon"] = note.format(figures=ignored)
    return filled


def _karte_values(session: Session, anchor: Anchor) -> tuple[dict[str, Any], dict[str, Text]]:
    """Returns the karte's values by key, and a remark on each that does not come straight from the register."""
    known = anchor.as_row()
    remarks: dict[str, Text] = {}
    if listed := anchor.catalogued(anchor.tendon):
        said = Text(
            "The tendon's figures are the office's catalogue's ({source}).",
            "テンドンの値は、事務所が登録した規格（{source}）によります。",
        )
        figures = {key: value for key, value in anchor.implied().items() if key in _TENDON_FIGURES}
        known |= figures
        remarks |= dict.fromkeys(figures, said.format(source=listed.source))
    for key in anchor.assumed.split(",") if anchor.assumed else ():
        said = Text("{name} is an assumed value (source: {source}).", "{name}は推定値です（根拠：{source}）。")
        remarks[key] = said.format(name=ANCHORS.by_key[key].name, source=anchor.assumed_source)
    lengths = (anchor.tendon_free_length_m, anchor.free_length_m, anchor.body_length_m)
    known["tendon_free_length_m"], assumed = stretching_length_m(*lengths, anchor.method)
    if assumed:
        lengths_said = [remarks[key] for key in ("free_length_m", "body_length_m") if key in remarks]
        remarks["tendon_free_length_m"] = sentences([LENGTH_ASSUMED, *lengths_said])
    events = gather_records(session, [anchor.slope_id]).events[anchor.id]
    known["locked_off_on"] = anchor.installed_on
    if lockoff := max((each for each in events if isinstance(each, Lockoff)), default=None):
        said = Text("The lock-off load is the one set on {day}.", "定着時緊張力は {day} に設定し直した値です。")
        known["lockoff_load_kn"], remarks["lockoff_load_kn"] = lockoff.load_kn, said.format(day=lockoff.on)
        known["locked_off_on"] = lockoff.on
    load = assess_slope(session, anchor.slope).judgements[anchor.id].load
    if load and not (load.at_least or load.doubted):
        said = Text("The residual load is the one measured on {day}.", "残存引張り力は {day} の測定値です。")
        known["residual_kn"], remarks["residual_kn"] = load.load_kn, said.format(day=load.on)
    return known, remarks


def _fitting(declared: Input, value: Any) -> str | None:
    """Returns the value as the input's text, or None where the input is of another kind.

    The karte's ground is free text, for example, while an input's may be a choice.
    """
    if declared.kind in ("numbers", "rows", "group"):
        return None
    try:
        return spell_cell(read_cell(declared, str(value) if hasattr(value, "year") else spell_cell(value), ""))
    except Refusal:
        return None
