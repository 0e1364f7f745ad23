from datetime import date
from pathlib import Path

import click

from app.core.terminal import Day, json_option, opened, print_json, print_json_list
from rules.text import Text

_HELP = Text(
    "Write a table or a workbook to a file.\n\n"
    "TABLE is slopes, anchors, inspections, liftoff, readings or any other table that can be imported, as .xlsx or "
    ".csv (slopes also as .geojson), or `all` for every table in one workbook.\n\n"
    "With --slope it may also be checklist, karte (of the slope, or with --anchor of one anchor), anchor-kartes, "
    "report (of an inspection) or survey-report.",
    "表や帳票をファイルに出力します。\n\n"
    "TABLE は slopes、anchors、inspections、liftoff、readings など取り込める表の名前です（.xlsx または .csv。"
    "slopes は .geojson も可）。all はすべての表を1冊にまとめます。\n\n"
    "--slope を付けると、checklist（点検表）、karte（のり面カルテ。--anchor を付けるとアンカーカルテ）、"
    "anchor-kartes（全アンカーのカルテ）、report（点検報告書）、survey-report（健全性調査報告書）も出力できます。",
)


@click.command(help=str(_HELP))
@click.argument("name", metavar="TABLE")
@click.option("--slope", metavar="CODE", help=str(Text("Only this slope.", "こののり面だけを出力します。")))
@click.option("--anchor", metavar="NUMBER", help=str(Text("The anchor of a karte.", "カルテを出力するアンカーです。")))
@click.option(
    "--date",
    "day",
    type=Day(),
    help=str(Text("The inspection's day, or the survey's first.", "点検日、または調査の開始日です。")),
)
@click.option("--kind", metavar="KIND", help=str(Text("Its kind of inspection.", "点検表・報告書の点検種別です。")))
@click.option(
    "--template", is_flag=True, help=str(Text("A blank table with a guide.", "記入要領付きの白紙の様式を出力します。"))
)
@click.option(
    "--wareki",
    is_flag=True,
    help=str(Text("Dates by era, in a Japanese karte or report.", "カルテ・報告書の日付を和暦で出力します。")),
)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help=str(Text("The file to write.", "出力先のファイルです。")),
)
@json_option
def export(
    name: str,
    slope: str | None,
    anchor: str | None,
    day: date | None,
    kind: str | None,
    template: bool,
    wareki: bool,
    output: Path | None,
    as_json: bool,
) -> None:
    from app.reports.export_requests import ExportRequest, check, rows_of, write

    order = ExportRequest(name, slope, anchor, day, kind, template, output, wareki)
    with opened() as session:
        check(order, as_json)
        if output is None:
            return print_json_list(rows_of(session, order))
        write(session, order, output)
    if as_json:
        return print_json({"file": str(output)})
    return click.echo(Text("Wrote {file}.", "{file} に出力しました。").format(file=output))


COMMANDS = [export]
