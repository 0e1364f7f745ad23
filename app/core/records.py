"""The base of every model, and the column types."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto
from functools import cache, lru_cache
from typing import Any, ClassVar, Literal, NamedTuple

from sqlalchemy import JSON, Double, ForeignKey, Index, MetaData, TypeDecorator, false, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from app.core.versioned import Document, Packed
from importers.columns import Column
from rules.text import Text

# The `info` of a large table that a write only adds to, or reads only after `borrow`. A sandbox does not fill it.
STARTS_EMPTY = {"sandbox": "starts empty"}


@lru_cache(maxsize=8192)
def _decimal(number: float) -> Decimal:
    return Decimal(repr(number))


class ExactDecimal(TypeDecorator[Decimal]):
    """A Decimal kept as a double, which gives back any figure of up to 15 digits exactly on both engines."""

    impl = Double
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: Any) -> float | None:
        return None if value is None else float(value)

    def process_result_value(self, value: Any, dialect: Any) -> Decimal | None:
        return None if value is None else _decimal(value)


class BilingualText(TypeDecorator[Text]):
    """A Text stored as JSON, in both its languages."""

    impl = JSON(none_as_null=True)
    cache_ok = True

    def process_bind_param(self, value: Text | None, dialect: Any) -> Any:
        return to_json(value)

    def process_result_value(self, value: Any, dialect: Any) -> Text | None:
        return None if value is None else Text(**value)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        Decimal: ExactDecimal,
        float: Double,
        Text: BilingualText,
        dict[str, Any]: Document(),
        list[Any]: Document(),
        bytes: Packed(),
    }


class Reach(Enum):
    """Which of its slope's anchors must be assessed again when a record is written. The slope itself always is."""

    EMERGENCY_TASKS = auto()  # none, and of the slope only its emergency inspections
    NO_ANCHOR = auto()
    OWN_ANCHOR = auto()
    ALL_IF_CHANGED = auto()  # a new one reaches anchors only through the records that hang on it
    ALL = auto()


class UniqueKey(NamedTuple):
    """No two records that are not voided have the same values in `columns`. Stored repeats are kept and reported."""

    columns: tuple[str, ...]
    blank_counts: tuple[str, ...] = ()  # those in which a blank is a value too; any other blank exempts the record
    while_blank: tuple[str, ...] = ()  # it covers only the records in which these further columns are blank


def refers_to(table: str) -> dict[str, str]:
    """Returns the `info` of a column that holds ids of `table`, where a ForeignKey is too slow or stored rows may break
    it.
    """
    return {"refers_to": table}


class Recorded:
    """A record with a history. It is written through `Changes` only, and voided rather than deleted."""

    __tablename__: Any
    label: ClassVar[Text]  # what history calls such a record
    fields: ClassVar[tuple[Column, ...]] = ()  # how history names its values, and their ranges and choices
    unique_keys: ClassVar[tuple[UniqueKey, ...]] = ()
    # On its slope or in its office. An import that repeats a withdrawn or corrected record's values is questioned.
    # Of several columns in a tuple, the first with a value counts.
    known_by: ClassVar[tuple[str | tuple[str, ...], ...]] = ()
    reach: ClassVar[Reach] = Reach.ALL
    secrets: ClassVar[tuple[str, ...]] = ()  # history shows that these changed, and no more
    # Who reads its history, of those whose record it is. No wider than those who may open its pages.
    readers: ClassVar[Literal["all", "who see money", "engineers"]] = "all"
    has_derived_columns: ClassVar[bool] = False  # which assessment updates under the lock, outside history

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-2)
    voided: Mapped[bool] = mapped_column(server_default=false(), sort_order=1)
    version: Mapped[int] = mapped_column(server_default="1", sort_order=1)


class OfSlope:
    """A mixin for records that belong to a slope, and are seen only by that slope's office."""

    slope_id: Mapped[int] = mapped_column(ForeignKey("slope.id"), index=True, sort_order=-1)


class OfOffice:
    """A mixin for records that only their office sees. Those with no office are seen only by administrators."""

    office_id: Mapped[int | None] = mapped_column(ForeignKey("office.id"), index=True, sort_order=-1)


def unique(table: str, *columns: str) -> Index:
    """Returns an index that is unique among the records that are not voided."""
    where = {"sqlite_where": text("voided = 0"), "postgresql_where": text("voided = false")}
    return Index(f"uq_{table}_{'_'.join(columns)}", *columns, unique=True, **where)  # type: ignore[arg-type]


def to_json(value: Any) -> Any:
    """Converts a value to the types that JSON can hold."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Text):
        return {"en": value.en, "ja": value.ja}
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    return [to_json(item) for item in value]


def for_history(table: str, key: str, value: Any) -> Any:
    """Returns a column's value as history holds it.

    A document past its first version says so, for `from_json` to read.
    """
    kind = Base.metadata.tables[table].c[key].type
    return kind.with_version(to_json(value)) if isinstance(kind, Document) and kind.upgrades else to_json(value)


def from_json(table: str, key: str, value: Any) -> Any:
    """Converts a column's value back from what `to_json` or `for_history` gave."""
    kind = Base.metadata.tables[table].c[key].type
    if value is None or isinstance(kind, JSON):
        return value
    if isinstance(kind, Document):
        return kind.read(value)
    if isinstance(kind, ExactDecimal):
        return _decimal(float(value))
    if isinstance(kind, BilingualText):
        return Text(**value)
    return kind.python_type.fromisoformat(value) if kind.python_type in (date, datetime) else value


@cache
def model_of(table: str) -> Any:
    return next(mapper.class_ for mapper in Base.registry.mappers if mapper.class_.__tablename__ == table)
