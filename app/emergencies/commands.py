import click

from app.core.terminal import json_option, opened, print_json, tell
from rules.text import Refusal, Text


@click.command(help=str(Text("Read new telegrams from the feeds.", "気象庁の新しい地震情報・警報を取得します。")))
@json_option
def poll(as_json: bool) -> None:
    from app.core.settings import Settings
    from app.emergencies import feed

    if not feed.feeds(Settings()):
        message = Text(
            "No feed is set. Set KARTE_JMA_FEED_URL or KARTE_JMA_WARNING_FEED_URL.",
            "取得先が未設定です。KARTE_JMA_FEED_URL か KARTE_JMA_WARNING_FEED_URL を設定してください。",
        )
        raise Refusal(message)
    with opened() as session:
        polled = feed.poll(session)
    for error in polled.errors:
        tell(error)
    if as_json:
        print_json(polled._asdict())
    elif not polled.errors or polled.notes:
        click.echo("\n".join(map(str, polled.notes or [Text("Nothing new.", "新しい電文はありません。")])))


COMMANDS = [poll]
