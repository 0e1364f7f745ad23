"""Warning signs in a cell's record: sudden steps, a rising load, a limit crossed, silence."""

from datetime import date, timedelta
from math import ceil
from typing import NamedTuple

import numpy as np

from rules.forecast.cell import SEASON_DAYS, Cell
from rules.forecast.curve import YEAR, Array
from rules.forecast.temperature import spread
from rules.pack import Pack

_RECENT_DAYS = 90


class Jump(NamedTuple):
    on: date
    before_kn: float
    after_kn: float
    confirmed: bool  # false while one reading alone shows it


class Rise(NamedTuple):
    kn: float
    days: int


def jumps(cell: Cell, locked_off_on: date | None) -> list[Jump]:
    """Lasting changes from one day's close to the next that no re-tensioning, spike or temperature explains."""
    days, stage = cell.days, np.r_[cell.stage[0], cell.stage]
    # The first day's opening stands in for the close before it.
    ordinals, loads = np.r_[days["day"][0] - 1, days["day"]], np.r_[days["opening"][0], cell.closing_kn]
    change = np.diff(loads)
    if cell.effect:
        warmer = np.diff(np.r_[days["opening_temperature"][0], days["last_temperature"]])
        change = change - np.nan_to_num(cell.effect.kn_per_c * warmer)
    least = cell.step_kn * np.where(np.diff(ordinals) > SEASON_DAYS, 2, 1)
    if len(change) >= 10:  # a noisy cell needs more, but noise must not hide a broken strand
        least = np.clip(6 * spread(change), least, 3 * cell.step_kn)
    starts = np.array(
        [locked_off_on.toordinal() if locked_off_on else 0, *(each.on.toordinal() for each in cell.lockoffs)]
    )
    cycles = np.diff(np.log10(np.maximum(ordinals - starts[stage], 0.1))).clip(0)
    least = least + (change < 0) * cycles * cell.scale_kn * float(cell.pack.number("monitoring.settling_ratio"))
    found = np.flatnonzero((np.abs(change) >= least) & (np.diff(stage) == 0) & ~np.isin(days["day"], starts))
    return [
        Jump(date.fromordinal(int(days["day"][at])), float(loads[at]), float(loads[at + 1]), _lasted(cell, int(at)))
        for at in found
    ]


def rise(cell: Cell) -> Rise | None:
    """Since the last re-tensioning: against the same season a year before, or within the last months."""
    days, loads = cell.levels
    if cell.lockoffs:
        since = days > cell.lockoffs[-1].on.toordinal()
        days, loads = days[since], loads[since]
    if len(days) < 4:
        return None
    recent = np.flatnonzero(days >= min(days[-1] - _RECENT_DAYS, days[-4]))
    yearly, quick = (
        cell.scale_kn[-1] * float(cell.pack.number(f"monitoring.{key}_rise_ratio")) for key in ("yearly", "quick")
    )
    gains = _yearly_gains(days, loads, recent[len(recent) // 2 :])
    if len(gains) and np.median(gains) >= max(yearly, 3 * spread(np.diff(loads)) / np.sqrt(len(gains))):
        return Rise(float(np.median(gains)), round(YEAR))
    if len(gains) and cell.effect is None:
        return None  # the year before shows that any recent rise is the season's
    days, loads = days[recent], loads[recent]
    gain = float(np.polyfit(days - days[0], loads, 1)[0] * (days[-1] - days[0]))
    if gain >= quick and np.corrcoef(days, loads)[0, 1] >= 0.8:
        return Rise(gain, int(days[-1] - days[0]))
    return None


def beyond_since(cell: Cell, limit_kn: float, above: bool) -> date:
    """The first day of the latest spell past a limit. A return of under 90 days does not end a spell."""
    past = (cell.closing_kn >= limit_kn - 1e-7) if above else (cell.closing_kn <= limit_kn + 1e-7)
    past[-1] = True
    at = np.flatnonzero(past & (cell.stage == cell.stage[-1]))
    days = cell.days["day"][at]
    ended = np.flatnonzero((np.diff(days) > _RECENT_DAYS) & (np.diff(at) > 1))
    return date.fromordinal(int(days[ended[-1] + 1 if len(ended) else 0]))


def silent_from(cell: Cell) -> date | None:
    """The day from which the cell counts as silent."""
    return silent_after(cell.days, cell.pack)


def silent_after(days: Array, pack: Pack) -> date | None:
    """The same for the days of any instrument's digest. One reading alone sets no rhythm."""
    if days["count"].sum() < 2:
        return None
    intervals = np.diff(days["day"][-30:])
    usual = float(np.median(intervals)) if len(intervals) else 1
    patience = max(
        pack.whole("monitoring.silent_days"), ceil(usual * float(pack.number("monitoring.silent_intervals")))
    )
    return date.fromordinal(days["day"][-1]) + timedelta(patience)


def _lasted(cell: Cell, at: int) -> bool:
    """On the last day, the median has followed the close only if more than one reading has."""
    day = cell.days[at]
    followed = day["count"] > 1 and abs(day["median"] - day["last"]) < cell.step_kn[at] / 2
    return bool(at < len(cell.days) - 1 or followed)


def _yearly_gains(days: Array, loads: Array, recent: Array) -> Array:
    before = days[recent] - YEAR
    nearest = np.abs(days[None, :] - before[:, None]).min(axis=1)
    paired = (nearest <= SEASON_DAYS) & (before >= days[0] - 5)
    return np.asarray(loads[recent][paired] - np.interp(before[paired], days, loads))
