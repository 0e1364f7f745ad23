"""Error pages that say what to do next."""

from collections.abc import Callable
from typing import Any

from flask import Flask, Response, after_this_request, current_app, render_template, request
from flask_wtf.csrf import CSRFError
from sqlalchemy.exc import DBAPIError
from werkzeug.exceptions import ClientDisconnected, HTTPException, InternalServerError, ServiceUnavailable

from app.core.locks import Busy
from app.core.outages import outage_of
from rules.text import Refusal, Text, sentences

# The functions that answer errors in place of a page, by the start of the request's path.
OTHER_FORMS: dict[str, Callable[[HTTPException | Refusal], Any]] = {}
PASSWORD_FIELDS = frozenset({"password", "again", "current"})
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
_UNAVAILABLE = Text("The server has a fault", "サーバーに障害が起きています")
_WHOLE = Text("Nothing was half saved.", "途中まで保存されたデータはありません。")


class Unavailable(ServiceUnavailable):
    """An outage of the machine. A phone or a logger keeps what it sent, and tries again."""

    def __init__(self, cause: Text) -> None:
        super().__init__(retry_after=60)
        self.cause = cause


def setup(app: Flask) -> None:
    app.register_error_handler(HTTPException, answer_error)
    app.register_error_handler(Refusal, answer_error)
    for kind in (OSError, DBAPIError, MemoryError):
        app.register_error_handler(kind, _answer_outage)


def explained(error: HTTPException) -> tuple[Text, Text]:
    """Returns the error's title, and advice on what to do."""
    if isinstance(error, Unavailable):
        return _UNAVAILABLE, sentences([error.cause, _WHOLE])
    return _EXPIRED if isinstance(error, CSRFError) else _PAGES.get(error.code or 500, _UNREAD)


def answer_as_busy() -> None:
    """Makes this request's response a 503 with Retry-After, unless it is a redirect."""

    @after_this_request
    def mark(response: Response) -> Response:
        if not response.location:
            response.status_code, response.headers["Retry-After"] = 503, str(Busy.retry_after_s)
        return response


def _answer_outage(error: BaseException) -> Any:
    if not (outage := outage_of(error)):
        raise error
    current_app.logger.error("%s %s: %s", request.method, request.endpoint, outage.in_full.en)
    return answer_error(Unavailable(outage.cause))


def answer_error(error: HTTPException | Refusal) -> Any:
    # Werkzeug takes a body that the disk could not hold for a client that hung up.
    if isinstance(error, ClientDisconnected) and error.__context__ and outage_of(error.__context__):
        return _answer_outage(error.__context__)
    if isinstance(error, Busy):
        answer_as_busy()
    for prefix, answer in OTHER_FORMS.items():
        if request.path.startswith(prefix):
            return answer(error)
    if isinstance(error, Unavailable):
        if request.accept_mimetypes.best == "application/json":  # the phone's page
            return {"outage": str(error.cause)}, error.code, _headers(error)
        return _bare_page(error)
    try:
        return _refused(error) if isinstance(error, Refusal) else _page(error)
    except DBAPIError as failure:  # the page's frame reads the database
        return _answer_outage(failure) if outage_of(failure) else _bare_page(InternalServerError())


def _bare_page(error: HTTPException) -> Any:
    """Renders the outage page without Flask's context processors, which need the database."""
    title, cure = explained(error)
    page = current_app.jinja_env.get_template("web/outage.html")
    again = _typed() if isinstance(error, Unavailable) else None
    return page.render(title=title, cure=cure, again=again, request=request), error.code, _headers(error)


def _typed() -> list[tuple[str, str]] | None:
    """Returns the form's fields, where they are all that is needed to send it again. A password is never sent back."""
    try:
        if request.method != "POST" or any(file.filename for file in request.files.values()):
            return None
        return None if PASSWORD_FIELDS & request.form.keys() else list(request.form.items(multi=True))
    except (HTTPException, OSError):
        return None


def _headers(error: HTTPException) -> list[tuple[str, str]]:
    return [header for header in error.get_headers() if header[0] in ("Allow", "Retry-After")]


def _page(error: HTTPException) -> Any:
    title, cure = explained(error)
    return render_template("web/error.html", title=title, cure=cure), error.code, _headers(error)


def _refused(refusal: Refusal) -> Any:
    if isinstance(refusal, Busy) and request.method == "POST":
        again = _typed()
        return render_template("web/error.html", title=Text("Busy", "混み合っています"), cure=refusal.text, again=again)
    title, typed = Text("Nothing was changed", "処理できませんでした"), getattr(refusal, "typed", ())
    return render_template("web/error.html", title=title, cure=refusal.text, typed=typed), 422
