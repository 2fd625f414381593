"""Plans: loading, importing, building and changing them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from . import _native
from ._parts import Transmitter, Wall, require_count, to_json, transmitters_from_json, walls_from_json
from ._report import NOTEBOOK_WIDTH_PX, FilePath, OnProgress, Picture, warn


class Settings(Mapping[str, Any]):
    """A plan's settings, by the names that `wavefloor settings` lists. `None` clears an optional one."""

    def __init__(self, plan: _native.Plan) -> None:
        self._plan = plan

    def __getitem__(self, name: str) -> Any:
        text = dict(self._plan.settings())[name]
        try:
            return None if text == "auto" else json.loads(text)
        except ValueError:
            return text

    def __setitem__(self, name: str, value: Any) -> None:
        self._plan.set(name, "auto" if value is None else value if isinstance(value, str) else to_json(value))

    def update(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self[name] = value

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._plan.settings())

    def __len__(self) -> int:
        return len(self._plan.settings())

    def __repr__(self) -> str:
        return "\n".join(f"{name} = {value}" for name, value in self._plan.settings())


class Plan:
    """A building with its transmitters and its settings. A change that would spoil it raises `Error`, and is not made.

    A storey is given by its name, or by its index from 0 for the lowest. What has no method here, such as obstacles and
    zones, is reached through `to_dict` and `from_dict`.
    """

    def __init__(self, name: str = "Untitled") -> None:
        """One empty storey that is 3 m high, with a concrete floor and ceiling."""
        self._plan = _native.Plan(name)

    @classmethod
    def _of(cls, native: _native.Plan) -> Plan:
        plan = cls.__new__(cls)
        plan._plan = native
        return plan

    @classmethod
    def load(cls, path: FilePath) -> Plan:
        """Reads a plan file, or a built-in plan such as "sample:office". `import_file` reads other programs'."""
        return cls._of(_native.Plan.load(path))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Plan:
        """From what a plan file holds."""
        return cls._of(_native.Plan.from_json(to_json(dict(document))))

    @classmethod
    def import_file(
        cls,
        path: FilePath,
        *,
        layers: Iterable[str] = (),
        metres_per_unit: float | None = None,
        page: int = 1,
        building: str | None = None,
        progress: OnProgress = None,
    ) -> Proposal:
        """Makes a plan of a DXF, DWG, IFC, SVG, PDF, PNG, JPEG, Ekahau or OpenIntent file.

        Each of `layers` is NAME or NAME=WALL-TYPE. What is left out is guessed.
        """
        names = [layers] if isinstance(layers, str) else list(layers)
        plan, summary, warnings = _native.Plan.import_file(path, names, metres_per_unit, page, building, progress)
        return Proposal(cls._of(plan), summary, warn(warnings))

    def to_dict(self) -> dict[str, Any]:
        """What its plan file holds."""
        document: dict[str, Any] = json.loads(self._plan.to_json())
        return document

    def copy(self) -> Plan:
        return self._of(self._plan.copy())

    def save(self, path: FilePath) -> None:
        """Writes a plan file, whole or not at all."""
        self._plan.save(path)

    def export(self, path: FilePath, storey: int | str = 0) -> list[str]:
        """Writes it for another program by the name's ending, such as .xml for Sionna RT. Returns what was changed."""
        return self._plan.export(path, self.storey_index(storey))

    @property
    def name(self) -> str:
        return self._plan.name()

    @property
    def settings(self) -> Settings:
        return Settings(self._plan)

    @property
    def storeys(self) -> list[str]:
        """Their names, from the lowest up."""
        return self._plan.storeys()

    def storey_index(self, storey: int | str) -> int:
        storeys = self.storeys
        if isinstance(storey, str) and storey in storeys:
            return storeys.index(storey)
        if not isinstance(storey, str) and 0 <= storey < len(storeys):
            return storey
        raise _native.Error(f"there is no storey {storey!r}; from 0 up they are {', '.join(storeys)}")

    def add_storey(self, name: str, height_m: float = 3.0) -> int:
        """Adds an empty storey on top, and returns its index."""
        return self._plan.add_storey(name, height_m)

    def set_slabs(self, *, floor: str | None, ceiling: str | None, storey: int | str = 0) -> None:
        """Sets the wall types of a storey's floor and ceiling. With `None` there is none."""
        self._plan.set_slabs(self.storey_index(storey), floor, ceiling)

    def set_material(self, name: str, relative_permittivity: float, conductivity_s_per_m: float) -> None:
        """Defines a material, or gives it other values, which hold at every frequency."""
        self._plan.set_material(name, relative_permittivity, conductivity_s_per_m)

    def set_wall_type(self, name: str, layers: Iterable[tuple[str, float]], diffuse_share: float = 0.0) -> None:
        """Defines a wall type by its layers, each a material and a thickness in metres."""
        self._plan.set_wall_type(name, [(material, thickness_m) for material, thickness_m in layers], diffuse_share)

    def walls(self, storey: int | str = 0) -> list[Wall]:
        return walls_from_json(self._plan.walls(self.storey_index(storey)))

    def add_walls(self, walls: Iterable[Wall], storey: int | str = 0) -> None:
        self._plan.add_walls(self.storey_index(storey), to_json(list(walls)))

    def remove_walls(self, indices: Iterable[int], storey: int | str = 0) -> None:
        """Removes walls by their indices in `walls`."""
        listed = list(indices)
        for index in listed:
            require_count("a wall's index", index)
        self._plan.remove_walls(self.storey_index(storey), listed)

    @property
    def transmitters(self) -> list[Transmitter]:
        """Copies of those that are switched on."""
        return transmitters_from_json(self._plan.transmitters())

    def set_transmitter(self, transmitter: Transmitter) -> None:
        """Adds a transmitter, or changes the one of its name."""
        storey = self.storey_index(transmitter.storey or 0)
        self._plan.set_transmitter(to_json(replace(transmitter, storey=storey)))

    def remove_transmitter(self, name: str) -> None:
        self._plan.remove_transmitter(name)

    def read_survey(self, path: FilePath) -> None:
        """Takes a CSV or XLSX table with the columns tx, x_m, y_m, z_m and rssi_dbm, for `Simulator.calibrate`."""
        warn(self._plan.read_survey(path))

    def check(self) -> list[str]:
        """What would break or mislead a map, such as gaps between walls."""
        return self._plan.check()

    def picture(self, storey: int | str = 0, width_px: int = NOTEBOOK_WIDTH_PX) -> Picture:
        return Picture(self._plan.picture(self.storey_index(storey), width_px))

    def _repr_png_(self) -> bytes:
        return self.picture().png

    def __repr__(self) -> str:
        return f"<Plan {self.name!r}: {', '.join(self.storeys)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._plan.to_json() == other._plan.to_json()

    def __reduce__(self) -> tuple[Callable[[dict[str, Any]], Plan], tuple[dict[str, Any]]]:
        return Plan.from_dict, (self.to_dict(),)


@dataclass(frozen=True)
class Proposal:
    """A plan that Wavefloor has made, with what was done in a few lines."""

    plan: Plan
    summary: list[str]
    warnings: list[str]

    def _repr_png_(self) -> bytes:
        return self.plan.picture().png
