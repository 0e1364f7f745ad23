"""The `sections`, `section_layers`, `slices`, `section_rows` and `design` tables, in and out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.register.models import Anchor, Slope
from app.register.tables import ImportContext, Prepared
from app.stability import service
from app.stability.columns import DESIGN, SECTION_ROWS, SECTIONS, SLICES
from app.stability.design import layer_place, read_layers
from app.stability.models import AnchorDesign, Section, SectionRow
from app.stability.shapes import LISTS, spell_entries, tidied_layers
from importers.columns import Table
from importers.rows import Row, TableRows
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text


def load_sections(loading: ImportContext, rows: TableRows) -> None:
    for row in rows.rows:
        slope_id, name = loading.slope_id(rows, row), row.values["section"]
        if slope_id and loading.is_first(rows, row, "section", slope_id, name):
            known = service.section_named(loading.session, slope_id, name)
            with _saving(loading, rows, row, known):
                save = partial(service.save_section, loading.changes, slope_id, known, origin=rows.origin(row))
                try:
                    save(row.values)
                except Refusal as refusal:
                    if not (layer_place(refusal.field) and _layers_key(row) in loading.prepared):
                        raise
                    save({**row.values, "layers": None})  # the old layers do not fit, and new ones follow


def prepare_layers(_: Session, rows: TableRows) -> Prepared:
    """Tells `load_sections` whose layers this import replaces."""
    return Prepared(dict.fromkeys(map(_layers_key, rows.rows)))


def _layers_key(row: Row) -> tuple[str, str, str]:
    return "section_layers", row.values["slope"], row.values["section"]


def load_slices(loading: ImportContext, rows: TableRows) -> None:
    """Loads typed slices. A section's slices are replaced as a whole, so that none of an older cut stays behind."""
    for (slope_id, name), numbered in _by_section(loading, rows, "slice").items():
        known, first = service.section_named(loading.session, slope_id, name), numbered[min(numbered)]
        with _saving(loading, rows, first, known):
            if gap := next((at for at in range(1, max(numbered)) if at not in numbered), None):
                message = Text(
                    "Section {name} lacks slice {gap}. Give all its slices, numbered from 1.",
                    "断面 {name} のスライス {gap} がありません。すべてのスライスを 1 からの連番で記入してください。",
                )
                raise Refusal(message.format(name=name, gap=gap), "slice")
            typed = spell_entries(
                [[numbered[at].values[each.key] for each in SLICES.columns[3:]] for at in sorted(numbered)]
            )
            service.save_section(
                loading.changes, slope_id, known, {"section": name, "slices": typed}, rows.origin(first)
            )


def load_rows(loading: ImportContext, rows: TableRows) -> None:
    for row in rows.rows:
        slope_id, name, number = loading.slope_id(rows, row), row.values["section"], row.values["row"]
        if not (slope_id and loading.is_first(rows, row, "row", slope_id, name, number)):
            continue
        if section := _known_section(loading, rows, row, slope_id):
            with _saving(loading, rows, row, service.rows_of(loading.session, section).get(number)):
                service.save_row(loading.changes, section, number, row.values, rows.origin(row))


def load_layers(loading: ImportContext, rows: TableRows) -> None:
    """Loads layers. A section's lower layers are replaced as a whole, since each is checked against the one above."""
    for (slope_id, name), numbered in _by_section(loading, rows, "layer").items():
        first = numbered[min(numbered)]
        if (section := _known_section(loading, rows, first, slope_id)) is None:
            continue
        with _saving(loading, rows, first, section, numbered):
            if gap := next((at for at in range(2, max(numbered)) if at not in numbered), None):
                message = Text(
                    "Section {name} lacks layer {gap}. Give all its lower layers, numbered from 2.",
                    "断面 {name} の第 {gap} 層がありません。"
                    "第2層以下のすべての地層を、2 からの連番で記入してください。",
                )
                raise Refusal(message.format(name=name, gap=gap), "layer")
            layers = tidied_layers([numbered[at].values for at in sorted(numbered)])
            service.save_section(
                loading.changes, slope_id, section, {"section": name, "layers": layers}, rows.origin(first)
            )


def _by_section(loading: ImportContext, rows: TableRows, key: str) -> dict[tuple[int, str], dict[int, Row]]:
    sections: dict[tuple[int, str], dict[int, Row]] = defaultdict(dict)
    for row in rows.rows:
        slope_id, name, number = loading.slope_id(rows, row), row.values["section"], row.values[key]
        if slope_id and loading.is_first(rows, row, key, slope_id, name, number):
            sections[slope_id, name][number] = row
    return sections


def _known_section(loading: ImportContext, rows: TableRows, row: Row, slope_id: int) -> Section | None:
    if (section := service.section_named(loading.session, slope_id, row.values["section"])) is None:
        message = Text(
            "Slope {code} has no section {name}. Correct the name, or import the section with this file.",
            "のり面 {code} に断面 {name} はありません。名前を直すか、断面の表も一緒に取り込んでください。",
        )
        loading.error(rows, row, "section", message.format(code=row.values["slope"], name=row.values["section"]))
    return section


def load_design(loading: ImportContext, rows: TableRows) -> None:
    slopes: dict[int, list[tuple[int, Row]]] = defaultdict(list)
    for row in rows.rows:
        if (ids := loading.anchor_ids(rows, row)) and loading.is_first(rows, row, "anchor", ids):
            slopes[ids[0]].append((ids[1], row))
    for slope_id, placed in slopes.items():
        known = service.designs_of(loading.session, [slope_id])
        for anchor_id, row in placed:
            with _saving(loading, rows, row, known.get(anchor_id)):
                service.save_design(
                    loading.changes, (slope_id, anchor_id), known.get(anchor_id), row.values, rows.origin(row)
                )


@contextmanager
def _saving(
    loading: ImportContext, rows: TableRows, row: Row, known: object, layers: Mapping[int, Row] | None = None
) -> Iterator[None]:
    before = loading.changes.count
    try:
        yield
    except Refusal as refusal:
        key = refusal.field
        if layers and (place := layer_place(key)):
            row, key = layers[place[0]], place[1]
        loading.error(rows, row, key if key in rows.keys else rows.table.columns[1].key, refusal.text)
    else:
        changed = loading.changes.count > before
        loading.count(changed and not known, changed and bool(known), not changed)
    loading.put_questions(rows, row)


def export_sections(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    for code, name, section in _sections(session, slope_ids):
        row = _row(SECTIONS, section, slope=code, section=name)
        yield row | {key: _in_one_cell(row[key]) for key in LISTS}


def export_layers(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    for code, name, section in _sections(session, slope_ids):
        for at, layer in enumerate(read_layers(section.layers), 2):
            yield {"slope": code, "section": name, "layer": at, **layer, "top_line": _in_one_cell(layer["top_line"])}


def _in_one_cell(stored: str | None) -> str | None:
    return stored and stored.replace(" ", ", ").replace("\n", "; ")


def export_slices(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Yields only typed slices. Those that are cut follow from their section."""
    for code, name, section in _sections(session, slope_ids):
        for at, line in enumerate((section.slices or "").splitlines(), 1):
            yield dict(zip(SLICES.by_key, (code, name, at, *map(Decimal, line.split())), strict=True))


def export_rows(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = (
        select(Slope.code, Section.name, SectionRow)
        .join(Section.slope)
        .join(SectionRow, SectionRow.section_id == Section.id)
    )
    for code, name, row in _in_order(
        session.execute(query.where(Section.slope_id.in_(slope_ids)).order_by(SectionRow.row))
    ):
        yield _row(SECTION_ROWS, row, slope=code, section=name)


def export_design(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = (
        select(Slope.code, Anchor.number, AnchorDesign)
        .join(Anchor.slope)
        .join(AnchorDesign, AnchorDesign.anchor_id == Anchor.id)
    )
    for code, number, design in _in_order(session.execute(query.where(Anchor.slope_id.in_(slope_ids)))):
        yield _row(DESIGN, design, slope=code, anchor=number)


def _sections(session: Session, slope_ids: Sequence[int]) -> list[Any]:
    query = select(Slope.code, Section.name, Section).join(Section.slope).where(Section.slope_id.in_(slope_ids))
    return _in_order(session.execute(query))


def _in_order(rows: Iterable[Any]) -> list[Any]:
    return sorted(rows, key=lambda row: (natural_order(row[0]), natural_order(row[1])))


def _row(table: Table, record: object, /, **names: str) -> dict[str, Any]:
    return {key: names[key] if key in names else getattr(record, key) for key in table.by_key}
