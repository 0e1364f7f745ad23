"""New records that are made ready for a bulk insert before they are written."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

from sqlalchemy.orm import Session

from app.core.bulk import for_driver, json_members
from app.core.records import Base, Recorded


class Drafts:
    """New records, converted for the database and worded for history. That is slow, and needs no lock."""

    def __init__(
        self, session: Session, model: type[Recorded], rows: Sequence[tuple[Mapping[str, Any], str | None]]
    ) -> None:
        self.model = model
        self.name = model.__tablename__  # the table's own name is no plain str, which the driver binds slowly
        self.table = Base.metadata.tables[self.name]
        self.origins = [origin for _, origin in rows]
        given = [values for values, _ in rows]
        columns = {key: list(map(itemgetter(key), given)) for key in (given[0] if given else ())}
        self.owners: list[int] = columns.pop("slope_id", [])  # kept apart, as a new slope has no id yet
        self.columns = for_driver(session.get_bind().dialect, self.table, columns)
        members = json_members(self.name, columns | {key: ["•"] * len(rows) for key in model.secrets if key in columns})
        self.members = [f"{each}}}" if self.owners else f"{{{each[1:]}}}" for each in members]  # of `after`

    def repeat_for(self, slope_ids: Sequence[Sequence[int]]) -> None:
        """Makes each row into one for every slope in its own list, so that it is converted only once for them all."""
        counts = list(map(len, slope_ids))

        def repeated(column: Iterable[Any]) -> list[Any]:
            return list(chain.from_iterable(map(repeat, column, counts)))

        self.origins, self.members = repeated(self.origins), repeated(self.members)
        self.columns = {key: repeated(column) for key, column in self.columns.items()}
        self.owners = list(chain.from_iterable(slope_ids))
