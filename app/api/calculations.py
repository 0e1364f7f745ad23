"""Each calculation of `karte calc` as an operation. Nothing is stored."""

from functools import partial
from typing import Any

from app.api.answers import malformed
from app.api.operations import BY_SLOPE, Operation, Query
from app.api.reading import read_body
from app.api.shapes import FLAG, TEXT, list_of, nullable, of_inputs, record, ref
from app.calculations.documents import result_document
from app.core.records import to_json
from app.register.lookup import known_slope
from app.register.packs import pack_for
from app.web.context import db
from rules.calculation import Calculation, check_inputs
from rules.catalogue import calculations
from rules.pack import standard_pack
from rules.text import Refusal

SCHEMAS = {
    "Calculated": record(
        sheet=record(
            calculation=TEXT,
            title=TEXT,
            source=TEXT,
            pack=TEXT,
            passed=nullable(FLAG),
            steps=list_of(record(label=TEXT, formula=TEXT, numbers=TEXT, unit=TEXT, passed=nullable(FLAG))),
            notes=list_of(TEXT),
        )
    )
}


def listed(_: Query) -> dict[str, Any]:
    keys = ("name", "title", "source", "example")
    return {"items": [{key: getattr(each, key) for key in keys} for each in calculations().values()]}


def calculate(calculation: Calculation, query: Query) -> dict[str, Any]:
    given = read_body()
    try:
        check_inputs(calculation.inputs, given)
    except Refusal as refusal:
        raise malformed(refusal.text, refusal.field) from refusal
    pack = pack_for(db(), known_slope(db(), query["slope"])) if "slope" in query else standard_pack()
    return result_document(calculation, calculation.run(given, pack), pack)


def operations() -> list[Operation]:
    entry = record(name=TEXT, title=TEXT, source=TEXT, example={"type": "object"})
    return [
        Operation("list_calculations", "/calculations", "The calculations", listed, record(items=list_of(entry))),
        *(
            Operation(
                f"calculate_{name.replace('-', '_')}",
                f"/calculations/{name}",
                f"{each.title.en}; with `slope`, by the rule pack of that slope's office",
                partial(calculate, each),
                ref("Calculated"),
                (BY_SLOPE,),
                {**of_inputs(each.inputs), "examples": [to_json(each.example)]},
            )
            for name, each in calculations().items()
        ),
    ]
