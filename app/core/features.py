"""Finds the features' modules by name, so that adding a feature edits no central list."""

from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent


@cache
def feature_modules(role: str) -> tuple[ModuleType, ...]:
    """Imports every feature's `<role>.py` and `*_<role>.py`."""
    paths = sorted([*ROOT.glob(f"*/{role}.py"), *ROOT.glob(f"*/*_{role}.py")])
    return tuple(import_module(f"app.{path.parent.name}.{path.stem}") for path in paths)


def load_features() -> None:
    feature_modules("models")
    feature_modules("hooks")
