from app.assessment import sources
from app.surveys import duties, hindsight

sources.TASKS.append(duties.tasks)
sources.ALERTS.append(duties.alerts)
sources.ALERTS.append(hindsight.alerts)
