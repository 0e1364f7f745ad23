"""The page on which a user sends or discards a form that was held for them."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, redirect, render_template, url_for

from app.web import slots
from app.web.access import allow
from app.web.context import actor
from app.web.resending import held_forms
from app.web.sent_forms import HELD_LIFETIME
from rules.text import Text

blueprint = Blueprint("held_forms", __name__)
slots.HOME_BANNERS.append(slots.Source(10, lambda: _banners()))
_GONE = Text(
    "It has been sent or discarded, is over {days} days old, or was entered by another user. That user finds it on "
    "their home page.",
    "送信済みか破棄済み、または保管期間（{days} 日）を過ぎています。"
    "別の利用者が入力した内容は、その利用者のホームに表示されます。",
)


@blueprint.get("/unsent/<token>")
@allow("viewer")
def show(token: str) -> Any:
    if form := held_forms(actor().user_id).get(token):
        return render_template("web/held.html", form=form)
    title = Text("No entry is kept here", "保管中の入力内容はありません")
    return render_template("web/error.html", title=title, cure=_GONE.format(days=HELD_LIFETIME.days)), 404


@blueprint.post("/unsent/<token>/discard")
@allow("viewer")
def discard(token: str) -> Any:
    forms = held_forms(actor().user_id)
    if not forms.get(token):
        return show(token)
    forms.drop(token)
    return redirect("/")


def _banners() -> Iterator[slots.Banner]:
    words = Text("What you entered at {at} is not saved yet.", "{at} に入力した内容が、まだ保存されていません。")
    for form in held_forms(actor().user_id).all():
        label, url = Text("Send or discard it", "送信または破棄する"), url_for("held_forms.show", token=form.token)
        yield slots.Banner(f"held-{form.token}", words.format(at=form.at), label, url)
