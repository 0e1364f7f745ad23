"""Declares the tables of a time series. Its values are too many for a history each, so a row names its change set.

These tables are bare, and so unscoped: reach them only with the id of an owner that the actor may see.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.core.records import STARTS_EMPTY, Base, refers_to


@dataclass(frozen=True, eq=False)
class SeriesTables:
    current: sa.Table
    replaced: sa.Table  # the rows that a later change set wrote over, for its undo
    owner: tuple[str, ...]  # the columns that tell one series from another
    fields: Mapping[str, str]  # the column of each field of an entry, the measured value first


def series_tables(
    name: str, owner: str, fields: Mapping[str, sa.Column[Any]], further_key: str | None = None
) -> SeriesTables:
    """Declares a series for each record of the table `owner`, and for each value of `further_key` if there is one."""
    owners = (f"{owner}_id", *filter(None, [further_key]))
    current = sa.Table(
        name,
        Base.metadata,
        sa.Column(owners[0], sa.Integer, primary_key=True, autoincrement=False, info=refers_to(owner)),
        sa.Column("second", sa.BigInteger, primary_key=True),  # since 1970-01-01 00:00 on Japan's clock
        *(sa.Column(key, sa.Integer, primary_key=True) for key in owners[1:]),
        *fields.values(),
        sa.Column("change_set_id", sa.Integer, nullable=False, info=refers_to("change_set")),
        sqlite_with_rowid=False,
        info=STARTS_EMPTY,
    )
    replaced = sa.Table(
        f"replaced_{name}",
        Base.metadata,
        sa.Column("replaced_by", sa.Integer, primary_key=True, autoincrement=False, info=refers_to("change_set")),
        *(
            sa.Column(each.name, each.type, primary_key=each.primary_key, nullable=each.nullable, info=each.info)
            for each in current.c
        ),
        info=STARTS_EMPTY,
    )
    return SeriesTables(current, replaced, owners, {field: str(column.name) for field, column in fields.items()})
