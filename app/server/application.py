"""Builds the Flask app. A feature's `views` modules each offer a `blueprint`, and may offer `setup(app)`."""

import mimetypes
import os
import secrets
from datetime import timedelta
from pathlib import Path

from flask import Flask
from flask_wtf import CSRFProtect
from werkzeug.middleware.proxy_fix import ProxyFix

from app.core.database import Installation
from app.core.features import feature_modules
from app.web import access, context, errors, headers, language, resending, templating

MAX_UPLOAD_BYTES = 200 * 1024 * 1024
# Python asks Windows's registry for these, where some programs leave text/plain. Under nosniff nothing would then run.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".json": "application/json",
}


def create_app(installation: Installation) -> Flask:
    for suffix, kind in _MEDIA_TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask("app", static_folder=None, static_url_path="/static", template_folder=None)
    app.config.update(
        SECRET_KEY=_secret_key(installation.settings.instance),
        SESSION_COOKIE_NAME="karte",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=installation.settings.base_url.startswith("https://"),
        PERMANENT_SESSION_LIFETIME=timedelta(days=7),
        WTF_CSRF_TIME_LIMIT=None,  # a long inspection form must not expire before its session does
        MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES,
        MAX_FORM_MEMORY_SIZE=8 * 1024 * 1024,
        MAX_FORM_PARTS=50_000,
        SEND_FILE_MAX_AGE_DEFAULT=3600,
    )
    installation.settings.check()
    if proxies := installation.settings.proxies:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=proxies, x_proto=0)  # type: ignore[method-assign]
    context.setup(app, installation)
    for part in (language, templating, resending, access, headers, errors):
        part.setup(app)
    CSRFProtect(app)
    for module in feature_modules("views"):
        if hasattr(module, "setup"):
            module.setup(app)
        app.register_blueprint(module.blueprint)
    return app


def _secret_key(instance: Path) -> str:
    path = instance / "secret-key"
    if not path.exists():
        draft = instance / f".secret-{secrets.token_hex(8)}"
        try:
            draft.touch(mode=0o600)
            draft.write_text(secrets.token_hex(32))
            _publish(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    return path.read_text().strip()


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # of several workers starting at once, the first wins
    except FileExistsError:
        pass
    except OSError:  # a file system with no links
        draft.replace(path)
