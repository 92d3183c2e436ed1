"""The receivers."""

import ctypes
import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy.typing as npt

from . import _abi
from ._calls import LongCall, from_c, sized, to_c, whole
from ._errors import InputError
from ._samples import antennas_of, readable


@dataclass(frozen=True)
class Subframe:
    """A MAC frame within a PSDU."""

    offset: int
    length: int
    fcs_ok: bool


@dataclass(frozen=True)
class Frame:
    """A frame whose PHY header was read, with the fields of `psrsim decode --json`."""

    start: int
    time_s: float
    format: str
    rate_mbps: float
    mcs: int | None
    width_mhz: int
    streams: int
    coding: str
    guard_ns: int
    short_gi: bool
    stbc: bool
    user: int
    users: int
    offset_hz: float
    length: int
    fcs_ok: bool
    collided: bool
    truncated: bool
    antennas: int
    snr_db: float
    cfo_hz: float
    subframes: tuple[Subframe, ...] = field(repr=False)
    psdu: bytes = field(repr=False)


def _keep(lent: Any, sample_rate: float, antennas: int) -> Frame:
    rate = from_c(lent.rate)
    return Frame(
        start=lent.start_sample, time_s=lent.start_sample / sample_rate,
        format=from_c(lent.format), rate_mbps=round(lent.rate_mbps, 1),
        mcs=int(rate.removeprefix("mcs")) if rate.startswith("mcs") else None,
        width_mhz=lent.width_mhz, streams=lent.n_streams, coding=from_c(lent.coding),
        guard_ns=lent.guard_ns, short_gi=lent.short_gi, stbc=lent.stbc, user=lent.user + 1,
        users=lent.n_users, offset_hz=lent.offset_hz, length=lent.length_bytes,
        fcs_ok=lent.fcs_ok, collided=lent.collided, truncated=lent.truncated, antennas=antennas,
        snr_db=lent.snr_db, cfo_hz=lent.cfo_hz,
        subframes=tuple(Subframe(mpdu.offset_bytes, mpdu.length_bytes, mpdu.fcs_ok)
                        for mpdu in lent.mpdus[:lent.n_mpdus]),
        psdu=ctypes.string_at(lent.psdu, lent.length_bytes))


def decode(iq: npt.ArrayLike, sample_rate: float = 20e6, receiver: str = "joint", *,
           width: str | None = None, frequency_shift: float = 0, jobs: int = 1) -> list[Frame]:
    """The frames in complex samples of the shape (samples,) or (samples, antennas), by start.

    `width` is that of the band to search, by default where the bursts are. `frequency_shift` moves
    the spectrum up, in Hz. Any number of `jobs` gives the same frames.
    """
    samples = readable(iq)
    if not sample_rate >= 1000:
        raise InputError(f"sample_rate counts samples a second, such as 20e6, not {sample_rate}")
    antennas = antennas_of(samples)
    frames: list[Frame] = []
    scan = LongCall()
    options = sized(_abi.psr_scan_options, receiver=to_c(receiver), width=to_c(width),
                    sample_rate_hz=sample_rate, frequency_shift_hz=frequency_shift,
                    n_antennas=antennas, n_threads=whole("jobs", jobs, 1), stop=scan.stop.pointer)
    on_frame = scan.guard(lambda lent, _: frames.append(_keep(lent[0], sample_rate, antennas)))
    scan.run(_abi.library.psr_scan, options, samples.ctypes.data_as(ctypes.c_void_p), len(samples),
             _abi.frame_fn(on_frame), None)
    return frames


def receivers() -> list[str]:
    """The names that `decode` and scenarios take."""
    names = map(_abi.library.psr_rx_name, itertools.count())
    return [from_c(name) for name in itertools.takewhile(bool, names)]
