from sqlalchemy import select

from app.assessment.models import Concern
from app.core.history import AFTER_COMMIT
from app.register.filters import SLOPE_FILTERS, SlopeFilter
from app.register.models import Slope
from app.register.tables import TableKind, add_table
from app.stability import columns, loaders
from app.stability.concerns import FACTOR_CAUSES
from app.stability.searches import search_after_write
from rules.text import Text

SLOPE_FILTERS["below_target"] = SlopeFilter(
    Text("Below its target safety factor", "計画安全率を下回る"),
    lambda: Slope.id.in_(select(Concern.slope_id).where(Concern.cause.in_(FACTOR_CAUSES))),
)
AFTER_COMMIT.append(search_after_write)
add_table(TableKind(80, columns.DESIGN, "engineer", loaders.load_design, loaders.export_design))
add_table(TableKind(81, columns.SECTIONS, "engineer", loaders.load_sections, loaders.export_sections))
add_table(TableKind(82, columns.LAYERS, "engineer", loaders.load_layers, loaders.export_layers, loaders.prepare_layers))
add_table(TableKind(83, columns.SLICES, "engineer", loaders.load_slices, loaders.export_slices))
add_table(TableKind(84, columns.SECTION_ROWS, "engineer", loaders.load_rows, loaders.export_rows))
