"""SQL for the members of a JSON object, which the two engines spell differently."""

from typing import Any

from sqlalchemy import Float, String, column
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement, GenericFunction


class _Members(GenericFunction[Any]):
    name = "json_members"
    inherit_cache = True


@compiles(_Members)
def _postgresql_members(element: _Members, compiler: Any, **options: Any) -> str:
    return f"json_each_text({compiler.process(element.clauses, **options)})"


@compiles(_Members, "sqlite")
def _sqlite_members(element: _Members, compiler: Any, **options: Any) -> str:
    return f"json_each({compiler.process(element.clauses, **options)})"


def members_of(document: Any) -> Any:
    """Returns a table of the document's `key` and `value`, both as text. Any key is safe, unlike in a JSON path."""
    return _Members(document).table_valued(column("key", String), column("value", String))


class NumberIn(FunctionElement[float]):
    """The number that a text spells, or null."""

    type = Float()
    inherit_cache = True


@compiles(NumberIn)
def _postgresql_number(element: NumberIn, compiler: Any, **options: Any) -> str:
    text = compiler.process(element.clauses, **options)
    return f"CASE WHEN {text} ~ '^-?[0-9]{{1,30}}([.][0-9]{{1,30}})?$' THEN CAST({text} AS double precision) END"


@compiles(NumberIn, "sqlite")
def _sqlite_number(element: NumberIn, compiler: Any, **options: Any) -> str:
    text = compiler.process(element.clauses, **options)
    others = " OR ".join(
        f"{text} GLOB '{each}'" for each in ("*[^0-9.-]*", "?*-*", "*.*.*")
    )  # REGEXP would call Python
    return f"CASE WHEN {text} GLOB '*[0-9]' AND NOT ({others}) THEN CAST({text} AS REAL) END"
