"""The package's structs are those of the C headers."""

import ctypes
import pathlib
import subprocess

from psrsim import _abi

ROOT = pathlib.Path(__file__).parents[2]


def test_structs_match_the_headers() -> None:
    claims = ["#include <psr/psr.h>"]
    for name, kind in vars(_abi).items():
        if not name.startswith("psr_"):
            continue
        claims.append(f'_Static_assert(sizeof({name}) == {ctypes.sizeof(kind)}, "{name}");')
        for member, _ in kind._fields_:
            place = getattr(kind, member)
            claims.append(f"_Static_assert(offsetof({name}, {member}) == {place.offset} && "
                          f'sizeof((({name} *)0)->{member}) == {place.size}, "{member}");')
    assert len(claims) > 100
    subprocess.run(["cc", "-fsyntax-only", "-I", ROOT / "include", "-xc", "-"],
                   input="\n".join(claims), text=True, check=True)
