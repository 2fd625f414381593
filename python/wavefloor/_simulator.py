"""Asking a solver about a plan."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._channels import Channels
from ._maps import Field, RadioMap
from ._parts import Receiver, Transmitter, require_count, to_json
from ._plan import Plan, Proposal
from ._report import OnProgress, warn


@dataclass(frozen=True)
class MacPoint:
    """How packet speech fares with one protocol, and so many terminals in each cell."""

    protocol: str
    terminals: int
    loss_probability: float
    loss_interval: Sequence[float] | None
    drop_probability: float
    interference_probability: float
    occupancy: float
    mean_access_delay_ms: float | None


def _places(given: Any, noun: str) -> NDArray[np.float64]:
    try:
        places = np.atleast_2d(np.asarray(given, np.float64))
    except (TypeError, ValueError) as cause:
        raise _native.Error(f"the {noun} need a row of x, y and z each: {cause}") from cause
    if places.ndim != 2 or places.shape[1] != 3:
        raise _native.Error(f"the {noun} need a row of x, y and z each, and have the shape {np.shape(given)}")
    return places


def _listed(given: Any, kind: type) -> list[Any] | None:
    """The things of one kind, if that is what was given."""
    if isinstance(given, kind):
        return [given]
    return list(given) if isinstance(given, Sequence) and all(isinstance(one, kind) for one in given) else None


class Simulator:
    """One solver on a plan as it was when the simulator was made. What it prepares and solves is kept.

    The solver is auto, parflow, sbr, multiwall, fdtd, tlm, rays or fdtd3d. Each job uses all cores, releases the GIL,
    and stops on Ctrl+C. Its `progress` is called with the share that is done. What may mislead is a `ResultWarning`.
    """

    def __init__(self, plan: Plan, solver: str | None = None) -> None:
        """Without a solver it has the one that the plan was calibrated with, or else auto."""
        if not isinstance(plan, Plan):
            raise TypeError("a Simulator needs a Plan, such as Plan.load gives")
        self._simulator = _native.Simulator(plan._plan, solver)

    def with_plan(self, plan: Plan) -> Simulator:
        """The same solver on a changed plan, which takes over whatever the change has left as it was."""
        simulator = Simulator.__new__(Simulator)
        simulator._simulator = self._simulator.with_plan(plan._plan)
        return simulator

    @property
    def plan(self) -> Plan:
        """A copy of the plan that it solves."""
        return Plan._of(self._simulator.plan())

    @property
    def solver(self) -> str:
        return self._simulator.solver()

    def _with_settings(self, values: dict[str, Any]) -> _native.Simulator:
        plan = self.plan
        plan.settings.update({name: value for name, value in values.items() if value is not None})
        return self._simulator.with_plan(plan._plan)

    def radio_map(
        self,
        metric: str = "rssi",
        *,
        storey: int | str = 0,
        transmitter: str | None = None,
        step_m: float | None = None,
        height_m: float | None = None,
        progress: OnProgress = None,
    ) -> RadioMap:
        """Maps a storey, for the transmitter of this name or else for all. The metrics are those of `--metric`."""
        simulator = self._with_settings({"coverage.step_m": step_m, "coverage.height_m": height_m})
        found = RadioMap(simulator.radio_map(metric, self.plan.storey_index(storey), transmitter, progress), metric)
        warn(found.warnings)
        return found

    def field(self, *, storey: int | str = 0, transmitter: str | None = None, progress: OnProgress = None) -> Field:
        """The steady field on a storey. It needs parflow, fdtd or tlm."""
        found = Field(self._simulator.field(self.plan.storey_index(storey), transmitter, progress))
        warn(found.warnings)
        return found

    def channels(
        self,
        transmitters: Sequence[Transmitter] | Transmitter | ArrayLike,
        receivers: Sequence[Receiver] | Receiver | ArrayLike,
        *,
        storey: int | str = 0,
        tones: int = 0,
        max_paths: int | None = None,
        progress: OnProgress = None,
    ) -> Channels:
        """The links from each transmitter to each receiver, on one preparation.

        Either may be given as rows of x, y and z. Such a transmitter is otherwise like the plan's first. Whatever names
        no storey is on `storey`.
        With `tones`, each link has its MIMO response at so many frequencies across `channel.span_mhz`. `max_paths`
        keeps only the strongest. Rays gives paths, fdtd, tlm and fdtd3d impulse responses, and the others only losses.
        """
        plan = self.plan
        index = plan.storey_index(storey)
        require_count("tones", tones)
        require_count("max_paths", max_paths)

        def placed(ends: list[Any]) -> str:
            storeys = {None: index} | {own: plan.storey_index(own) for own in {end.storey for end in ends} - {None}}
            return to_json([vars(end) | {"storey": storeys[end.storey]} for end in ends])

        sending = _listed(transmitters, Transmitter)
        if sending is None:
            like = next(iter(plan.transmitters), Transmitter("", (0, 0, 0)))
            places = _places(transmitters, "transmitters")
            sending = [replace(like, name=str(row), position_m=at, storey=index) for row, at in enumerate(places)]
        receiving = _listed(receivers, Receiver)
        if receiving is None:
            receiving = [Receiver(at, storey=index) for at in _places(receivers, "receivers").tolist()]
        found = Channels(self._simulator.channels(placed(sending), placed(receiving), tones, max_paths, progress))
        warn(found.warnings)
        return found

    def calibrate(self, *, blend: bool = False, progress: OnProgress = None) -> Proposal:
        """Fits the plan to its survey. With `blend`, maps also follow the survey near its points."""
        plan, summary, warnings = self._simulator.calibrate(blend, progress)
        return Proposal(Plan._of(plan), summary, warn(warnings))

    def place(self, *, storey: int | str | None = None, progress: OnProgress = None) -> Proposal:
        """Replaces the access points by the fewest that meet the `design` settings, on one storey or else on all."""
        index = None if storey is None else self.plan.storey_index(storey)
        plan, summary, warnings = self._simulator.place(index, progress)
        return Proposal(Plan._of(plan), summary, warn(warnings))

    def mac(
        self,
        terminals: int | Iterable[int],
        *,
        protocols: str | Iterable[str] | None = None,
        layout: str | None = None,
        progress: OnProgress = None,
    ) -> list[MacPoint]:
        """Simulates packet speech with so many terminals in each cell.

        The layout is building, single or hexagons. What is left out is as in the `mac` settings.
        """
        names = None if protocols is None else [protocols] if isinstance(protocols, str) else list(protocols)
        simulator = self._with_settings({"mac.protocols": names, "mac.layout": layout})
        points, warnings = simulator.mac(list(terminals) if isinstance(terminals, Iterable) else [terminals], progress)
        warn(warnings)
        return [MacPoint(**fields) for fields in json.loads(points)]

    def __repr__(self) -> str:
        return f"<Simulator: {self.solver} on {self.plan.name!r}>"
