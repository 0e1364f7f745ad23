from app.core.history import BEFORE_COMMIT
from app.inspections.loaders import export_inspections, load_inspections
from app.inspections.photos import revise_for_photos
from app.register.tables import TableKind, add_table
from importers.tables import INSPECTIONS

add_table(TableKind(30, INSPECTIONS, "inspector", load_inspections, export_inspections))
BEFORE_COMMIT.insert(0, revise_for_photos)  # before assessment
