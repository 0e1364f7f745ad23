"""The `karte` command. A feature offers its commands as COMMANDS in a `commands` module."""

import io
import sys
from typing import Any

import click

from app.core.collector import relax_collector
from app.core.features import feature_modules
from app.core.settings import Settings
from rules.doors import in_terminal
from rules.text import Refusal, Text, language


class KarteGroup(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        from app.core.terminal import print_json, tell

        ctx.with_resource(in_terminal())
        try:
            return super().invoke(ctx)
        except Exception as error:
            from app.core.outages import outage_of

            if not (refusal := error if isinstance(error, Refusal) else None):
                if not (outage := outage_of(error)):
                    raise
                refusal = Refusal(outage.in_full)
            tell(refusal.text)
            if ctx.meta.get("json"):
                print_json({"problems": [{"severity": "error", "field": refusal.field, "message": refusal.text}]})
            ctx.exit(1)


def build() -> click.Group:
    """Help is worded when a command's module is imported, so the language is set first."""
    language.set(Settings().language)
    about = Text(
        "Anchor Karte: the register, ratings and schedule of ground anchors.",
        "Anchor Karte：グラウンドアンカーの台帳・評価・点検予定を管理します。",
    )
    commands = [command for module in feature_modules("commands") for command in module.COMMANDS]
    group = KarteGroup("karte", commands, help=str(about), context_settings={"help_option_names": ["-h", "--help"]})
    return click.version_option(package_name="anchor-karte")(group)


def main() -> None:
    relax_collector(200_000)  # more than loading the models makes
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe in cp932 lacks some signs
        sys.stdout.reconfigure(errors="replace")
    build()(prog_name="karte")
