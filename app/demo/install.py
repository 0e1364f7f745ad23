"""Creates the demo once, in a data folder of its own."""

import secrets
import shutil
from dataclasses import replace
from pathlib import Path

from sqlalchemy.orm import Session

from app.accounts.offices import offices
from app.accounts.service import add_user
from app.core.actors import ROLES, SYSTEM
from app.core.database import Installation, open_installation
from app.core.features import feature_modules
from app.core.history import changing
from app.core.scope import actor_of
from app.core.settings import Settings
from app.core.terminal import tell
from app.demo.slopes import invent_slopes
from rules.text import Text


def open_demo(settings: Settings) -> tuple[Installation, list[Text]]:
    """Opens the demo, and returns it with the ways to sign in.

    It never touches the real database, mail server or feed.
    """
    folder = settings.instance / "demo"
    kept = {
        name: settings.get(name)
        for name in ("KARTE_LANG", "LANG", "KARTE_BASE_URL", "KARTE_TILE_URL", "KARTE_TILE_FILE")
    }
    if not folder.exists():
        tell(Text("Making the demo's invented data…", "デモ用の架空データを作成しています…"))
        _create(folder, kept)
    ways_in = Text(
        "All its data is invented. Sign in as engineer@example.jp with the password {password}\n"
        "(admin@, inspector@ and viewer@example.jp have the same one).",
        "データはすべて架空のものです。engineer@example.jp、パスワード {password} でログインしてください。\n"
        "（admin@・inspector@・viewer@example.jp も同じパスワードです）",
    )
    installation = open_installation(Settings({**kept, "KARTE_INSTANCE": str(folder)}))
    return installation, [ways_in.format(password=(folder / "password").read_text())]


def populate(session: Session, password: str) -> None:
    session.info["actor"] = replace(actor_of(session), name="デモ技術者")  # who signs the invented approvals
    invent_slopes(session)
    with changing(session, Text("Add the demo's users", "デモの利用者を追加")) as changes:
        everywhere = [office.id for office in offices(session)]
        for role, label in ROLES.items():
            own = everywhere if role == "engineer" else [] if role == "admin" else everywhere[:1]
            add_user(changes, f"{role}@example.jp", role, password, own, f"デモ{label.ja}")
    for module in sorted(feature_modules("demo"), key=lambda module: module.ORDER):
        module.populate(session)


def _create(folder: Path, environment: dict[str, str]) -> None:
    """Builds the demo aside and moves it into place, so that an interrupted start leaves no half demo."""
    draft = folder.with_name("demo.part")
    shutil.rmtree(draft, ignore_errors=True)
    installation = open_installation(Settings({**environment, "KARTE_INSTANCE": str(draft)}))
    password = secrets.token_hex(5)
    with installation.session(replace(SYSTEM, name="デモ技術者")) as session:  # the name on its approvals
        populate(session, password)
    installation.engine.dispose()
    (draft / "password").write_text(password)
    draft.rename(folder)
