"""The things that a program puts into a plan, or asks about. `dataclasses.replace` makes a changed copy."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Error

Point = Sequence[float] | NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Opening:
    """A door or a window, `offset_m` from its wall's start. Without a wall type it is open."""

    offset_m: float
    width_m: float
    height_m: float
    sill_m: float = 0.0
    wall_type: str | None = None


@dataclass(frozen=True)
class Wall:
    """A straight wall between two places. Without a height it reaches the ceiling."""

    start_m: Point
    end_m: Point
    wall_type: str = "brick"
    height_m: float | None = None
    openings: Sequence[Opening] = ()


@dataclass(frozen=True)
class Antenna:
    """A pattern (isotropic, dipole, dome, sector, or one of the plan's), and how it is turned.

    A positive tilt points its front down. A slant of 0 is vertical polarisation, and 90 horizontal.
    """

    pattern: str = "isotropic"
    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0
    slant_deg: float = 0.0


@dataclass(frozen=True)
class Transmitter:
    """A transmitter, with z from its storey's floor. Its velocity gives Doppler shifts, and a plan does not keep it."""

    name: str
    position_m: Point
    frequency_mhz: float = 2437.0
    power_dbm: float = 15.0
    antenna: Antenna = Antenna()
    storey: int = 0
    velocity_m_per_s: Point = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Receiver:
    """A receiver, with z from its storey's floor. Without an antenna or a velocity it has that of the settings."""

    position_m: Point
    antenna: Antenna | None = None
    storey: int = 0
    velocity_m_per_s: Point | None = None


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_dataclass(value):
        return vars(value)
    raise TypeError(f"a {type(value).__name__} cannot be used here")


def to_json(value: object) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False)
    except ValueError as cause:
        raise Error("a number is infinite or not a number") from cause


def walls_from_json(text: str) -> list[Wall]:
    def wall(fields: dict[str, Any]) -> Wall:
        openings = tuple(Opening(**opening) for opening in fields["openings"])
        return Wall(tuple(fields["start_m"]), tuple(fields["end_m"]), fields["wall_type"], fields["height_m"], openings)

    return [wall(fields) for fields in json.loads(text)]


def transmitters_from_json(text: str) -> list[Transmitter]:
    def transmitter(fields: dict[str, Any]) -> Transmitter:
        fields["antenna"] = Antenna(**fields["antenna"])
        for name in ("position_m", "velocity_m_per_s"):
            fields[name] = tuple(fields[name])
        return Transmitter(**fields)

    return [transmitter(fields) for fields in json.loads(text)]
