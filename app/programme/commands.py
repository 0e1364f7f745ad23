from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.core.terminal import json_option, muted, opened, print_json, print_table, tell
from app.programme.columns import BUDGET, MOST_YEARS
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from app.programme.report import Report

_HELP = Text(
    "Print the works to fund with a budget a year, from next fiscal year, and those deferred. It stores nothing.",
    "毎年度の予算で実施する対策と、先送りする対策を表示します（来年度から）。何も保存しません。",
)
_OUTPUT = Text(
    "Also write the plan (.docx) or its workbook (.xlsx).", "計画書（.docx）または根拠資料（.xlsx）も出力します。"
)
_SUMMARY = Text("Make the .docx the director's one page.", ".docx を1ページの概要にします。")
_OFFICE = Text("Only this office's slopes.", "この事務所ののり面だけを対象にします。")
_SUFFIX = Text(
    "Name a .docx file or, without --summary, an .xlsx file.",
    "出力先は .docx か、--summary を付けずに .xlsx にしてください。",
)


def _yen(_: click.Context, __: click.Parameter, typed: str) -> Any:
    from dataclasses import replace

    from app.core import clock
    from importers.values import Context, read_value

    try:
        return read_value(replace(BUDGET, required=True), typed, Context(clock.today()))
    except Refusal as refusal:
        raise click.BadParameter(str(refusal)) from refusal


@click.command(help=str(_HELP))
@click.option(
    "--budget",
    metavar="YEN",
    required=True,
    callback=_yen,
    help=str(Text("Yen a year.", "1年度あたりの予算（円）です。")),
)
@click.option(
    "--years",
    type=click.IntRange(1, MOST_YEARS),
    default=1,
    help=str(Text("1 unless given.", "計画年数です（既定は 1）。")),
)
@click.option("--office", metavar="NAME", help=str(_OFFICE))
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help=str(_OUTPUT))
@click.option("--summary", is_flag=True, help=str(_SUMMARY))
@json_option
def programme(budget: int, years: int, office: str | None, output: Path | None, summary: bool, as_json: bool) -> None:
    from app.programme import wording
    from app.programme.answers import programme_document
    from app.programme.area import area_named, next_year
    from app.programme.directions import budget_doubt
    from app.programme.draft import draft

    kinds = {".docx": "summary"} if summary else {".docx": "plan", ".xlsx": "workbook"}
    if (output or summary) and (not output or output.suffix.lower() not in kinds):
        raise click.UsageError(str(_SUFFIX))
    with opened() as session, muted():
        report = draft(session, area_named(session, office), next_year(), [budget] * years, whole=bool(output))
    if output:
        from app.programme.documents import FILES
        from app.reports.export_requests import writing

        with writing(output) as file:
            file.write(FILES[kinds[output.suffix.lower()]][2](report, None))
        tell(Text("Wrote {file}.", "{file} に出力しました。").format(file=output))
    for words in filter(
        None, (budget_doubt(next_year(), budget), *wording.warnings(report), *wording.assumptions(report))
    ):
        tell(words)
    return print_json(programme_document(report)) if as_json else _print(report)


def _print(report: "Report") -> None:
    from app.programme import tables, wording

    for words in (wording.answer(report), *wording.effects(report)):
        click.echo(words)
    for table in (tables.by_year, tables.funded, tables.deferred, tables.too_little, tables.under_way):
        if (grid := table(report)).rows:
            click.echo(f"\n{grid.title}")
            print_table(grid.header, [[tables.written(cell) for cell in row] for row in grid.rows])
    if any(line.package.provisional for line in (*report.plan.funded, *report.plan.deferred)):
        click.echo(f"\n{wording.PROVISIONAL}")


COMMANDS = [programme]
