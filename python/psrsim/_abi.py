"""The declarations of include/psr, under their own names. A call releases the GIL."""

import ctypes
import importlib.util
from ctypes import (CFUNCTYPE, POINTER, Structure, c_bool, c_char, c_char_p, c_double, c_int,
                    c_int64, c_size_t, c_uint, c_uint64, c_void_p)
from typing import Any

OK, ERR_INPUT, ERR_MEMORY, ERR_IO, ERR_STOPPED = range(5)
VALUE_NULL, VALUE_INTEGER, VALUE_REAL, VALUE_TEXT = range(4)
RTS_BY_THRESHOLD, RTS_ALWAYS, RTS_NEVER = range(3)
NEVER_NS = 2**63 - 1


def _members(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class psr_error(Structure):
    _fields_ = _members((c_int, "status"), (c_char * 512, "message"))


class psr_tx_frame(Structure):
    _fields_ = _members(
        (c_size_t, "size"), (c_char_p, "rate psdu"), (c_size_t, "length_bytes"),
        (c_uint, "scrambler_seed"), (c_bool, "write_fcs short_gi aggregate"),
        (c_char_p, "standard width coding guard_interval"), (c_size_t, "n_streams"),
        (c_bool, "stbc"))


class psr_chan(Structure):
    _fields_ = _members(
        (c_size_t, "size"), (c_char_p, "fading"), (c_size_t, "n_antennas"),
        (c_double, "correlation antenna_spacing"), (c_uint64, "seed"),
        (c_double, "gain_db delay_samples cfo_hz"))


class psr_rx_mpdu(Structure):
    _fields_ = _members((c_size_t, "offset_bytes length_bytes"), (c_bool, "fcs_ok"))


class psr_rx_frame(Structure):
    _fields_ = _members(
        (c_int64, "start_sample"), (c_char_p, "rate"), (c_void_p, "psdu"),
        (c_size_t, "length_bytes"), (c_double, "snr_db cfo_hz"),
        (c_bool, "fcs_ok collided truncated short_gi aggregate"), (c_char_p, "format coding"),
        (c_size_t, "width_mhz n_streams"), (c_int64, "guard_ns"), (c_double, "offset_hz"),
        (c_size_t, "user n_users"), (POINTER(psr_rx_mpdu), "mpdus"), (c_size_t, "n_mpdus"),
        (c_bool, "stbc"), (c_double, "rate_mbps"))


class psr_scan_options(Structure):
    _fields_ = _members(
        (c_size_t, "size"), (c_char_p, "receiver width"),
        (c_double, "sample_rate_hz frequency_shift_hz"), (c_size_t, "n_antennas n_threads"),
        (c_void_p, "stop"))


class psr_rate_option(Structure):
    _fields_ = _members(
        (c_char_p, "rate"), (c_double, "rate_mbps"), (c_size_t, "width_mhz n_streams"))


class psr_rate_link(Structure):
    _fields_ = _members(
        (c_char_p, "sender peer receiver"), (c_uint64, "seed"),
        (POINTER(psr_rate_option), "options"), (c_size_t, "n_options"))


class psr_rate_decision(Structure):
    _fields_ = _members((c_size_t, "option"), (c_int64, "longest_ns"), (c_int, "rts"))


class psr_rate_outcome(Structure):
    _fields_ = _members(
        (c_size_t, "option"), (c_int64, "sent_ns known_ns"),
        (c_int, "n_sent n_acknowledged n_lost"), (c_bool, "used_rts got_cts"))


class psr_value(Structure):
    _fields_ = _members(
        (c_char_p, "text"), (c_int64, "integer"), (c_double, "real"), (c_int, "type"))


frame_fn = CFUNCTYPE(None, POINTER(psr_rx_frame), c_void_p)
values_fn = CFUNCTYPE(c_bool, POINTER(psr_value), c_size_t, c_void_p)
open_fn = CFUNCTYPE(c_void_p, POINTER(psr_rate_link), c_void_p)
choose_fn = CFUNCTYPE(None, c_void_p, c_int, c_int64, POINTER(psr_rate_decision))
report_fn = CFUNCTYPE(None, c_void_p, POINTER(psr_rate_outcome))
run_fn = CFUNCTYPE(None, c_int64, c_void_p)
failure_fn = CFUNCTYPE(None, c_char_p, c_char_p, c_void_p)


class psr_rate_controller(Structure):
    _fields_ = _members(
        (c_size_t, "size"), (open_fn, "open"), (choose_fn, "choose"), (report_fn, "report"),
        (c_void_p, "user"))


class psr_request(Structure):
    _fields_ = _members(
        (c_size_t, "size"), (c_char_p, "path text"), (POINTER(c_char_p), "overrides"),
        (c_char_p, "database"), (c_size_t, "n_threads"), (c_void_p, "stop"),
        (POINTER(psr_rate_controller), "controller"), (run_fn, "on_run"),
        (failure_fn, "on_failure"), (c_void_p, "user"))


def _load() -> ctypes.CDLL:
    found = importlib.util.find_spec("psrsim._libpsr")
    if found is None:
        raise ImportError("psrsim is not built; in the project's root, run "
                          "'pip install --no-build-isolation .'")
    loaded = ctypes.CDLL(found.origin)
    fallible: dict[str, list[Any]] = {
        "psr_chan_add": [POINTER(psr_chan), c_void_p, c_size_t, c_void_p, c_size_t],
        "psr_chan_add_noise": [c_uint64, c_double, c_void_p, c_size_t],
        "psr_query": [c_char_p, c_char_p, values_fn, c_void_p],
        "psr_request_campaign": [POINTER(psr_request)],
        "psr_request_scenario": [POINTER(psr_request)],
        "psr_scan": [POINTER(psr_scan_options), c_void_p, c_size_t, frame_fn, c_void_p],
        "psr_stop_create": [POINTER(c_void_p)],
        "psr_tx_create": [POINTER(c_void_p)],
        "psr_tx_modulate_chains": [c_void_p, POINTER(psr_tx_frame), POINTER(c_void_p),
                                   POINTER(c_size_t), POINTER(c_size_t)],
    }
    for name, arguments in fallible.items():
        getattr(loaded, name).argtypes = [*arguments, POINTER(psr_error)]
    for name in "psr_stop_raise", "psr_stop_destroy", "psr_tx_destroy":
        getattr(loaded, name).argtypes = [c_void_p]
        getattr(loaded, name).restype = None
    loaded.psr_rx_name.argtypes = [c_size_t]
    loaded.psr_rx_name.restype = loaded.psr_version.restype = c_char_p
    return loaded


library = _load()
