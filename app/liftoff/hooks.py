from app.liftoff import loaders
from app.liftoff.columns import LIFTOFF
from app.register.tables import TableKind, add_table

add_table(TableKind(40, LIFTOFF, "inspector", loaders.load_tests, loaders.export_tests, loaders.prepare_tests))
