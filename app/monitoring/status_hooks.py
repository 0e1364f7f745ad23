from app.assessment import sources
from app.monitoring import records

sources.EVIDENCE.append(records.add_cell_loads)
