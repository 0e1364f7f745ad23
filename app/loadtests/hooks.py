from app.loadtests.columns import LOAD_TESTS
from app.loadtests.loaders import export_tests, load_tests
from app.register.tables import TableKind, add_table

add_table(TableKind(70, LOAD_TESTS, "engineer", load_tests, export_tests))
