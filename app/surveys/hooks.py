from app.imports.undo import UNDO_HOOKS
from app.register.filters import ANCHOR_FILTERS, SLOPE_FILTERS, SlopeFilter
from app.register.tables import TableKind, add_table
from app.surveys.columns import COUNTERMEASURES, EXAMINATIONS
from app.surveys.examination_table import export_examinations, load_examinations
from app.surveys.first_surveys import FIRST_SURVEY, LABEL, awaits_first_survey, has_such_anchors
from app.surveys.undo import guard_signed_results
from app.surveys.work_table import export_countermeasures, load_countermeasures

# Work comes straight after the register, since later tables may name the anchors that it adds.
add_table(TableKind(25, COUNTERMEASURES, "engineer", load_countermeasures, export_countermeasures))
add_table(TableKind(45, EXAMINATIONS, "inspector", load_examinations, export_examinations))
SLOPE_FILTERS[FIRST_SURVEY] = SlopeFilter(LABEL, has_such_anchors)
ANCHOR_FILTERS[FIRST_SURVEY] = SlopeFilter(LABEL, awaits_first_survey)
UNDO_HOOKS.append(guard_signed_results)
