"""Error pages that say what to do next."""

from collections.abc import Callable
from typing import Any

from flask import Flask, Response, after_this_request, render_template, request
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from app.core.locks import Busy
from rules.text import Refusal, Text

# By the start of a path: what answers its errors in place of a page.
OTHER_FORMS: dict[str, Callable[[HTTPException | Refusal], Any]] = {}
_UNREAD = (
    Text("The request could not be understood", "リクエストを処理できません"),
    Text("Go back, load the page again and retry.", "前のページに戻り、再読み込みしてからやり直してください。"),
)
_PAGES = {
    403: (
        Text("Your role does not allow this", "この操作を行う権限がありません"),
        Text("Ask your administrator for the role that you need.", "必要な権限については管理者にご相談ください。"),
    ),
    404: (
        Text("Not found", "ページが見つかりません"),
        Text(
            "The address may be mistyped, or the record may belong to another office. Try the search box.",
            "アドレスが違うか、担当外の事務所の記録です。検索欄から探してみてください。",
        ),
    ),
    413: (
        Text("The upload is too large", "送信するデータが大きすぎます"),
        Text(
            "Send at most 200 MB at a time. Nothing was saved.",
            "1回に送れるのは合計 200 MB までです。分けて送ってください。何も保存されていません。",
        ),
    ),
    500: (
        Text("Something went wrong", "システムでエラーが起きました"),
        Text(
            "Nothing was half saved. Try again; if it recurs, tell your administrator the time and the page.",
            "途中まで保存されたデータはありません。再度お試しになり、繰り返す場合は時刻と画面を管理者に伝えてください。",
        ),
    ),
}
_EXPIRED = (
    Text("This form has expired", "フォームの有効期限が切れています"),
    Text(
        "Nothing was saved. Go back, copy what you typed, load the page again and resend it.",
        "保存されていません。前のページに戻って入力内容を控え、再読み込みしてから送信してください。",
    ),
)


def setup(app: Flask) -> None:
    app.register_error_handler(HTTPException, _answer)
    app.register_error_handler(Refusal, _answer)


def explained(error: HTTPException) -> tuple[Text, Text]:
    """What happened, and the cure."""
    return _EXPIRED if isinstance(error, CSRFError) else _PAGES.get(error.code or 500, _UNREAD)


def answer_as_busy() -> None:
    """Whatever page or document says that the register is busy goes out as 503, with the time to try again."""

    @after_this_request
    def mark(response: Response) -> Response:
        if not response.location:
            response.status_code, response.headers["Retry-After"] = 503, str(Busy.retry_after_s)
        return response


def _answer(error: HTTPException | Refusal) -> Any:
    if isinstance(error, Busy):
        answer_as_busy()
    for prefix, answer in OTHER_FORMS.items():
        if request.path.startswith(prefix):
            return answer(error)
    return _refused(error) if isinstance(error, Refusal) else _page(error)


def _page(error: HTTPException) -> Any:
    title, cure = explained(error)
    allowed = [header for header in error.get_headers() if header[0] == "Allow"]
    return render_template("web/error.html", title=title, cure=cure), error.code, allowed


def _refused(refusal: Refusal) -> Any:
    if isinstance(refusal, Busy) and request.method == "POST" and not request.files:
        again = None if "password" in request.form else list(request.form.items(multi=True))
        return render_template("web/error.html", title=Text("Busy", "混み合っています"), cure=refusal.text, again=again)
    return render_template(
        "web/error.html", title=Text("Nothing was changed", "処理できませんでした"), cure=refusal.text
    ), 422
