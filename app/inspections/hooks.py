from app.core.history import BEFORE_COMMIT
from app.inspections.loaders import export_inspections, load_inspections
from app.inspections.old_records import export_old_inspections, load_old_inspections
from app.inspections.photos import revise_for_photos
from app.register.tables import TableKind, add_table
from importers.tables import INSPECTIONS, OLD_INSPECTIONS

add_table(TableKind(30, INSPECTIONS, "inspector", load_inspections, export_inspections))
add_table(TableKind(31, OLD_INSPECTIONS, "engineer", load_old_inspections, export_old_inspections))
BEFORE_COMMIT.insert(0, revise_for_photos)  # before assessment
