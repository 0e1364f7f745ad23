import json
import sys
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.core.terminal import json_option, muted, print_json, print_table, tell
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from rules.calculation import Calculation, Result
    from rules.pack import Pack

_ABOUT = Text(
    "Run one calculation on a JSON object from FILE or standard input. Alone, list the calculations.",
    "FILE または標準入力の JSON を入力として計算します。NAME を省くと計算の一覧を表示します。",
)
_EXAMPLE = Text("Print an input to start from.", "入力例を出力します。")
_REFERENCE = Text("Print the inputs and results as Markdown.", "入力項目と結果の一覧を Markdown で出力します。")
_PACK = Text("An office's rule pack, in place of the standard one.", "標準の代わりに使う事務所のルールパックです。")


@click.command(help=str(_ABOUT))
@click.argument("name", required=False)
@click.argument("file", required=False)
@click.option("--example", is_flag=True, help=str(_EXAMPLE))
@click.option("--reference", is_flag=True, help=str(_REFERENCE))
@click.option("--pack", "pack_file", metavar="FILE", help=str(_PACK))
@json_option
def calc(
    name: str | None, file: str | None, example: bool, reference: bool, pack_file: str | None, as_json: bool
) -> None:
    from app.calculations.documents import MAX_BYTES, read_input, result_document

    if reference:
        return _print_reference(name)
    if name is None:
        return _list(as_json)
    calculation = _named(name)
    if example:
        return click.echo(json.dumps(calculation.example, ensure_ascii=False, indent=2, default=float).encode())
    pack = _pack(pack_file)
    with muted():
        result = calculation.run(read_input(_read(file or "-", MAX_BYTES)), pack)
    return print_json(result_document(calculation, result, pack)) if as_json else _print_sheet(calculation, result)


def _list(as_json: bool) -> None:
    from rules.catalogue import calculations

    listed = [{"name": each.name, "title": each.title, "source": each.source} for each in calculations().values()]
    if as_json:
        return print_json({"calculations": listed})
    header = (Text("Name", "名前"), Text("Calculation", "計算"), Text("Source", "出典"))
    return print_table(header, [list(each.values()) for each in listed])


def _print_reference(name: str | None) -> None:
    from app.calculations.reference import reference_markdown
    from rules.catalogue import calculations

    click.echo(reference_markdown([_named(name)] if name else calculations().values()).encode(), nl=False)


def _named(name: str) -> "Calculation":
    from rules.catalogue import calculations

    if name not in calculations():
        message = Text(
            "There is no calculation “{name}”. The nearest is {nearest}; `karte calc` lists them.",
            "「{name}」という計算はありません。最も近いのは {nearest} です。一覧は `karte calc` で表示できます。",
        )
        nearest = get_close_matches(name, calculations(), n=1, cutoff=0)
        raise click.UsageError(str(message.format(name=click.format_filename(name), nearest=nearest)))
    return calculations()[name]


def _pack(file: str | None) -> "Pack":
    from rules.pack import MAX_BYTES, read_pack, standard_pack

    if file is None:
        return standard_pack()
    content = _read(file, MAX_BYTES)
    if len(content) > MAX_BYTES:
        raise Refusal(Text("This is too large for a rule pack.", "ルールパックとしては大きすぎます。"), "pack")
    return read_pack(content.decode(errors="replace"))


def _read(file: str, most: int) -> bytes:
    """Reads at most one byte more than `most`, so that an endless input is refused quickly."""
    if file == "-":
        if sys.stdin.isatty():
            tell(Text("Type the JSON, then Ctrl+D (Ctrl+Z on Windows).", "JSON の入力後に Ctrl+D（Windows は Ctrl+Z）"))
        return sys.stdin.buffer.read(most + 1)
    try:
        with Path(file).open("rb") as opened:
            return opened.read(most + 1)
    except OSError as error:
        message = Text("{file} cannot be opened. Check its name.", "{file} を開けません。名前を確認してください。")
        raise Refusal(message.format(file=click.format_filename(file)), "file") from error


def _print_sheet(calculation: "Calculation", result: "Result") -> None:
    from app.calculations.wording import CHECKS, OUTCOMES, UNJUDGED, figure, step_figure, unsaid

    click.echo(f"{calculation.title} ({calculation.source})")
    if result.conclusion:
        click.echo(str(result.conclusion))
    if reasons := unsaid(result):
        click.echo(f"{UNJUDGED}: " + " ".join(map(str, reasons)))
    if result.passed is not None:
        click.echo(f"[{CHECKS[result.passed]}] {OUTCOMES[result.passed]}")
    for step in result.steps:
        click.echo(f"\n{step.label}" + (f" ({step.source})" if step.source else ""))
        for line in filter(None, [step.formula, step.numbers]):
            click.echo(f"    {line}")
        check = "" if step.passed is None else f"[{CHECKS[step.passed]}]"
        click.echo("    → " + " ".join(filter(None, [step_figure(step), str(step.unit), str(step.limit), check])))
    for grid in result.grids:
        click.echo(f"\n{grid.title}")
        print_table(grid.header, [list(map(figure, row)) for row in grid.rows])
    for note in result.notes:
        click.echo(f"\n* {note}")


COMMANDS = [calc]
