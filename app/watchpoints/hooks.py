from app.register.tables import TableKind, add_table
from app.watchpoints.columns import WATCH_POINTS
from app.watchpoints.loaders import export_watch_points, load_watch_points

add_table(TableKind(33, WATCH_POINTS, "inspector", load_watch_points, export_watch_points))
