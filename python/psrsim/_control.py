"""Rate controllers that are written in Python."""

import abc
import itertools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import _abi
from ._calls import LongCall, from_c, sized
from ._errors import InputError


@dataclass(frozen=True)
class Rate:
    """A way to send data."""

    name: str
    mbps: float
    width_mhz: int
    streams: int


@dataclass(frozen=True)
class Link:
    """A sender and one of its peers in one run, whose rows are labelled `receiver`."""

    sender: str
    peer: str
    receiver: str
    seed: int
    rates: tuple[Rate, ...]


@dataclass(frozen=True)
class Choice:
    """An index into the link's rates. None leaves RTS/CTS and the A-MPDU's length to the node."""

    rate: int
    rts: bool | None = None
    longest_s: float | None = None


@dataclass(frozen=True)
class Outcome:
    """What became of an exchange. Later news of its frames comes with a `sent` of 0."""

    rate: int
    sent: int
    acknowledged: int
    lost: int
    used_rts: bool
    got_cts: bool
    sent_s: float | None
    time_s: float


class RateController(abc.ABC):
    """Chooses the rates of one link. Draw from `link.seed`, and a run can be repeated."""

    def __init__(self, link: Link) -> None:
        self.link = link

    @abc.abstractmethod
    def choose(self, time_s: float, failures: int) -> int | Choice:
        """Before each exchange, whose first packet has failed that many times."""

    def report(self, outcome: Outcome) -> None:
        """After each exchange."""


Factory = Callable[[Link], RateController]


class Bridge:
    """Makes a controller for each link that libpsr opens, and passes its calls on."""

    def __init__(self, factory: Factory, runs: LongCall) -> None:
        self._factory = factory
        self._keys = itertools.count(1)
        self._links: dict[int, tuple[Link, RateController]] = {}
        self.struct = sized(_abi.psr_rate_controller, open=_abi.open_fn(runs.guard(self._open)),
                            choose=_abi.choose_fn(runs.guard(self._choose)),
                            report=_abi.report_fn(runs.guard(self._report)))

    def _open(self, pointer: Any, _: object) -> int:
        lent = pointer[0]
        rates = tuple(Rate(from_c(option.rate), option.rate_mbps, option.width_mhz,
                           option.n_streams) for option in lent.options[:lent.n_options])
        link = Link(from_c(lent.sender), from_c(lent.peer), from_c(lent.receiver), lent.seed, rates)
        key = next(self._keys)
        self._links[key] = link, self._factory(link)
        return key

    def _choose(self, key: int, failures: int, now_ns: int, pointer: Any) -> None:
        link, controller = self._links[key]
        answer = controller.choose(now_ns / 1e9, failures)
        choice = answer if isinstance(answer, Choice) else Choice(answer)
        if not hasattr(choice.rate, "__index__") or not 0 <= choice.rate < len(link.rates):
            raise InputError(f"{type(controller).__name__}.choose gave {choice.rate!r} for "
                             f"'{link.sender}'; return an index from 0 to {len(link.rates) - 1}")
        decision = pointer[0]
        decision.option = operator.index(choice.rate)
        if choice.rts is not None:
            decision.rts = _abi.RTS_ALWAYS if choice.rts else _abi.RTS_NEVER
        if choice.longest_s is not None:
            decision.longest_ns = round(1e9 * min(max(choice.longest_s, 0), 1))

    def _report(self, key: int, pointer: Any) -> None:
        lent = pointer[0]
        self._links[key][1].report(Outcome(
            lent.option, lent.n_sent, lent.n_acknowledged, lent.n_lost, lent.used_rts, lent.got_cts,
            None if lent.sent_ns == _abi.NEVER_NS else lent.sent_ns / 1e9, lent.known_ns / 1e9))
