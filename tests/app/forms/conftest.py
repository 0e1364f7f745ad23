from tests.app.imports.conftest import load, patience  # noqa: F401
