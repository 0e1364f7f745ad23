"""Checks or confirms a preview in the background. The work is one transaction, so a killed run leaves nothing."""

import logging
from contextlib import suppress
from dataclasses import replace
from threading import Thread
from typing import Any

from app.core.actors import Actor
from app.core.database import Installation
from app.core.locks import Busy
from app.core.outages import outage_of
from app.imports.previews import Preview
from app.imports.service import ImportOptions, ImportResult, import_files
from importers.answers import Answers
from rules.text import Text

_PULSE_S = 0.5
_NO_REASON_YET = "…"  # lets a preview show the correction for which confirming will ask a reason


def start(
    installation: Installation,
    actor: Actor,
    preview: Preview,
    *,
    answers: dict[str, Any] | None = None,
    expected: str | None = None,
    reason: str | None = None,
) -> Thread | None:
    """Starts a run that checks the preview or, given the `expected` fingerprint, confirms it.

    It returns None where a run is under way already.
    """
    if not preview.claim():
        return None
    if answers is not None:
        preview.write("answers", answers)
    forms = {key: Answers.revived(given) for key, given in preview.read("answers").items()}
    options = ImportOptions(reason=reason, forms=forms, expected=expected, preview=preview.token)
    run = Thread(target=_Run(installation, actor, preview, options).watch, daemon=True)
    run.start()
    return run


class _Run:
    def __init__(self, installation: Installation, actor: Actor, preview: Preview, options: ImportOptions) -> None:
        self.installation, self.actor, self.preview, self.options = installation, actor, preview, options
        self.progress: dict[str, Any] = {}

    def watch(self) -> None:
        """Runs the work in another thread, and keeps up the heartbeat while that is silent, as when it waits."""
        work, written = Thread(target=self._work, daemon=True), self.progress
        work.start()
        work.join(_PULSE_S)
        while work.is_alive():
            self.preview.heartbeat()
            if self.progress != written:
                with suppress(OSError):
                    self.preview.write("progress", written := self.progress)
            work.join(_PULSE_S)
        self.preview.release()

    def _work(self) -> None:
        try:
            self.preview.write("outcome", self._outcome())
        except Busy:
            self.preview.write("outcome", {"busy": True})
        except Exception as error:  # the page then says that it was interrupted
            if outage := outage_of(error):
                with suppress(OSError):
                    self.preview.write("outcome", {"outage": outage.cause})
            logging.getLogger(__name__).exception("The import of preview %s failed", self.preview.token)

    def _outcome(self) -> dict[str, Any]:
        stale = False
        if self.options.expected:
            result = self._import(self.options)
            if not result.refused:
                self.preview.drop_files()
                return {"confirmed": True}
            if not (stale := result.stale):
                return _document(result)
        check = replace(self.options, dry_run=True, explain=True, expected=None, reason=_NO_REASON_YET)
        return {**_document(self._import(check)), "stale": stale, "reason": self.options.reason}

    def _import(self, options: ImportOptions) -> ImportResult:
        with self.installation.session(self.actor) as session:
            return import_files(session, self.preview.files(), options, self._tell)

    def _tell(self, stage: Text, share: float) -> None:
        self.progress = {"stage": stage, "percent": int(share * 100)}


def _document(result: ImportResult) -> dict[str, Any]:
    forms = [{**vars(form), "answers": form.answers.given()} for form in result.forms]
    effects = vars(result.effects) if result.effects else None
    problems = [vars(problem) for problem in result.problems]
    more = {"refused": result.refused, "confirmed": False, "reason": None}
    return {**vars(result), "forms": forms, "effects": effects, "problems": problems, **more}
