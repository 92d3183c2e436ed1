"""An 802.11 simulator whose PHY decodes collisions."""

from ._abi import library as _library
from ._control import Choice, Link, Outcome, Rate, RateController
from ._decoding import Frame, Subframe, decode, receivers
from ._errors import Error, FileError, InputError
from ._results import Results
from ._runs import campaign, run
from ._sending import add_noise, channel, transmit

__version__: str = _library.psr_version().decode()

__all__ = [
    "Choice", "Error", "FileError", "Frame", "InputError", "Link", "Outcome", "Rate",
    "RateController", "Results", "Subframe", "add_noise", "campaign", "channel", "decode",
    "receivers", "run", "transmit",
]
