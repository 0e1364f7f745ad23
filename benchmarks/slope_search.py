"""A Bishop search for the critical circle, beside xslope's and lythosle's on the same slopes in one run.

The peers are no dependencies of ours. In a scratch environment, from the project's folder:

pip install xslope==1.1.2 lythosle==0.1.0
python -m benchmarks.slope_search [RANDOM_SLOPES [FIRST_SEED]]

Times are CPU seconds of the search alone. It exits 1 if an aim is missed on any slope.
"""

import io
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any, TypeVar

from rules.calculation import check_inputs
from rules.design.sheet import floats
from rules.stability.analysis import analyse
from rules.stability.inputs import INPUTS, model_of
from rules.stability.invented import layered_slope
from rules.stability.masses import Cutting
from rules.stability.model import Circle, SlopeModel
from rules.stability.search import SLICES, search
from rules.text import Refusal

_CASES = Path(__file__).parent.parent / "tests" / "data" / "cases" / "stability.jsonl"
_MOST_TIME, _MOST_EXCESS = 0.25, 0.005
T = TypeVar("T")


def _slopes(count: int, first_seed: int) -> Iterator[tuple[str, SlopeModel]]:
    """The cases' slopes come without their anchors, which the three programs count differently."""
    cases = [json.loads(line) for line in _CASES.read_text("utf-8").splitlines()]
    named = [(f"case {at}", case["input"]) for at, case in enumerate(cases, 1)]
    named += [(f"random {seed}", layered_slope(seed)) for seed in range(first_seed, first_seed + count)]
    seen = set()
    for name, given in named:
        bare = {key: value for key, value in given.items() if key not in ("anchors", "anchor_force")}
        if (model := model_of(floats(check_inputs(INPUTS, bare)))) not in seen:
            seen.add(model)
            yield name, model


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = process_time()
    with redirect_stdout(io.StringIO()):
        return work(), process_time() - start


def _lythosle(model: SlopeModel) -> tuple[float, float]:
    """With its default search."""
    import lythosle

    materials = [
        {
            "name": str(at),
            "unit_weight": each.unit_weight_kn_m3,
            "cohesion": each.cohesion_kpa,
            "friction_angle": each.friction_deg,
            "ru": each.ru or 0,
        }
        for at, each in enumerate(model.layers)
    ]
    layers = [{"material": str(at), "boundary": each.top} for at, each in enumerate(model.layers)]
    slope = lythosle.SlopeModel.from_dict(
        {
            "profile": model.ground,
            "materials": [*materials, {"name": "base", "strength_model": "infinite"}],
            "layers": [*layers, {"material": "base", "boundary": [(x, model.base_y) for x, _ in model.ground]}],
            "water_table": model.water,
            "seismic": {"kh": model.kh},
        }
    )
    options = lythosle.AnalysisOptions.from_dict({"methods": ["bishop"], "search": {"limits": {"min_depth": 1}}})
    result, seconds = _timed(lambda: lythosle.analyze(slope, options))
    return result.critical_fs or float("nan"), seconds


def _xslope(model: SlopeModel) -> tuple[float, Circle, float]:
    """With its grid of starting circles, which is its most thorough search."""
    from shapely import Polygon, get_parts, make_valid
    from xslope.fileio import default_template_path, load_slope_data, save_slope_data_to_xlsx
    from xslope.search import circular_search

    def under(line: Any, floor: float) -> Any:
        return make_valid(Polygon([*line, (line[-1][0], floor), (line[0][0], floor)]))

    whole = under(model.ground, model.floor_y)
    tops = [under(each.top or model.ground, model.floor_y - 1) for each in model.layers]
    zones = [(whole & top) - lower for top, lower in zip(tops, [*tops[1:], Polygon()], strict=True)]
    crest = max(model.ground, key=lambda point: point[1])
    data = {
        "unit_system": "si",
        "gamma_water": model.water_kn_m3,
        "tcrack_depth": 0,
        "tcrack_water": 0,
        "k_seismic": model.kh,
        "materials": [
            {
                "name": f"soil {at}",
                "gamma": each.unit_weight_kn_m3,
                "option": "mc",
                "c": each.cohesion_kpa,
                "phi": each.friction_deg,
                "u": "ru" if each.ru else "piezo" if model.water else "none",
                "ru": each.ru or 0,
            }
            for at, each in enumerate(model.layers)
        ],
        "polygons": [
            {"mat_id": at, "polygon": part}
            for at, zone in enumerate(zones)
            for part in get_parts(zone)
            if part.area > 1e-6
        ],
        "piezo_line": list(model.water or ()),
        "circles": [{"Xo": model.ground[1][0], "Yo": 2 * crest[1] - model.floor_y, "Depth": model.floor_y + 1}],
    }
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        save_slope_data_to_xlsx(data, f"{folder}/slope.xlsx", template=default_template_path())
        loaded = load_slope_data(f"{folder}/slope.xlsx")
    found, seconds = _timed(lambda: circular_search(loaded, "bishop", seed="grid", min_slip_depth=1)[0][0])
    return found["FS"], Circle(found["Xo"], found["Yo"], found["Yo"] - found["Depth"]), seconds


def _ours_on(model: SlopeModel, circle: Circle) -> float:
    """Our factor on the peer's circle tells a better search from different slices."""
    try:
        return analyse(model, circle, Cutting(SLICES)).answer("bishop").factor or float("nan")
    except Refusal:
        return float("nan")


def _compare(name: str, model: SlopeModel) -> tuple[float, ...]:
    found, seconds = _timed(lambda: search(model, "bishop"))
    ours = found.best.factor if found.best else float("inf")
    (lythosle, lythosle_s), (xslope, circle, xslope_s) = _lythosle(model), _xslope(model)
    figures = ours, xslope, _ours_on(model, circle), lythosle, seconds, xslope_s, lythosle_s
    print(f"{name:10}", *(f"{each:10.4f}" for each in figures), flush=True)
    return seconds, xslope_s, lythosle_s, seconds / lythosle_s, ours / xslope - 1, ours / lythosle - 1


def main(count: int = 30, first_seed: int = 1000) -> int:
    names = ("slope", "ours F", "xslope F", "ours there", "lythosle F", "ours s", "xslope s", "lythosle s")
    print(*(f"{each:>10}" for each in names))
    columns = list(zip(*(_compare(*each) for each in _slopes(count, first_seed)), strict=True))
    labels = ("ours, s", "xslope, s", "lythosle, s", "our time / lythosle's", "F over xslope's", "F over lythosle's")
    for label, column in zip(labels, columns, strict=True):
        print(f"{label:24} least {min(column):8.4f}  median {median(column):8.4f}  most {max(column):8.4f}")
    return int(max(columns[3]) > _MOST_TIME or max(columns[4]) > _MOST_EXCESS)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
