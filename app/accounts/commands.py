import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from app.core.actors import ROLES
from app.core.terminal import json_option, opened, print_json, print_table, tell
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from app.accounts.models import User
    from app.core.history import Changes
    from importers.columns import Column


@click.group(help=str(Text("Manage users.", "利用者を管理します。")))
def user() -> None:
    pass


@user.command(
    help=str(
        Text(
            "Add a user. The password comes from a prompt, or from the first line of standard input.",
            "利用者を追加します。パスワードは対話入力するか、標準入力の1行目で渡します。",
        )
    )
)
@click.argument("email")
@click.option("--role", required=True, type=click.Choice(list(ROLES)))
@click.option(
    "--office",
    "names",
    multiple=True,
    metavar="NAME",
    help=str(Text("An office of theirs; a new name creates it.", "担当の事務所です。未登録の名前は新しく登録します。")),
)
@click.option("--name", help=str(Text("The name that history shows.", "変更履歴に表示する氏名です。")))
@json_option
def add(email: str, role: str, names: tuple[str, ...], name: str | None, as_json: bool) -> None:
    from app.accounts.models import USER_NAME, Office
    from app.accounts.offices import office_named, offices
    from app.accounts.service import add_user
    from app.core.history import changing

    password = _password()
    with opened() as session, changing(session, Text("Add a user", "利用者の追加")) as changes:
        known = {office.id for office in offices(session)}
        chosen = {office_named(changes, _read(Office.fields[0], each) or "") for each in names}
        own = {office.id: office.name for office in chosen}
        email = add_user(changes, email, role, password, own, _read(USER_NAME, name)).email
    for new in own.keys() - known:
        tell(Text("The office {name} is new.", "事務所「{name}」を新しく登録しました。").format(name=own[new]))
    if not own and role != "admin":
        tell(Text("With no office, this user sees no slope.", "担当の事務所がないため、のり面は閲覧できません。"))
    done = Text("Added {email}.", "{email} を追加しました。")
    _report(as_json, done, email=email, role=role, offices=sorted(own.values()))


@user.command("list", help=str(Text("List the users.", "利用者の一覧を表示します。")))
@json_option
def list_users(as_json: bool) -> None:
    from sqlalchemy import select

    from app.accounts.models import EMAIL, ROLE, USER_NAME, Office, User
    from app.accounts.service import office_names

    with opened() as session:
        users = session.scalars(select(User).order_by(User.email)).all()
        names = office_names(session, users)
    if as_json:
        keys = ("email", "name", "role", "disabled")
        listed = [{**{key: getattr(each, key) for key in keys}, "offices": names[each.id]} for each in users]
        return print_json({"users": listed})
    stopped = Text("disabled", "利用停止")
    return print_table(
        (EMAIL.label, USER_NAME.label, ROLE.label, Office.label, Text("State", "状態")),
        [
            (each.email, each.name, ROLES[each.role], ", ".join(names[each.id]), "" if each.is_active else stopped)
            for each in users
        ],
    )


@user.command(help=str(Text("Print a new bearer token for the API.", "API 用のトークンを発行して表示します。")))
@click.argument("email")
@click.option("--name", help=str(Text("What will use it.", "トークンの用途です。")))
@json_option
def token(email: str, name: str | None, as_json: bool) -> None:
    from app.accounts.credentials import issue_token
    from app.accounts.models import TOKEN_NAME

    with _changing(email, Text("Issue an API token", "API トークンの発行")) as (changes, holder):
        _, secret = issue_token(changes, holder, _read(TOKEN_NAME, name))
        email = holder.email
    _report(as_json, Text("{token}", "{token}"), email=email, token=secret)


@user.command(
    help=str(
        Text(
            "Set a user's password, from a prompt or the first line of standard input, and end their sessions.",
            "パスワードを再設定し、ログイン中の端末をログアウトさせます。対話入力するか、標準入力の1行目で渡します。",
        )
    )
)
@click.argument("email")
@json_option
def password(email: str, as_json: bool) -> None:
    from app.accounts.credentials import set_password
    from app.accounts.revoking import still_working
    from app.accounts.throttle import forgive

    typed = _password()
    with _changing(email, Text("Set the password", "パスワードの設定")) as (changes, holder):
        set_password(changes, holder, typed)
        forgive(changes.session, holder)
        email, working = holder.email, still_working(changes.session, holder)
    if working:
        left = Text(
            "These still work: {names}. The user's page under Users ends them.",
            "次のものは引き続き有効です：{names}。無効にするには、画面右上のメニューから「利用者」を開いてください。",
        )
        tell(left.format(names=working))
    _report(as_json, Text("Set the password of {email}.", "{email} のパスワードを再設定しました。"), email=email)


@user.command(
    help=str(
        Text("Disable a user, ending their sessions and tokens.", "利用を停止し、ログインとトークンを無効にします。")
    )
)
@click.argument("email")
@json_option
def disable(email: str, as_json: bool) -> None:
    from app.accounts import service

    with _changing(email, Text("Disable a user", "利用者の利用停止")) as (changes, holder):
        service.disable(changes, holder)
        email = holder.email
    _report(as_json, Text("Disabled {email}.", "{email} の利用を停止しました。"), email=email, disabled=True)


@user.command(help=str(Text("Let a disabled user sign in again.", "停止中の利用者の利用を再開します。")))
@click.argument("email")
@json_option
def enable(email: str, as_json: bool) -> None:
    from app.accounts import service

    with _changing(email, Text("Enable a user", "利用者の利用再開")) as (changes, holder):
        service.enable(changes, holder)
        email = holder.email
    _report(as_json, Text("Enabled {email}.", "{email} の利用を再開しました。"), email=email, disabled=False)


@contextmanager
def _changing(email: str, what: Text) -> Iterator[tuple["Changes", "User"]]:
    from app.accounts.service import known_user
    from app.core.history import changing

    with opened() as session, changing(session, what) as changes:
        yield changes, known_user(session, email)


def _report(as_json: bool, message: Text, **facts: object) -> None:
    if as_json:
        print_json(facts)
    else:
        click.echo(message.format(**facts))


def _read(column: "Column", typed: str | None) -> str | None:
    from app.core import clock
    from importers.values import Context, read_value

    value: str | None = read_value(column, typed, Context(clock.today()))
    return value


def _password() -> str:
    if sys.stdin.isatty():
        prompt = str(Text("Password", "パスワード"))
        return str(click.prompt(prompt, hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.readline(1000).removeprefix("\ufeff").rstrip("\r\n")  # PowerShell may send a BOM
    except UnicodeDecodeError as error:
        raise Refusal(
            Text("Send the password as UTF-8.", "パスワードは UTF-8 で渡してください。"), "password"
        ) from error


COMMANDS = [user]
