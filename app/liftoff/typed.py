"""Readings as they are typed or pasted from a spreadsheet: a line each, load then displacement."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from app.core import clock
from app.liftoff.columns import LIFTOFF
from app.liftoff.service import jack_load
from importers.columns import Column
from importers.values import Context, read_value
from rules.text import Refusal, Text, plain

READINGS = Column(
    "readings",
    Text("Readings", "計測値"),
    length=400_000,
    hint=Text(
        "A line a reading, in the order taken: load (kN), a space, displacement (mm). Two spreadsheet columns can be "
        "pasted. With a ram area, the first number is the pressure (MPa).",
        "計測順に1点1行で、荷重(kN)と変位(mm)を空白で区切ります。Excel の2列をそのまま貼り付けられます。"
        "受圧面積を記入した場合は、1列目を圧力(MPa)として読みます。",
    ),
)


def read_readings(typed: str | None, ram_area_cm2: Decimal | None) -> list[list[float]] | None:
    keys = ("pressure_mpa" if ram_area_cm2 else "load_kn", "displacement_mm")
    columns, context = [replace(column, required=True) for column in LIFTOFF.pick(*keys)], Context(clock.today())
    readings = []
    for number, line in enumerate((typed or "").split("\n"), 1):
        if not line.strip() or (number == 1 and not re.search(r"\d", line)):  # a pasted header
            continue
        try:
            first, travel = (read_value(*pair, context) for pair in zip(columns, _cells(line), strict=True))
        except Refusal as refusal:
            message = Text("Line {number}: {fault}", "{number} 行目：{fault}")
            raise Refusal(message.format(number=number, fault=refusal.text), "readings") from refusal
        readings.append([float(jack_load(first, ram_area_cm2) if ram_area_cm2 else first), float(travel)])
    return readings or None


def spell_readings(readings: Sequence[Sequence[float]] | None) -> str:
    return "\n".join(f"{plain(load)} {plain(travel)}" for load, travel in readings or ())


def _cells(line: str) -> list[str]:
    """Splits a line into its two numbers.

    A comma separates them only where no space does, since 1,098 is one number.
    """
    line = re.sub(r"[,、]\s+|、", " ", unicodedata.normalize("NFKC", line))
    cells = line.split() if len(line.split()) > 1 else line.split(",")
    if len(cells) != 2:
        raise Refusal(Text("Write two numbers, parted by a space.", "2つの数値を空白で区切って記入してください。"))
    return cells
