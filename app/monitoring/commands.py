from pathlib import Path

import click

from app.core.terminal import json_option, opened, print_json, print_table
from rules.text import Refusal, Text

_ABOUT = Text(
    "When each measured anchor is expected to reach its lower limit or its allowable load.",
    "計測値のあるアンカーが、下限の管理値または許容アンカー力に達する時期の予測を表示します。",
)


@click.command(help=str(_ABOUT))
@click.option("--slope", metavar="CODE", help=str(Text("Only this slope.", "こののり面だけを対象にします。")))
@click.option(
    "--within",
    type=click.Choice(["5", "10"]),
    help=str(Text("Only those that reach it within these years.", "この年数以内に達するものだけを表示します。")),
)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help=str(Text("Write the list to an .xlsx or .csv file.", "一覧を .xlsx または .csv に出力します。")),
)
@json_option
def forecast(slope: str | None, within: str | None, output: Path | None, as_json: bool) -> None:
    from app.monitoring.outlooks import COLUMNS, forecast_rows
    from app.register.lookup import known_slope

    if output and output.suffix.lower() not in (".xlsx", ".csv"):
        raise click.UsageError(str(Text("The file must be .xlsx or .csv.", "拡張子は .xlsx か .csv にしてください。")))
    with opened() as session:
        code = "" if slope is None else known_slope(session, slope).code
        rows = list(forecast_rows(session, {"slope": code, "within": within or "all"}))
    if output:
        _write(output, rows)
    if as_json:
        print_json({"forecasts": rows})
    elif output:
        click.echo(Text("Wrote {file}.", "{file} に出力しました。").format(file=output))
    else:
        shown = [column for column in COLUMNS if column.key in ("slope", "anchor", "measured_kn", "explanation")]
        print_table([column.header for column in shown], [[row[column.key] for column in shown] for row in rows])


def _write(path: Path, rows: list[dict[str, object]]) -> None:
    from app.exports.tables import table_bytes
    from app.monitoring.outlooks import COLUMNS, TITLE

    try:
        path.write_bytes(table_bytes(TITLE, COLUMNS, rows, path.suffix.lower()[1:]))
    except OSError as error:
        message = Text("{file} cannot be written: {cause}.", "{file} に書き込めません（{cause}）。")
        raise Refusal(message.format(file=path, cause=error.strerror), "output") from error


COMMANDS = [forecast]
