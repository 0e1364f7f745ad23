"""Every calculation by name. A package of `rules` offers its own as CALCULATIONS in a `calculations` module."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules

import rules
from rules.calculation import Calculation
from rules.text import Text

# In the order of an anchor's life. A package that is not named here comes last, under _OTHER.
_TOPICS = {
    "design": Text("Design and checking", "設計・照査"),
    "stability": Text("Slope analysis", "斜面の安定解析"),
    "loadtests": Text("Load tests", "アンカー試験"),
    "liftoff": Text("Lift-off and residual load", "リフトオフ試験・残存引張り力"),
    "forecast": Text("Forecasts of load", "荷重の予測"),
    "rain": Text("Rain", "降雨"),
    "programme": Text("Repair programme", "修繕計画"),
}
_OTHER = Text("Other", "その他")


@cache
def topics() -> dict[Text, list[Calculation]]:
    packages = [package.name for package in iter_modules(rules.__path__) if package.ispkg]
    grouped: dict[Text, list[Calculation]] = {topic: [] for topic in (*_TOPICS.values(), _OTHER)}
    for package in packages:
        if find_spec(module := f"rules.{package}.calculations"):
            grouped[_TOPICS.get(package, _OTHER)] += import_module(module).CALCULATIONS
    return {topic: listed for topic, listed in grouped.items() if listed}


@cache
def calculations() -> dict[str, Calculation]:
    return {each.name: each for listed in topics().values() for each in listed}
