"""Transmitting, channels and decoding."""

import gc
import os
import pathlib
import subprocess
import sys
import tracemalloc
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import psrsim

BODY = bytes(range(200))
PSDU = BODY + zlib.crc32(BODY).to_bytes(4, "little")


def received(**options: Any) -> Any:
    return psrsim.add_noise(psrsim.channel(psrsim.transmit(PSDU), gain_db=25, delay=500, **options))


def test_a_frame_comes_back() -> None:
    (frame,) = psrsim.decode(received(cfo_hz=40e3))
    assert (frame.psdu, frame.fcs_ok, frame.collided) == (PSDU, True, False)
    assert (frame.format, frame.rate_mbps, frame.mcs, frame.length) == ("legacy", 6, None, 204)
    assert frame.start == pytest.approx(500, abs=3)
    assert frame.snr_db == pytest.approx(25, abs=2)
    assert frame.cfo_hz == pytest.approx(40e3, abs=2e3)


def test_samples_outlive_the_call() -> None:
    iq = psrsim.transmit(BODY, add_fcs=True)[10:]
    expected = iq.copy()
    gc.collect()
    psrsim.transmit(bytes(204))
    assert np.array_equal(iq, expected)
    assert np.array_equal(iq, psrsim.transmit(np.frombuffer(PSDU, np.uint8))[10:])


def test_two_streams_at_four_antennas() -> None:
    sent = psrsim.transmit(PSDU, "mcs3", standard="802.11ax", streams=2)
    iq = psrsim.channel(sent, antennas=4, fading="tgn-d", gain_db=30, delay=400)
    assert (sent.shape[1], iq.shape[1]) == (2, 4)
    (frame,) = psrsim.decode(psrsim.add_noise(iq))
    assert (frame.format, frame.mcs, frame.streams, frame.antennas) == ("he", 3, 2, 4)
    (part,) = frame.subframes
    assert frame.psdu[part.offset:part.offset + part.length] == PSDU


def test_other_sample_rates_types_and_layouts() -> None:
    iq = np.concatenate([received(), np.zeros(4)])
    iq = iq[:len(iq) // 4 * 4]
    half = len(iq) // 2
    spectrum = np.fft.fft(iq)
    faster = np.fft.ifft(np.concatenate([spectrum[:half], np.zeros(half // 2), spectrum[half:]]))
    (frame,) = psrsim.decode(np.repeat(faster, 2)[::2], sample_rate=25e6)
    assert frame.psdu == PSDU
    assert frame.start == pytest.approx(625, abs=4)


def test_a_wide_frame_is_found() -> None:
    sent = psrsim.transmit(PSDU, "mcs1", standard="802.11ac", width="80MHz")
    iq = psrsim.add_noise(np.pad(sent, 8000), -30)
    assert [(f.width_mhz, f.fcs_ok) for f in psrsim.decode(iq, 80e6)] == [(80, True)]


def test_nothing_is_copied() -> None:
    iq = np.zeros(1 << 19, np.complex64)
    tracemalloc.start()
    assert psrsim.channel(psrsim.transmit(PSDU), into=iq, gain_db=25, delay=500) is iq
    assert psrsim.add_noise(iq) is iq
    iq.flags.writeable = False
    assert len(psrsim.decode(iq)) == 1
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < iq.nbytes / 20


def test_no_samples_hold_no_frames() -> None:
    assert psrsim.decode(np.zeros(0, complex)) == []


@pytest.mark.parametrize("misuse, message", [
    (lambda: psrsim.decode(np.zeros(9)), "must be complex"),
    (lambda: psrsim.decode(np.zeros((2, 900), complex)), r"\(samples, antennas\)"),
    (lambda: psrsim.decode(np.full(9, np.nan, complex)), "not a number"),
    (lambda: psrsim.decode(np.zeros(9, complex), receiver="jiont"), "jiont"),
    (lambda: psrsim.decode(np.zeros(9, complex), sample_rate=20), "20e6"),
    (lambda: psrsim.decode(np.zeros(9, complex), jobs=-1), "jobs"),
    (lambda: psrsim.transmit(PSDU, "7Mbps"), "7Mbps"),
    (lambda: psrsim.transmit(np.arange(30)), "made of bytes"),
    (lambda: psrsim.channel(np.zeros(9, complex), fading="fog"), "fog"),
    (lambda: psrsim.add_noise(np.zeros(9, complex)), "complex64"),
])
def test_bad_input_is_named(misuse: Callable[[], object], message: str) -> None:
    with pytest.raises(psrsim.InputError, match=message):
        misuse()


def test_the_example(tmp_path: pathlib.Path) -> None:
    example = pathlib.Path(__file__).parents[1] / "examples" / "collision.py"
    printed = subprocess.check_output([sys.executable, example], cwd=tmp_path, text=True,
                                      env={**os.environ, "MPLBACKEND": "Agg"})
    assert "joint 2 of 2" in printed and "legacy 2 of 2" not in printed
    assert (tmp_path / "collision.png").read_bytes().startswith(b"\x89PNG")
