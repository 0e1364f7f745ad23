"""For a WSGI server with several workers: `gunicorn app.wsgi:application`."""

import os

from app.core.collector import WHEN_SERVING, relax_collector
from app.core.database import open_installation
from app.core.settings import Settings
from app.server.application import create_app
from app.server.scheduling import start_jobs

relax_collector()  # opening may rate everything again
_karte = open_installation(Settings(), serving=True)
application = create_app(_karte)
start_jobs(_karte)
relax_collector(WHEN_SERVING)
if hasattr(os, "register_at_fork"):  # with --preload, a worker must not use its parent's connections
    os.register_at_fork(after_in_child=lambda: _karte.engine.dispose(close=False))
