"""Measurements at an anchor's head (表 9.2.1). They are not rated, so one that implies a finding must come with it."""

from collections.abc import Container, Mapping
from decimal import Decimal

# For each, the value above which it implies a finding, and the findings that account for it. 表 9.2.3 gives the 1 mm.
_IMPLIED = {
    "lift_mm": (0, ("head_ejected", "concrete_lifted", "concrete_gap", "plate_lifted", "structure_lifted")),
    "crack_width_mm": (1, ("concrete_cracked", "concrete_broken", "structure_cracked", "structure_broken")),
    "seepage_l_min": (0, ("concrete_leak", "plate_leak")),
}


def unaccounted(measured: Mapping[str, Decimal | None], found: Container[str]) -> list[str]:
    """Returns the keys of the measurements that show something which no finding records."""
    return [
        key
        for key, (harmless, codes) in _IMPLIED.items()
        if (measured.get(key) or 0) > harmless and not any(code in found for code in codes)
    ]
