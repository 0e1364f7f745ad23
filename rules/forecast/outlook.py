"""A forecast's answer, and its wording. It needs no numerics, so lists can word what was stored."""

from datetime import date
from typing import NamedTuple

from rules.text import Text, sentences

STATUSES = {
    "reached": Text("Limit reached", "管理値の範囲外"),
    "dated": Text("Limit expected", "到達の見込み"),
    "beyond": Text("Not in sight", "当面は到達しない見込み"),
    "steady": Text("Steady", "横ばい"),
    "too_little": Text("Too little data", "データ不足"),
    "poor_fit": Text("Poor fit", "当てはまり不良"),
    "no_limit": Text("Limit unknown", "管理値が不明"),
}
UNFORECAST = ("too_little", "poor_fit", "no_limit")
LAWS = {
    "log": Text("linear in log time", "経過時間の対数に比例"),
    "power": Text("a power of time", "経過時間のべき乗に比例"),
    "linear": Text("linear in time", "経過時間に比例"),
    "bent": Text("linear in time since it left the earlier curve", "直線近似（変化点以降）"),
}
DIRECTIONS = {"falling": Text("Falling", "低下"), "rising": Text("Rising", "増加")}

_ABOVE = Text("The latest load has reached {limit}.", "最新の荷重は、すでに{limit}に達しています。")
_BELOW = Text("The latest load has reached {limit}.", "最新の荷重は、{limit}を下回っています。")


class Outlook(NamedTuple):
    status: str  # a key of STATUSES
    direction: str | None = None  # a key of DIRECTIONS
    limit_kn: float | None = None
    on: date | None = None
    earliest_on: date | None = None  # where the band's near edge meets the limit
    latest_on: date | None = None  # None where its far edge does not, within the horizon
    why: Text | None = None  # there is no forecast

    @property
    def words(self) -> Text:
        if self.status in UNFORECAST:
            return sentences(filter(None, [Text("No forecast.", "予測できません。"), self.why]))
        if self.status == "steady":
            return Text("The load shows no trend.", "荷重は横ばいで、増減の傾向は見られません。")
        message = {
            "reached": _ABOVE if self.direction == "rising" else _BELOW,
            "dated": Text(
                "The load is expected to reach {limit} in {year} ({years}).",
                "{year} 年に{limit}に達する見込みです（予測幅：{years}）。",
            ),
            "beyond": Text(
                "The load is not expected to reach {limit} in the foreseeable future{risk}.",
                "当面は{limit}に達しない見込みです{risk}。",
            ),
        }[self.status]
        risk = Text(" ({years})", "（予測幅：{years}）").format(years=self.years) if self.earliest_on else ""
        return message.format(limit=self._limit, year=self.on and self.on.year, years=self.years, risk=risk)

    @property
    def years(self) -> Text | None:
        """The band, as years."""
        if self.earliest_on is None:
            return None
        if self.latest_on is None:
            return Text("{first} at the earliest", "早ければ {first} 年").format(first=self.earliest_on.year)
        span = Text("{first} to {last}", "{first}〜{last} 年")
        return span.format(first=self.earliest_on.year, last=self.latest_on.year)

    @property
    def _limit(self) -> Text:
        if self.direction == "rising":
            return Text("the allowable load of {kn:.1f} kN", "許容アンカー力 {kn:.1f} kN ").format(kn=self.limit_kn)
        return Text("the lower limit of {kn:.1f} kN", "下限の管理値 {kn:.1f} kN ").format(kn=self.limit_kn)
