"""Security headers. Scripts come from the app alone; only the map adds hosts, for its tiles."""

import secrets

from flask import Flask, Response, g, request

from app.web.context import installation


def setup(app: Flask) -> None:
    app.after_request(_secure)


def script_nonce() -> str:
    """Returns a nonce that lets an inline script of this response run."""
    nonce: str = g.setdefault("script_nonce", secrets.token_urlsafe(16))
    return nonce


def allow_images_from(origin: str) -> None:
    g.setdefault("image_origins", set()).add(origin)


def _secure(response: Response) -> Response:
    nonce = f" 'nonce-{g.script_nonce}'" if "script_nonce" in g else ""
    images = " ".join(["'self' data: blob:", *sorted(g.get("image_origins", ()))])
    headers = {
        "Content-Security-Policy": f"default-src 'self'; script-src 'self'{nonce}; style-src 'self' 'unsafe-inline'; "
        f"img-src {images}; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "DENY",
        "Referrer-Policy": "same-origin",
        "Cross-Origin-Resource-Policy": "same-origin",
        "Permissions-Policy": "camera=(self), geolocation=(self), microphone=()",
        "Cache-Control": "private, no-cache",
    }
    if response.headers.get("Content-Disposition", "").startswith("attachment"):
        headers["Content-Security-Policy"] += "; sandbox allow-downloads"  # should a browser show it after all
    if installation().settings.base_url.startswith("https://") or request.is_secure:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    for name, value in headers.items():
        response.headers.setdefault(name, value)
    return response
