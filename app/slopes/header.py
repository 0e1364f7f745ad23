"""What a slope's header offers: the button for its next step, and its tabs."""

from flask import request, url_for

from app.assessment.owners import THOROUGH
from app.assessment.steps import NextStep, horizon
from app.core import clock
from app.register.models import Slope
from app.register.pages import slope_url
from app.web import slots
from rules.text import Text

Links = list[tuple[Text, str]]


def step_button(slope: Slope, step: NextStep | None) -> tuple[Text, str] | None:
    """Returns the label and address that start the step, or those of its evidence where this user cannot start it."""
    if step is None:
        return None
    if (link := slots.STEP_BUTTONS.get(step.key)) and (offered := slots.links([link], slope, step)):
        return offered[0]
    if step.concern is None or (url := step.concern.path or slope_url(slope.code)) == request.path:
        return None
    return Text("See the concern", "内容を確認"), url


def slope_tabs(slope: Slope, here: str) -> tuple[Links, Links]:
    """Returns the slope's tabs, and the sections of the one that holds the address `here`."""
    tabs = [(label, sections) for label, slot in slots.SLOPE_TABS if (sections := slots.links(slot, slope))]
    current = next((sections for _, sections in tabs if any(url == here for _, url in sections)), [])
    return [(label, sections[0][1]) for label, sections in tabs], current


def _decide(slope: Slope, step: NextStep) -> str | None:
    return url_for("concerns.decide", code=slope.code, like=step.concern.key) if step.concern else None


def _work(slope: Slope, step: NextStep) -> str | None:
    return url_for("countermeasures.new", code=slope.code, like=step.concern and step.concern.key)


def _inspect(slope: Slope, step: NextStep) -> str:
    """Where an inspection is due, its kind is filled in. Years ahead of that, the visit may as well be a patrol."""
    is_due = step.task_key in THOROUGH and step.due and step.due <= horizon(clock.today())
    return url_for("checklist_form.new", code=slope.code, kind=step.task_key if is_due else None)


_TO_WORK = Text("Go to the work", "対策工へ")
_INSPECT = slots.Link(
    0,
    Text("Enter an inspection", "点検を入力"),
    _inspect,
    "inspector",
)
_SURVEY = slots.Link(
    0,
    Text("Go to the survey", "健全性調査へ"),
    lambda slope, _: url_for("surveys.current", code=slope.code),
)
slots.STEP_BUTTONS |= {
    **dict.fromkeys(("inspect", "watch", "routine", "due", "overdue"), _INSPECT),
    **dict.fromkeys(("survey", "urgent_survey"), _SURVEY),
    "emergency": slots.Link(0, Text("Go to the event", "異常時点検へ"), lambda _, step: step.task_path),
    "plan_work": slots.Link(0, Text("Plan work", "対策工を計画"), _work, "engineer"),
    **dict.fromkeys(
        ("confirm", "reconsider"), slots.Link(0, Text("Record a decision", "判断を入力"), _decide, "engineer")
    ),
    "work": slots.Link(0, _TO_WORK, lambda _, step: step.task_path),
    "await_work": slots.Link(0, _TO_WORK, lambda slope, _: url_for("slopes.timeline", code=slope.code, kind="work")),
}
