"""A results database as DataFrames."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _abi
from ._calls import LongCall, Path, from_c, to_c

if TYPE_CHECKING:
    import pandas


def _keep(value: Any) -> object:
    if value.type == _abi.VALUE_TEXT:
        return from_c(value.text)
    if value.type == _abi.VALUE_NULL:
        return None
    return value.integer if value.type == _abi.VALUE_INTEGER else value.real


class Results:
    """The runs `run_ids` of a database, or else all of them."""

    def __init__(self, database: Path, run_ids: Iterable[int] | None = None) -> None:
        self.database = pathlib.Path(os.path.abspath(database))
        self.run_ids = None if run_ids is None else tuple(map(int, run_ids))

    def __repr__(self) -> str:
        return f"Results({str(self.database)!r}, run_ids={self.run_ids})"

    def query(self, name_or_sql: str) -> pandas.DataFrame:
        """A named query, a view or an SQL statement, over the whole database."""
        # It takes longer to import than all the rest.
        import pandas

        rows: list[list[object]] = []

        def on_row(values: Any, count: int, _: object) -> bool:
            rows.append([_keep(value) for value in values[:count]])
            return True

        reading = LongCall()
        reading.run(_abi.library.psr_query, to_c(self.database), to_c(name_or_sql),
                    _abi.values_fn(reading.guard(on_row)), None)
        return pandas.DataFrame(rows[1:], columns=rows[0] if rows else [])

    def view(self, name: str) -> pandas.DataFrame:
        """These runs' rows of a view that has a `run_id`."""
        quoted = name.replace('"', '""')
        if self.run_ids is None:
            return self.query(f'SELECT * FROM "{quoted}"')
        listed = ", ".join(map(str, self.run_ids))
        return self.query(f'SELECT * FROM "{quoted}" WHERE run_id IN ({listed})')

    @property
    def summary(self) -> pandas.DataFrame:
        """The view `run_summary`."""
        return self.view("run_summary")

    @property
    def flows(self) -> pandas.DataFrame:
        """The view `flow_summary`."""
        return self.view("flow_summary")

    @property
    def collisions(self) -> pandas.DataFrame:
        """The view `collision_log`."""
        return self.view("collision_log")

    @property
    def parameters(self) -> pandas.DataFrame:
        """The view `run_parameters`: a campaign's swept values."""
        return self.view("run_parameters")
