"""The things that a program puts into a plan, or asks about. `dataclasses.replace` makes a changed copy."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Error

Point = Sequence[float] | NDArray[np.floating[Any]]


def _require_numbers(name: str, point: Point | None, axes: str) -> None:
    try:
        is_right = point is None or np.asarray(point, np.float64).shape == (len(axes),)
    except (TypeError, ValueError):
        is_right = False
    if not is_right:
        raise Error(f"{name} needs the numbers ({', '.join(axes)}), and is {point!r}")


def require_count(name: str, value: int | None) -> None:
    if value is not None and not (isinstance(value, int | np.integer) and value >= 0):
        raise Error(f"{name} must be a whole number from 0 up, and is {value!r}")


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

    def __post_init__(self) -> None:
        _require_numbers("start_m", self.start_m, "xy")
        _require_numbers("end_m", self.end_m, "xy")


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
    """A transmitter, with z from its storey's floor. Without a storey it is on that of the call, or else the lowest.

    Without a velocity it has that of the settings. A plan does not keep it.
    """

    name: str
    position_m: Point
    frequency_mhz: float = 2437.0
    power_dbm: float = 15.0
    antenna: Antenna = Antenna()
    storey: int | str | None = None
    velocity_m_per_s: Point | None = None

    def __post_init__(self) -> None:
        _require_end(self)


@dataclass(frozen=True)
class Receiver:
    """A receiver, with z from its storey's floor. Without a storey it is on that of the call.

    Without an antenna or a velocity it has that of the settings.
    """

    position_m: Point
    antenna: Antenna | None = None
    storey: int | str | None = None
    velocity_m_per_s: Point | None = None

    def __post_init__(self) -> None:
        _require_end(self)


def _require_end(end: Transmitter | Receiver) -> None:
    _require_numbers("position_m", end.position_m, "xyz")
    _require_numbers("velocity_m_per_s", end.velocity_m_per_s, "xyz")
    if not isinstance(end.antenna, Antenna | None):
        raise Error(f"antenna needs an Antenna, such as Antenna({end.antenna!r})")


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
        fields["position_m"] = tuple(fields["position_m"])
        return Transmitter(**fields)

    return [transmitter(fields) for fields in json.loads(text)]
