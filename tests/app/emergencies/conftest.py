import pytest
from sqlalchemy import select

from app.assessment.models import Task
from app.imports.service import import_files
from app.register.models import Slope


@pytest.fixture
def load(session):
    return lambda *files: import_files(session, [("telegram.xml", data) for data in files]).as_json()


@pytest.fixture
def tasks(session):
    """The open emergency inspections, as pairs of a slope's code and its task."""
    query = select(Slope.code, Task).join(Task.slope).where(Task.kind == "emergency").order_by(Slope.code, Task.key)
    return lambda: session.execute(query.execution_options(populate_existing=True)).all()


@pytest.fixture
def called(tasks):
    return lambda: [code for code, _ in tasks()]


@pytest.fixture
def slopes(make):
    return {code: make.slope(code, 1, 2, municipality_code=town) for code, town in (("A", "19206"), ("B", "19208"))}
