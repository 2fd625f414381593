"""Radio propagation in buildings: radio maps, paths, channels and fields as NumPy arrays.

A `Plan` is a building, and a `Simulator` asks one solver about it. Lengths are in metres, with z up from a storey's
floor. Angles are in degrees, anticlockwise from +x.
"""

from ._channels import Channels, Link
from ._maps import Field, RadioMap
from ._native import VERSION, Error
from ._parts import Antenna, Opening, Receiver, Transmitter, Wall
from ._plan import Plan, Proposal, Settings
from ._report import Picture, ResultWarning
from ._simulator import MacPoint, Simulator

__version__ = VERSION

__all__ = [
    "Antenna",
    "Channels",
    "Error",
    "Field",
    "Link",
    "MacPoint",
    "Opening",
    "Picture",
    "Plan",
    "Proposal",
    "RadioMap",
    "Receiver",
    "ResultWarning",
    "Settings",
    "Simulator",
    "Transmitter",
    "Wall",
]
