"""Arrays of samples as libpsr takes them."""

import numpy as np
import numpy.typing as npt

from ._errors import InputError

Samples = npt.NDArray[np.complex64]


def readable(iq: npt.ArrayLike) -> Samples:
    """The array itself if it is complex64 in C order, and otherwise a copy that is."""
    given = np.asarray(iq)
    if given.dtype.kind != "c":
        raise InputError(f"samples must be complex, not {given.dtype}; write i + 1j * q")
    if given.ndim not in (1, 2) or not 1 <= antennas_of(given) <= 8:
        raise InputError("samples have the shape (samples,) or (samples, antennas) with 1 to 8 "
                         f"antennas, not {given.shape}")
    return np.require(given, np.complex64, ["C", "A"])


def writable(iq: Samples) -> Samples:
    if not isinstance(iq, np.ndarray) or readable(iq).ctypes.data != iq.ctypes.data \
            or not iq.flags.writeable:
        raise InputError("samples that are added to must be a writable complex64 array in C "
                         "order, such as numpy.zeros(n, numpy.complex64)")
    return iq


def antennas_of(iq: Samples) -> int:
    return int(iq.shape[1]) if iq.ndim == 2 else 1
