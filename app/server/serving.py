"""Runs the app and its scheduler."""

import logging
import sys

import click
from waitress import create_server

from app.accounts.service import first_start_token
from app.core.collector import WHEN_SERVING, relax_collector
from app.core.database import Installation, open_installation
from app.core.settings import Settings
from app.core.terminal import print_json, tell
from app.server.application import create_app
from app.server.scheduling import start_jobs
from app.server.uploads import MAX_DRAINED_BYTES, answer_uploads_in_app
from rules.text import Refusal, Text

_THREADS = "160"  # a write holds one while it waits for its turn, at the cost of little memory


def serve(host: str, port: int, demo: bool, as_json: bool) -> None:
    settings = Settings()
    address = f"http://{'127.0.0.1' if host == '0.0.0.0' else f'[{host}]' if ':' in host else host}:{port}"
    settings = settings.but(KARTE_BASE_URL=settings.get("KARTE_BASE_URL", address))
    settings = settings.but(KARTE_THREADS=settings.get("KARTE_THREADS", _THREADS))
    installation, ways_in = _open_demo(settings) if demo else _open(settings)
    app = create_app(installation)
    try:
        server = create_server(
            app,
            host=host,
            port=port,
            threads=settings.threads,
            connection_limit=_room_for_connections(),
            channel_timeout=30,  # a browser keeps six idle connections
            cleanup_interval=5,
            asyncore_use_poll=True,  # where there is poll(), since select() fails past 1,024 open files
            max_request_body_size=MAX_DRAINED_BYTES,
            clear_untrusted_proxy_headers=False,  # the app decides, by KARTE_PROXIES, whether to believe them
        )
    except (OSError, ValueError) as error:
        message = Text(
            "Cannot listen on {address}: {cause}. Choose another --port or --host.",
            "{address} で待ち受けできません：{cause}。--port か --host を変えてください。",
        )
        raise Refusal(message.format(address=address, cause=str(error))) from error
    answer_uploads_in_app(server)
    installation.settings.note_address(settings.base_url)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    scheduler = start_jobs(installation)
    relax_collector(WHEN_SERVING)
    lines = [
        Text("Anchor Karte is running at {url}", "Anchor Karte を起動しました：{url}").format(url=address),
        *ways_in,
    ]
    for line in lines:
        (tell if as_json else click.echo)(str(line))
    if as_json:
        print_json({"url": address, "instance": str(installation.settings.instance)})
    try:
        server.run()
    finally:
        scheduler.shutdown(wait=False)


def _room_for_connections() -> int:
    """Returns how many connections the limit on open files allows. Each may need a second file for a large body."""
    if sys.platform == "win32":
        return 500  # Python's select() there takes 512
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < 4096:
        soft = min(hard, 4096) if hard >= 0 else 4096
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    return min(soft // 2, 1000) if soft >= 0 else 1000


def _open(settings: Settings) -> tuple[Installation, list[Text]]:
    installation = open_installation(settings, serving=True)
    with installation.session() as session:
        token = first_start_token(session)
    invitation = Text(
        "Create the administrator with this one-time link: {url}",
        "次のリンク（1回限り有効）から管理者を登録してください：{url}",
    )
    return installation, [invitation.format(url=f"{settings.base_url}/setup/{token}")] if token else []


def _open_demo(settings: Settings) -> tuple[Installation, list[Text]]:
    from app.demo.install import open_demo

    return open_demo(settings)
