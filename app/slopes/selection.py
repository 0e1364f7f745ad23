"""Anchors that were selected on the face, on their way to a survey or a repair."""

import re
from collections import defaultdict
from collections.abc import Iterable

from flask import request

from app.assessment.service import Assessment
from app.slopes.layout import Face, block_name
from app.web import slots
from rules.maintenance.findings import FINDING_NAMES, SITE_CONDITIONS
from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.text import Text

# What an engineer can do with a selection. Each is given the slope, and its page calls `selected`.
ACTIONS: list[slots.Link] = []
Group = tuple[Text, list[int]]


def selected(ids: Iterable[int]) -> list[int]:
    """Returns those of the ids that `?anchors=3-40.55` names. Ranges keep the address short for 300 anchors."""
    found = re.findall(r"([0-9]{1,10})(?:-([0-9]{1,10}))?", request.args.get("anchors", "")[:20_000])
    ranges = [range(int(first), int(last or first) + 1) for first, last in found]
    return [key for key in ids if any(key in each for each in ranges)]


def by_place(face: Face) -> list[Group]:
    blocks: dict[str, list[int]] = defaultdict(list)
    for row in face.rows:
        blocks[row.block] += row.columns
    whole = [(block_name(block), ids) for block, ids in blocks.items() if block]
    return [*whole, *((row.name, list(row.columns)) for row in face.rows)]


def by_finding(assessment: Assessment) -> list[Group]:
    """Groups the anchors by their conditions, and then by the findings that stand on them."""
    conditions = [
        (label, [anchor.id for anchor in assessment.anchors if anchor.condition == level])
        for level, label in CONDITION_LABELS.items()
        if level is not Condition.SOUND
    ]
    found = defaultdict(list)
    for anchor in assessment.anchors:
        for code in {finding.code for finding in assessment.judgements[anchor.id].findings}:
            found[code].append(anchor.id)
    findings = [(name, found[code]) for code, name in FINDING_NAMES.items() if code not in SITE_CONDITIONS]
    return [group for group in (*conditions, *findings) if group[1]]
