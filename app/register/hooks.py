from app.register import loaders
from app.register.tables import TableKind, add_table
from importers.tables import ANCHORS, SLOPES

add_table(TableKind(10, SLOPES, "engineer", loaders.load_slopes, loaders.export_slopes))
add_table(TableKind(20, ANCHORS, "engineer", loaders.load_anchors, loaders.export_anchors, plans=True))
