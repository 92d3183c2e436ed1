"""Scenarios, campaigns and rate controllers."""

import gc
import json
import os
import pathlib
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import psrsim

ROOT = pathlib.Path(__file__).parents[2]
PAIR = {
    "name": "it's \"a\" pair: é", "duration": "100ms", "warmup": "10ms", "default_loss": "80dB",
    "phy": {"fidelity": "table", "receiver": "legacy"},
    "nodes": [{"name": "ap", "role": "ap"}, {"name": "a", "role": "sta", "ap": "ap"}],
    "flows": [{"from": "a", "to": "ap"}],
}


def throughput(results: psrsim.Results) -> float:
    return float(results.summary.throughput_mbps.item())


def test_a_file_with_overrides() -> None:
    results = psrsim.run(ROOT / "scenarios" / "hidden-terminal.yaml", set={
        "phy.receiver": ["legacy", "joint"], "phy.fidelity": "table", "duration": "200ms",
        "warmup": "20ms", "seed": np.int64(3)})
    summary = results.summary.set_index("receiver")
    assert summary.throughput_mbps["joint"] > 2 * summary.throughput_mbps["legacy"]
    assert set(summary.seed) == {3}
    assert len(results.flows) == 2 * len(summary)
    assert results.collisions.decoded.any()
    assert len(results.query("gain")) > 0


def test_a_dict_is_as_its_file(tmp_path: pathlib.Path) -> None:
    (tmp_path / "pair.yaml").write_text(json.dumps(PAIR))
    database = tmp_path / "kept.sqlite"
    first, second = psrsim.run(PAIR, db=database), psrsim.run(tmp_path / "pair.yaml", db=database)
    assert first.summary.scenario.item() == PAIR["name"]
    assert throughput(first) == throughput(second) > 4
    assert list(psrsim.Results(database).summary.run_id) == [1, 2]


def test_results_clean_up() -> None:
    results = psrsim.run(PAIR)
    database = results.database
    assert database.exists()
    del results
    gc.collect()
    assert not database.parent.exists()


def test_a_campaign_resumes(tmp_path: pathlib.Path) -> None:
    plan = {"name": "rates", "base": PAIR, "sweep": {"phy.rate": ["6Mbps", "24Mbps"]},
            "replications": 2}
    database = tmp_path / "kept.sqlite"
    psrsim.run(PAIR, db=database)
    results = psrsim.campaign(plan, db=database)
    assert list(results.summary.throughput_mbps > 10).count(True) == 2
    assert len(results.summary) == len(results.parameters) == 4
    assert psrsim.campaign(plan, db=database, jobs=1).run_ids == results.run_ids


def test_a_point_that_fails_leaves_the_others() -> None:
    with pytest.warns(UserWarning, match="1 runs failed.*mcs3"):
        results = psrsim.campaign({"base": PAIR, "sweep": {"phy.rate": ["6Mbps", "mcs3"]},
                                   "replications": 1})
    assert len(results.summary) == 1


@pytest.mark.parametrize("misuse, message", [
    (lambda: psrsim.run("absent.yaml"), "absent.yaml"),
    (lambda: psrsim.run({**PAIR, "durtion": "1s"}), "durtion.*duration"),
    (lambda: psrsim.run(PAIR, set={"phy.antennas": 99}), "antennas"),
    (lambda: psrsim.run(PAIR, set={"phy.rate": "external"}), "external rate controller"),
    (lambda: psrsim.run(PAIR, set={"seed": object()}), "cannot stand in a scenario"),
    (lambda: psrsim.run(PAIR).query("SELECT nothing FROM runs"), "nothing"),
])
def test_bad_input_is_named(misuse: Callable[[], object], message: str) -> None:
    with pytest.raises(psrsim.InputError, match=message):
        misuse()


def always(choice: Any) -> type[psrsim.RateController]:
    class Always(psrsim.RateController):
        def choose(self, time_s: float, failures: int) -> Any:
            return choice
    return Always


def test_a_controller_decides() -> None:
    fixed = throughput(psrsim.run(PAIR, set={"phy.rate": "24Mbps"}))
    assert throughput(psrsim.run(PAIR, controller=always(4))) == fixed
    assert throughput(psrsim.run(PAIR, controller={"a": always(np.int64(4))})) == fixed
    protected = throughput(psrsim.run(PAIR, controller=always(psrsim.Choice(4, rts=True))))
    assert 0.7 * fixed < protected < 0.95 * fixed


def test_a_controller_learns() -> None:
    made = []

    class Climber(psrsim.RateController):
        def __init__(self, link: psrsim.Link) -> None:
            super().__init__(link)
            self.rate = len(link.rates) - 1
            made.append(self)

        def choose(self, time_s: float, failures: int) -> int:
            return self.rate

        def report(self, outcome: psrsim.Outcome) -> None:
            self.rate = max(self.rate - outcome.lost, 0)

    weak = {"default_loss": "96dB"}
    assert throughput(psrsim.run(PAIR, weak, controller=Climber)) > 4
    assert throughput(psrsim.run(PAIR, {**weak, "phy.rate": "54Mbps"})) < 1
    (sender,) = [controller for controller in made if controller.link.sender == "a"]
    assert (sender.link.peer, sender.link.rates[-1].mbps) == ("ap", 54)
    assert sender.rate < 7


def test_a_controller_that_fails_stores_nothing(tmp_path: pathlib.Path) -> None:
    class Broken(psrsim.RateController):
        def choose(self, time_s: float, failures: int) -> int:
            return 1 // 0

    database = tmp_path / "kept.sqlite"
    with pytest.raises(ZeroDivisionError):
        psrsim.run(PAIR, controller=Broken, db=database)
    for wrong in 8, -1, None, 1.5:
        with pytest.raises(psrsim.InputError, match="from 0 to 7"):
            psrsim.run(PAIR, controller=always(wrong), db=database)
    assert psrsim.Results(database).summary.empty


ENDLESS = {**PAIR, "duration": "2000s"}


@pytest.mark.parametrize("work", [
    lambda: psrsim.run(ENDLESS),
    lambda: psrsim.run({**PAIR, "duration": "300s"}, controller=always(0)),
    lambda: psrsim.campaign({"base": ENDLESS, "replications": 100}, jobs=1),
    lambda: psrsim.decode(np.tile(psrsim.transmit(bytes(1500)), 400), 20e6, "psr"),
])
def test_other_threads_run_and_ctrl_c_stops(work: Callable[[], object]) -> None:
    """The timer's thread needs the GIL to send the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    began = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() - began < 5
