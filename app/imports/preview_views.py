"""From the upload to the confirmation."""

from io import BytesIO
from threading import Thread
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, send_file, url_for

from app.attachments.service import shown_name
from app.core.locks import Busy
from app.imports import questions, runs
from app.imports.batches import visible
from app.imports.effects import VerdictChange
from app.imports.folders import passed_over
from app.imports.models import Batch
from app.imports.previews import Preview, new_preview, own_preview
from app.register.tables import TABLE_KINDS
from app.web.access import allow
from app.web.context import actor, db, installation
from app.web.resending import repeatable
from importers.answers import CHOICES
from importers.files.archives import sort_names
from importers.rows import SEVERITIES, Problem
from rules.text import Refusal, Text

blueprint = Blueprint("previews", __name__, url_prefix="/imports")
WAIT_S = 2.0  # for a run to end, before the page shows its progress instead
_MAX_FILES = 500


@blueprint.post("")
@allow("inspector")
@repeatable
def upload() -> Any:
    chosen = [file for file in request.files.getlist("files") if file.filename]
    if "folder" in request.form:
        wanted, others = sort_names(file.filename or "" for file in chosen)
        chosen = [file for file in chosen if file.filename in wanted]
        if others:
            flash(str(passed_over(others)), "warning")
    if not 0 < len(chosen) <= _MAX_FILES:
        message = Text("Choose from 1 to {most} files.", "ファイルを 1〜{most} 個選んでください。")
        flash(str(message.format(most=_MAX_FILES)), "danger")
        return redirect(url_for("imports.batches"))
    files = [(shown_name(file.filename or ""), file.read()) for file in chosen]
    preview = new_preview(installation().settings, actor(), files)
    return _after(runs.start(installation(), actor(), preview), preview)


@blueprint.get("/previews/<token>")
@allow("inspector")
def show(token: str) -> Any:
    preview = _found(token)
    if preview.is_running:
        return render_template("imports/progress.html", preview=preview, progress=_progress(preview))
    # The database is asked first: the process may have been killed just after it committed.
    if batch := db().scalar(visible(db()).where(Batch.preview == token)):
        preview.drop_files()
        return redirect(url_for("imports.batch", batch_id=batch.id))
    if not (outcome := preview.read("outcome")) or outcome.get("busy") or outcome.get("outage"):
        cause = Text(**outcome["outage"]) if "outage" in outcome else outcome and Busy().text
        return render_template("imports/interrupted.html", preview=preview, cause=cause)
    if outcome["confirmed"]:
        flash(str(Text("The import is finished.", "取込は終了しています。")), "info")
        return redirect(url_for("imports.batches"))
    return _page(preview, outcome)


@blueprint.get("/previews/<token>/progress")
@allow("inspector")
def progress(token: str) -> Any:
    return _progress(_found(token))


@blueprint.post("/previews/<token>/check")
@allow("inspector")
@repeatable
def check(token: str) -> Any:
    preview, answers = _waiting(token), None
    if "forms" in request.form and (forms := preview.read("outcome").get("forms")):
        try:
            said = {form["id"]: questions.answered(form, request.form, f"f{n}").given() for n, form in enumerate(forms)}
        except Refusal as refusal:
            flash(str(refusal), "danger")
            return _after(None, preview)
        answers = {key: given for key, given in said.items() if given}
    return _after(runs.start(installation(), actor(), preview, answers=answers), preview)


@blueprint.post("/previews/<token>/confirm")
@allow("inspector")
@repeatable
def confirm(token: str) -> Any:
    preview = _found(token)
    outcome, reason = preview.read("outcome"), request.form.get("reason", "").replace("\0", "").strip()[:2000]
    if not outcome.get("fingerprint") or outcome["refused"]:
        return _after(None, preview)
    if outcome["needs_reason"] and not reason:
        message = Text(
            "Say why the approved inspection is corrected.", "承認済みの点検を訂正する理由を記入してください。"
        )
        flash(str(message), "danger")
        return _after(None, preview)
    is_confirmed = request.form.get("_confirmed") == request.form.get("fingerprint")
    if not is_confirmed and any(problem.question for problem in _problems(outcome)):
        message = Text(
            "Nothing was imported. Check the questions, and tick that all is right.",
            "まだ取り込んでいません。確認事項をご覧のうえ、間違いがなければチェックを入れてください。",
        )
        flash(str(message), "danger")
        return _after(None, preview)
    # The page's own fingerprint, since another tab may have changed the answers.
    expected = request.form.get("fingerprint") or "none"
    return _after(runs.start(installation(), actor(), preview, expected=expected, reason=reason or None), preview)


@blueprint.post("/previews/<token>/discard")
@allow("inspector")
def discard(token: str) -> Any:
    if (preview := _found(token)).is_running:
        return _after(None, preview)
    preview.discard()
    return redirect(url_for("imports.batches"))


@blueprint.get("/previews/<token>/marked")
@allow("inspector")
def marked(token: str) -> Any:
    from app.imports.marking import marked_workbook

    preview, index = _waiting(token), request.args.get("file", 0, type=int)
    name = preview.names[index] if 0 <= index < len(preview.names) else abort(404)
    problems = [problem for problem in _problems(preview.read("outcome")) if problem.file == name]
    content = marked_workbook(preview.path(index).read_bytes(), problems)
    marked_name = Text("{stem} (marked).xlsx", "{stem}（要修正）.xlsx").format(stem=name.rpartition(".")[0] or name)
    return send_file(BytesIO(content), "application/octet-stream", True, str(marked_name))


def _found(token: str) -> Preview:
    return own_preview(installation().settings, actor(), token) or abort(404)


def _waiting(token: str) -> Preview:
    """Returns a preview that still has its files. Once it is confirmed, it redirects to the batch."""
    preview = _found(token)
    return preview if preview.path(0).exists() else abort(_after(None, preview))


def _after(run: Thread | None, preview: Preview) -> Any:
    db().close()  # so that this request holds no connection while it waits
    if run:
        run.join(WAIT_S)
    return redirect(url_for("previews.show", token=preview.token))


def _progress(preview: Preview) -> dict[str, Any]:
    told = preview.read("progress")
    stage = Text(**told["stage"]) if told else Text("Starting", "準備しています")
    return {"running": preview.is_running, "percent": told.get("percent", 0), "stage": str(stage)}


def _problems(outcome: dict[str, Any]) -> list[Problem]:
    return [Problem(**{**each, "message": Text(**each["message"])}) for each in outcome.get("problems", ())]


def _page(preview: Preview, outcome: dict[str, Any]) -> str:
    problems, effects = _problems(outcome), outcome["effects"]
    at_fault = {problem.file for problem in problems if problem.cell}
    return render_template(
        "imports/preview.html",
        preview=preview,
        outcome=outcome,
        effects=effects,
        problems=problems,
        notes=[Text(**note) for note in outcome["notes"]],
        markable=[(index, name) for index, name in enumerate(preview.names) if name in at_fault],
        moves=[VerdictChange(*move) for move in effects["moves"]] if effects else [],
        tallies=[(Text(**label), *counts) for label, *counts in effects["tallies"]] if effects else [],
        forms=[questions.asked(form) for form in outcome["forms"]],
        tables=sorted(TABLE_KINDS.values(), key=lambda kind: kind.order),
        TOPICS=questions.TOPICS,
        CHOICES=CHOICES,
        SEVERITIES=SEVERITIES,
    )
