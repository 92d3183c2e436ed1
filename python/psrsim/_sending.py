"""The transmitter and the channel."""

import ctypes
import math

import numpy as np
import numpy.typing as npt

from . import _abi
from ._calls import Handle, call, sized, to_c, whole
from ._errors import InputError
from ._samples import Samples, antennas_of, readable, writable

# Room behind a waveform for the longest multipath.
_TAIL_SAMPLES = 64
_LARGEST_SEED = 2**64 - 1


def transmit(psdu: bytes | bytearray | memoryview | npt.NDArray[np.uint8], rate: str = "6Mbps", *,
             add_fcs: bool = False, standard: str | None = None, width: str | None = None,
             coding: str | None = None, guard_interval: str | None = None,
             streams: int | None = None, stbc: bool = False, aggregate: bool = False,
             scrambler_seed: int = 1) -> Samples:
    """The baseband samples of a frame, of unit mean power and at the rate of its width.

    `psdu` ends with its FCS, unless `add_fcs` appends one; with `aggregate` it is an A-MPDU. The
    texts are spelt as in scenario files. Several transmit chains give the shape (samples, chains).
    """
    view = memoryview(np.ascontiguousarray(psdu).data if isinstance(psdu, np.ndarray) else psdu)
    if view.itemsize != 1:
        raise InputError(f"a PSDU is made of bytes, not of items of {view.itemsize} bytes")
    data = view.tobytes() + bytes(4 if add_fcs else 0)
    frame = sized(
        _abi.psr_tx_frame, rate=to_c(rate), psdu=data, length_bytes=len(data), write_fcs=add_fcs,
        scrambler_seed=whole("scrambler_seed", scrambler_seed, 1, 127), aggregate=aggregate,
        standard=to_c(standard), width=to_c(width), coding=to_c(coding), stbc=stbc,
        guard_interval=to_c(guard_interval),
        n_streams=0 if streams is None else whole("streams", streams, 1))
    sender = Handle(_abi.library.psr_tx_create, _abi.library.psr_tx_destroy)
    start, n_samples, n_chains = ctypes.c_void_p(), ctypes.c_size_t(), ctypes.c_size_t()
    call(_abi.library.psr_tx_modulate_chains, sender.pointer, frame, start, n_samples, n_chains)
    memory = (ctypes.c_float * (2 * n_samples.value * n_chains.value)).from_address(
        start.value or 0)
    setattr(memory, "owner", sender)
    iq: Samples = np.frombuffer(memoryview(memory), np.complex64)
    return iq if n_chains.value == 1 else iq.reshape(-1, n_chains.value)


def channel(iq: npt.ArrayLike, *, into: Samples | None = None, antennas: int | None = None,
            fading: str = "none", gain_db: float = 0, delay: float = 0, cfo_hz: float = 0,
            correlation: float = 0, antenna_spacing: float = 0.5, seed: int = 1) -> Samples:
    """A waveform at 20 MS/s as a radio receives it, `delay` samples late.

    It is added to `into`, which is returned, or else to a new array that has room for it. `seed`
    draws the multipath, so give each sender its own. Each column of `iq` takes a path of its own.
    """
    sent = readable(iq)
    if into is None:
        if not abs(delay) < 2**40:
            raise InputError(f"a delay is within 2^40 samples, not {delay}")
        length = max(math.ceil(delay) + len(sent), 0) + _TAIL_SAMPLES
        into = np.zeros(length if antennas is None else (length, whole("antennas", antennas, 1, 8)),
                        np.complex64)
    if antennas not in (None, antennas_of(writable(into))):
        raise InputError(f"antennas is {antennas}, but `into` has {antennas_of(into)}")
    if np.may_share_memory(sent, into):
        sent = sent.copy()
    first_seed = whole("seed", seed, 0, _LARGEST_SEED)
    for chain in range(antennas_of(sent)):
        path = sized(_abi.psr_chan, fading=to_c(fading), n_antennas=antennas_of(into),
                     correlation=correlation, antenna_spacing=antenna_spacing, gain_db=gain_db,
                     seed=first_seed ^ chain << 60, delay_samples=delay, cfo_hz=cfo_hz)
        waveform = readable(sent[:, chain] if sent.ndim == 2 else sent)
        call(_abi.library.psr_chan_add, path, waveform.ctypes.data, len(waveform),
             into.ctypes.data, len(into))
    return into


def add_noise(iq: Samples, power_db: float = 0, *, seed: int = 1) -> Samples:
    """Adds white Gaussian noise of that power to each antenna in place, and returns `iq`."""
    call(_abi.library.psr_chan_add_noise, whole("seed", seed, 0, _LARGEST_SEED), power_db,
         writable(iq).ctypes.data, iq.size)
    return iq
