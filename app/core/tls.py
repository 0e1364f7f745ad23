"""Which certificates the program trusts when it connects to another server."""

import ssl
from pathlib import Path


def client_context(ca_file: str | None = None) -> ssl.SSLContext:
    """Verifies the chain and the host's name, against `ca_file` (PEM or DER) or else the system's authorities."""
    if ca_file and b"-----BEGIN" not in (content := Path(ca_file).read_bytes()):
        context = ssl.create_default_context(cadata=content or b"?")  # no data at all would mean the system's
    else:
        context = ssl.create_default_context(cafile=ca_file)
    # From Python 3.13 this is on, and refuses an office's own authority that lacks a key usage extension.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
