"""Writing sections, their rows of anchors, and design data."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.stability import design, shapes
from app.stability.columns import DESIGN_FIELDS, PLACEMENT
from app.stability.models import AnchorDesign, Section, SectionRow
from rules.design.holding import Placement
from rules.design.mass import Mass
from rules.design.plate import refuse_misfits
from rules.design.sheet import floats
from rules.pack import Pack, standard_pack
from rules.stability.doubts import Doubt
from rules.text import Refusal, Text


def values_of(section: Section | None) -> dict[str, Any]:
    return {column.key: getattr(section, column.key, None) for column in Section.fields}


def shape_of(section: Section, pack: Pack | None = None) -> Mass | None:
    """Returns the section's sliding mass.

    The pack only sets the weight of water, so any will do for a question of geometry.
    """
    return shapes.mass_of(values_of(section), pack or standard_pack())


def section_named(session: Session, slope_id: int, name: str) -> Section | None:
    return session.scalar(select(Section).filter_by(slope_id=slope_id, name=name))


def rows_of(session: Session, section: Section) -> dict[int, SectionRow]:
    return {each.row: each for each in session.scalars(select(SectionRow).filter_by(section_id=section.id))}


def save_section(
    changes: Changes, slope_id: int, section: Section | None, values: Mapping[str, Any], origin: str | None = None
) -> Section:
    """Creates or corrects a section.

    `values` are `section`, the name, and any other keys of the `sections` table, or `slices`.
    """
    given = shapes.tidied({key: value for key, value in values.items() if key not in ("slope", "section")})
    given["name"] = values["section"]
    if section_named(changes.session, slope_id, given["name"]) not in (None, section):
        message = Text(
            "This slope has a section {name} already.", "断面 {name} は、こののり面にすでに登録されています。"
        )
        raise Refusal(message.format(name=given["name"]), "section")
    whole = values_of(section) | given
    if None not in (whole["first_column"], whole["last_column"]) and whole["first_column"] > whole["last_column"]:
        raise Refusal(
            Text("The last column comes before the first.", "最後の列が、最初の列より前になっています。"), "last_column"
        )
    mass, cases = shapes.shape_of(whole, standard_pack())
    if mass:
        shapes.check_size(mass)
    if doubts := design.doubts(whole, cases):
        _question(changes, given["name"], doubts, values_of(section))
    if section is None:
        return changes.create(Section, origin, slope_id=slope_id, **given)
    changes.update(section, origin, **given)
    return section


def _question(changes: Changes, name: str, doubts: Sequence[Doubt], stored: Mapping[str, Any]) -> None:
    """A doubt that the stored section had already is not put again."""
    known = []
    with suppress(Refusal):
        known = design.doubts(stored, shapes.shape_of(stored, standard_pack())[1])
    for field, text in (each for each in doubts if each not in known):
        changes.question(Text("Section {name}: {doubt}", "断面 {name}：{doubt}").format(name=name, doubt=text), field)


def remove_section(changes: Changes, section: Section) -> None:
    for row in rows_of(changes.session, section).values():
        changes.void(row)
    changes.void(section)


def save_row(
    changes: Changes, section: Section, row: int, values: Mapping[str, Any], origin: str | None = None
) -> None:
    given = {column.key: values[column.key] for column in PLACEMENT if column.key in values}
    known = rows_of(changes.session, section).get(row)
    if given and (mass := shape_of(section)):
        _check_place(mass, floats({column.key: getattr(known, column.key, None) for column in PLACEMENT} | given))
    if known:
        changes.update(known, origin, **given)
    elif any(value is not None for value in given.values()):
        changes.create(SectionRow, origin, slope_id=section.slope_id, section_id=section.id, row=row, **given)


def _check_place(mass: Mass, given: Mapping[str, Any]) -> None:
    x, y, (left, right) = given.get("head_x_m"), given.get("head_y_m"), mass.ground.span
    if mass.typed and (given.get("slice") or 0) > len(mass.slices):
        message = Text("The section has only {count} slices.", "この断面のスライスは {count} 個です。")
        raise Refusal(message.format(count=len(mass.slices)), "slice")
    if mass.typed or x is None:
        return
    if not left <= x <= right:
        message = Text(
            "The ground line runs from x = {left:g} to {right:g} m.",
            "地表面線の範囲は x = {left:g}〜{right:g} m です。",
        )
        raise Refusal(message.format(left=left, right=right), "head_x_m")
    heights = mass.ground.heights(x)
    if y is None and max(heights) > min(heights):
        raise Refusal(
            Text(
                "The ground is vertical here, so give the head's y.",
                "ここは地表面が鉛直のため、頭部の標高を記入してください。",
            ),
            "head_y_m",
        )
    if not Placement(x, y).is_near(heights):
        message = Text(
            "The ground is at y = {y:.1f} m here. Check the head's y.",
            "ここの地表面は y = {y:.1f} m です。頭部の標高を確認してください。",
        )
        raise Refusal(message.format(y=heights[0]), "head_y_m")


def designs_of(session: Session, slope_ids: list[int]) -> dict[int, AnchorDesign]:
    return {
        each.anchor_id: each
        for each in session.scalars(select(AnchorDesign).where(AnchorDesign.slope_id.in_(slope_ids)))
    }


def save_design(
    changes: Changes,
    ids: tuple[int, int],
    known: AnchorDesign | None,
    values: Mapping[str, Any],
    origin: str | None = None,
) -> None:
    """Saves an anchor's design data. `ids` are the slope's and the anchor's."""
    given = {column.key: values[column.key] for column in DESIGN_FIELDS if column.key in values}
    refuse_misfits(floats({column.key: getattr(known, column.key, None) for column in DESIGN_FIELDS} | given))
    if known:
        changes.update(known, origin, **given)
    elif any(value is not None for value in given.values()):
        changes.create(AnchorDesign, origin, slope_id=ids[0], anchor_id=ids[1], **given)


def share_design(changes: Changes, anchor: Anchor, values: Mapping[str, Any], scope: str) -> None:
    """Saves design data for the anchor and for the rest of its `row` or `slope`. A blank clears only its own values."""
    known = designs_of(changes.session, [anchor.slope_id])
    save_design(changes, (anchor.slope_id, anchor.id), known.get(anchor.id), values)
    filled = {key: value for key, value in values.items() if value is not None}
    for other in anchors_of(changes.session, anchor.slope):
        same_row = anchor.row is not None and other.row == anchor.row
        if other is not anchor and (scope == "slope" or (scope == "row" and same_row)):
            try:
                save_design(changes, (other.slope_id, other.id), known.get(other.id), filled)
            except Refusal as refusal:
                message = Text("On anchor {number}: {fault}", "アンカー {number} の{fault}")
                raise Refusal(message.format(number=other.number, fault=refusal.text), refusal.field) from refusal
