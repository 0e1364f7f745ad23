from app.imports.undo import UNDO_HOOKS
from app.liftoff import loaders, signed
from app.liftoff.columns import LIFTOFF
from app.register.tables import TableKind, add_table

add_table(TableKind(40, LIFTOFF, "inspector", loaders.load_tests, loaders.export_tests, loaders.prepare_tests))
UNDO_HOOKS.append(signed.guard_undo)
