"""What every command shares. It imports no database code, so that `karte --help` is quick."""

import json
import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

from app.core.settings import Settings
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from sqlalchemy.orm import Session


def _note_json(context: click.Context, _: click.Parameter, wanted: bool) -> bool:
    context.meta["json"] = wanted
    return wanted


json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    callback=_note_json,
    help=str(Text("Print one JSON document.", "結果を JSON で出力します。")),
)


class Day(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A date in any spelling that a workbook may use."""

    name = "date"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        from importers.dates import read_date

        try:
            return read_date(value)[0]
        except Refusal as refusal:
            self.fail(str(refusal), param, ctx)


@contextmanager
def opened(*, lightly: bool = False) -> Iterator["Session"]:
    """Opens a session on the installation that the environment names. For `lightly`, see `open_installation`."""
    from app.core.database import open_installation

    installation = open_installation(Settings().with_noted_address(), lightly=lightly)
    try:
        with installation.session() as session:
            yield session
    finally:
        installation.engine.dispose()


@contextmanager
def muted() -> Iterator[None]:
    """Discards what compiled libraries print. SciPy's solver writes stray lines to standard output, into our JSON."""
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


def print_json(document: Any) -> None:
    click.echo(_encoded(document))


def print_json_list(items: Iterable[Any]) -> None:
    """Prints a JSON list, holding one item at a time.

    The items go through a temporary file, so that a failure never leaves half a document.
    """
    from tempfile import TemporaryFile

    with TemporaryFile() as spool:
        spool.write(b"[")
        for place, item in enumerate(items):
            spool.write((b", " if place else b"") + _encoded(item))
        spool.write(b"]\n")
        spool.seek(0)
        while chunk := spool.read(1 << 20):
            click.echo(chunk, nl=False)


def _encoded(document: Any) -> bytes:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, default=_jsonable).encode()


def tell(message: Text | str) -> None:
    click.echo(str(message), err=True)


def print_table(header: Sequence[Text], rows: Iterable[Sequence[Any]]) -> None:
    lines = [["-" if cell is None else " ".join(str(cell).split()) for cell in row] for row in [header, *rows]]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = (cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True))
        click.echo("  ".join(padded).rstrip())


def _width(cell: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in cell)


def _jsonable(value: Any) -> Any:
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Text):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
