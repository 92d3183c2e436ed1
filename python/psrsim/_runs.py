"""Scenarios and campaigns."""

import ctypes
import json
import os
import pathlib
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _abi
from ._calls import LongCall, Path, from_c, sized, to_c, whole
from ._control import Bridge, Factory
from ._errors import InputError
from ._results import Results

Keys = Mapping[str, Any]


def _simplify(value: object) -> object:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise InputError(f"{value!r} cannot stand in a scenario; give texts, numbers, lists and dicts")


def _to_yaml(value: object) -> str:
    return json.dumps(value, default=_simplify, ensure_ascii=False)


def _prepare(database: Path | None) -> Results:
    """Without a file, the results keep one of their own for as long as they live."""
    if database is not None:
        return Results(database)
    folder = tempfile.mkdtemp(prefix="psrsim-")
    results = Results(os.path.join(folder, "results.sqlite"))
    weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def _perform(function: Any, source: Path | Keys, overrides: Keys, database: Path | None,
             jobs: int | None, factory: Factory | None = None) -> Results:
    assignments = [to_c(f"{key}={_to_yaml(value)}") for key, value in overrides.items()]
    results = _prepare(database)
    run_ids: list[int] = []
    failures: list[str] = []
    runs = LongCall()
    request = sized(
        _abi.psr_request, database=to_c(results.database), stop=runs.stop.pointer,
        overrides=(ctypes.c_char_p * (len(assignments) + 1))(*assignments),
        n_threads=len(os.sched_getaffinity(0)) if jobs is None else whole("jobs", jobs, 1),
        on_run=_abi.run_fn(lambda run_id, _: run_ids.append(run_id)),
        on_failure=_abi.failure_fn(
            lambda point, cause, _: failures.append(f"{from_c(point)}: {from_c(cause)}")))
    if isinstance(source, Mapping):
        request.path, request.text = b"<dict>", to_c(_to_yaml(source))
    else:
        request.path = to_c(source)
    if factory is not None:
        request.controller = ctypes.pointer(Bridge(factory, runs).struct)
    runs.run(function, request)
    if failures and not run_ids:
        raise InputError(f"every run failed, first {failures[0]}")
    if failures:
        warnings.warn(f"{len(failures)} runs failed, first {failures[0]}; see "
                      "results.query('campaign_failures')", stacklevel=3)
    results.run_ids = tuple(run_ids)
    return results


def _rate_of(factory: Factory) -> str:
    return "external-" + getattr(factory, "__name__", type(factory).__name__)


def run(scenario: Path | Keys, set: Keys | None = None, *, db: Path | None = None,
        jobs: int | None = None,
        controller: Factory | Mapping[str, Factory] | None = None) -> Results:
    """Runs a scenario, which is a file or a dict of the same keys.

    `set` overrides keys, as in {"phy.antennas": 2}. The runs are added to `db`, if it is given.
    `controller` makes a RateController for each link: of all nodes without a rate of their own,
    or, as a dict, of the nodes that it names. By default there is a job for each core, or just one
    with a controller, so that controllers which share a model meet it in the same order.
    """
    overrides = dict(set or {})
    factory: Factory | None
    if isinstance(controller, Mapping):
        by_node = controller
        overrides |= {f"nodes.{node}.rate": _rate_of(own) for node, own in by_node.items()}
        factory = (lambda link: by_node[link.sender](link)) if by_node else None
    else:
        factory = controller
        if factory is not None:
            overrides["phy.rate"] = _rate_of(factory)
    if jobs is None and factory is not None:
        jobs = 1
    return _perform(_abi.library.psr_request_scenario, scenario, overrides, db, jobs, factory)


def campaign(campaign: Path | Keys, set: Keys | None = None, *, db: Path | None = None,
             jobs: int | None = None) -> Results:
    """Runs what `db` lacks of a campaign, which is a file or a dict. Its `base` may be a dict too.

    Runs that fail give a warning, and the others go on.
    """
    with tempfile.TemporaryDirectory(prefix="psrsim-") as folder:
        if isinstance(campaign, Mapping) and isinstance(campaign.get("base"), Mapping):
            base = pathlib.Path(folder, "base.yaml")
            base.write_text(_to_yaml(campaign["base"]), encoding="utf-8")
            campaign = {**campaign, "base": base}
        return _perform(_abi.library.psr_request_campaign, campaign, set or {}, db, jobs)
