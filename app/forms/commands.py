from io import BytesIO
from pathlib import Path

import click

from app.core.terminal import json_option, opened, print_json
from rules.text import Refusal, Text

_HELP = Text(
    "Fill in a blank form whose layout is saved as NAME. Several workbooks come as a ZIP archive.",
    "NAME の名前で登録した様式に記入して出力します。ブックが複数になる場合は ZIP にまとめます。",
)
_UNKNOWN = Text(
    "{count} layouts for filling in are named “{name}”. Give one of these, or its number: {known}.",
    "「{name}」という出力用の様式は {count} 件あります。次のいずれかの名前か番号を指定してください：{known}。",
)
_SUFFIX = Text(
    "The result is a .{suffix} file. Give the output that suffix.",
    "出力は .{suffix} のファイルになります。出力先の拡張子を合わせてください。",
)


@click.command(help=str(_HELP))
@click.argument("name")
@click.option(
    "--slope",
    "codes",
    metavar="CODE",
    multiple=True,
    help=str(Text("This slope. Without it, all in service.", "対象ののり面です。省略すると供用中のすべてです。")),
)
@click.option("--anchor", metavar="NUMBER", help=str(Text("Only this anchor.", "このアンカーだけを出力します。")))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help=str(Text("The file to write.", "出力先のファイルです。")),
)
@json_option
def fill(name: str, codes: tuple[str, ...], anchor: str | None, output: Path, as_json: bool) -> None:
    from app.core.files import write_whole
    from app.forms import filling
    from app.forms.service import layouts
    from importers.values import fold, identifier

    with opened() as session:
        known = layouts(session, "fill")
        found = [each for each in known if fold(each.name) == fold(name)] or [e for e in known if str(e.id) == name]
        if len(found) != 1:
            names = [f"{each.name} ({each.id})" for each in known] or "-"
            raise Refusal(_UNKNOWN.format(count=len(found), name=name, known=names))
        slopes, as_archive = filling.chosen_slopes(session, codes, {}), output.suffix.lower() == ".zip"
        suffix = filling.fill(session, found[0], slopes, file := BytesIO(), anchor and identifier(anchor), as_archive)
    if output.suffix.lower() != f".{suffix}":
        raise Refusal(_SUFFIX.format(suffix=suffix))
    write_whole(output, file.getvalue())
    if as_json:
        return print_json({"file": str(output)})
    return click.echo(Text("Wrote {file}.", "{file} に出力しました。").format(file=output))


COMMANDS = [fill]
