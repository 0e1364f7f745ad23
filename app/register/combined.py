"""The slopes of a sheet that has a row for each anchor, with its slope's columns beside it."""

from collections import defaultdict
from dataclasses import replace

from app.register.tables import ImportContext
from importers.positions import KEYS
from importers.rows import Row, TableRows
from importers.tables import ANCHORS, EXPORT_MARK, OF_THE_SLOPE, SLOPES
from rules.text import Text

_DIFFERS = Text(
    "{name} of slope {code} differs from {cell}, so it is not read. Give a slope one value.",
    "のり面 {code} の{name}が {cell} と異なるため、この項目は取り込みません。のり面ごとに同じ値にしてください。",
)


def split_combined(loading: ImportContext, rows: TableRows) -> tuple[TableRows, TableRows]:
    """Splits the sheet into a table of slopes and one of anchors. A blank in a slope's column clears nothing."""
    keys = [column.key for column in OF_THE_SLOPE if column.key in rows.keys]
    slopes: dict[str, Row] = {}
    given: dict[tuple[str, str], Row] = {}
    differing: dict[str, set[str]] = defaultdict(set)
    for row in rows.rows:
        code = row.values["slope"]
        values = slopes.setdefault(code, Row(row.number, {"slope": code})).values
        for key in keys:
            if (value := row.values.get(key)) is None or key in differing[code]:
                continue
            first = given.setdefault((code, key), row)
            if values.setdefault(key, value) != value:
                differing[code].update(KEYS if key in KEYS else [key])
                message = _DIFFERS.format(name=SLOPES.by_key[key].name, code=code, cell=rows.cell(first, key))
                loading.warn(rows, row, key, message)
    for code, unread in differing.items():
        for key in unread:
            slopes[code].values.pop(key, None)
    for row in rows.left_out:  # its slope may have no other row, and is then not what is at fault
        loading.refuse_record(Row(row.number, {"slope": row.values.get("slope")}))
    own = (Row(row.number, {key: each for key, each in row.values.items() if key not in keys}) for row in rows.rows)
    letters = {key: letter for key, letter in rows.letters.items() if key != EXPORT_MARK.key}
    return (
        replace(rows, table=SLOPES, keys=("slope", *keys), rows=list(slopes.values()), letters=letters),
        replace(rows, table=ANCHORS, keys=tuple(key for key in rows.keys if key not in keys), rows=own),
    )
