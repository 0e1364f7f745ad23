"""A tendon's section and strength: from the strand table for a known one, as typed for any other."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_DESIGNATION = re.compile(r"(?:[φΦϕ⌀Øø]|phi)?(\d\d\.\d)(?:mm)?(?:[-‐−–ー×xX*](\d{1,2})本?)")


@dataclass(frozen=True)
class Tendon:
    """Any figure is None where it is unknown."""

    area_mm2: Decimal | None = None
    modulus_kn_mm2: Decimal | None = None
    ultimate_kn: Decimal | None = None
    yield_kn: Decimal | None = None

    @property
    def allowable_kn(self) -> Decimal | None:
        return self._allowed("normal")

    @property
    def allowable_seismic_kn(self) -> Decimal | None:
        return self._allowed("seismic")

    @property
    def test_limit_kn(self) -> Decimal | None:
        """0.9 Tys, which no test or lock-off may pass."""
        return self.yield_kn and self.yield_kn * Decimal(strand_table()["factors"]["test"]["yield"])

    def _allowed(self, case: str) -> Decimal | None:
        if self.ultimate_kn is None or self.yield_kn is None:
            return None
        factors: dict[str, Decimal] = strand_table()["factors"][case]
        return min(factors["ultimate"] * self.ultimate_kn, factors["yield"] * self.yield_kn)


@cache
def strand_table() -> dict[str, Any]:
    return tomllib.loads((files("rules") / "packs" / "strands.toml").read_text("utf-8"), parse_float=Decimal)


@lru_cache(maxsize=1024)
def strands_in(designation: str | None) -> tuple[str, int] | None:
    """Size and count of a known tendon: `12.7-5` and `φ12.7×5` both give ("12.7", 5)."""
    match = _DESIGNATION.fullmatch("".join(unicodedata.normalize("NFKC", designation or "").split()))
    if match and match[1] in strand_table()["strands"] and int(match[2]) > 0:
        return match[1], int(match[2])
    return None


@lru_cache(maxsize=1024)
def tendon_key(name: str) -> str:
    """The same for names that differ only in width, case, spacing, or the form of a dash, a φ or a ×."""
    folded = "".join(unicodedata.normalize("NFKC", name).lower().split())
    return re.sub("[‐−–ー]", "-", re.sub("[φϕ⌀ø]", "φ", re.sub(r"(?<=\d)[x*](?=\d)", "×", folded)))


@lru_cache(maxsize=1024)
def tendon_of(
    designation: str | None,
    area_mm2: Decimal | None = None,
    modulus_kn_mm2: Decimal | None = None,
    ultimate_kn: Decimal | None = None,
    yield_kn: Decimal | None = None,
) -> Tendon:
    """Typed figures win over the table's."""
    known = strands_in(designation)
    if known is None:
        return Tendon(area_mm2, modulus_kn_mm2, ultimate_kn, yield_kn)
    strand, count = strand_table()["strands"][known[0]], Decimal(known[1])
    return Tendon(
        area_mm2 or strand["area_mm2"] * count,
        modulus_kn_mm2 or Decimal(strand_table()["modulus_kn_mm2"]),
        ultimate_kn or strand["ultimate_kn"] * count,
        yield_kn or strand["yield_kn"] * count,
    )


def spare_range_mm(designation: str | None) -> tuple[int, int] | None:
    """The least spare length that re-tensioning needs and the most that the standard cap takes, where tabled."""
    known = strands_in(designation)
    tabled = known and strand_table()["spare_mm"].get(f"{known[0]}-{known[1]}")
    return (tabled[0], tabled[1]) if tabled else None


def stretching_length_m(
    tendon_free_length_m: Decimal | None,
    free_length_m: Decimal | None,
    body_length_m: Decimal | None,
    method: str | None,
) -> tuple[Decimal | None, bool]:
    """The tendon's free length, and whether it had to be assumed. On SSL anchors it runs on through the body."""
    if tendon_free_length_m is not None:
        return tendon_free_length_m, False
    if free_length_m is None or "SSL" not in unicodedata.normalize("NFKC", method or "").upper():
        return free_length_m, free_length_m is not None
    return (None, False) if body_length_m is None else (free_length_m + body_length_m, True)
