import click

from app.core.settings import Settings
from app.core.terminal import json_option, print_json
from rules.text import Text

_HELP = Text(
    "Test the installation and say what to do. It changes nothing.\n\n"
    "It looks at the database, the disks, every attachment's checksum, the mail server and the last backup, and exits "
    "with 1 if it finds an error.",
    "環境を診断し、対処方法を表示します。データは変更しません。\n\n"
    "データベース、ディスク、すべての添付ファイルのチェックサム、メールサーバー、最後のバックアップを調べ、"
    "異常があれば終了コード 1 を返します。",
)


@click.command(help=str(_HELP))
@click.option(
    "--strict",
    is_flag=True,
    help=str(Text("Exit with 1 on a warning too.", "注意がある場合も終了コード 1 を返します。")),
)
@json_option
@click.pass_context
def check(context: click.Context, strict: bool, as_json: bool) -> None:
    from app.health.checks import check_installation
    from app.health.results import CHECKS, STATUSES, worst

    settings = Settings().with_noted_address()
    results = check_installation(settings)
    if as_json:
        checks = [
            {"check": each.check, "status": each.status, "message": each.message, **each.details} for each in results
        ]
        problems = [
            {"severity": each.status, "field": each.check, "message": each.message}
            for each in results
            if each.status != "ok"
        ]
        print_json(
            {"status": worst(results), "instance": str(settings.instance), "checks": checks, "problems": problems}
        )
    else:
        line = Text("[{status}] {check}: {message}", "［{status}］{check}：{message}")
        for each in results:
            click.echo(line.format(status=STATUSES[each.status], check=CHECKS[each.check], message=each.message))
    context.exit(int(worst(results) == "error" or (strict and worst(results) == "warning")))


COMMANDS = [check]
