from functools import partial

from app.diagnoses.columns import DIAGNOSES, GRADES
from app.diagnoses.filters import UNDIAGNOSED, filter_key, has_grade
from app.diagnoses.loaders import export_diagnoses, load_diagnoses
from app.register.filters import SLOPE_FILTERS, SlopeFilter
from app.register.tables import TableKind, add_table
from rules.text import Text

add_table(TableKind(35, DIAGNOSES, "engineer", load_diagnoses, export_diagnoses))
SLOPE_FILTERS |= {filter_key(grade): SlopeFilter(label, partial(has_grade, grade)) for grade, label in GRADES.items()}
SLOPE_FILTERS[UNDIAGNOSED] = SlopeFilter(Text("Not diagnosed", "未診断"), partial(has_grade, None))
