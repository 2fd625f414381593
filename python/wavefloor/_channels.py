"""The links between many transmitters and receivers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._report import NOTEBOOK_WIDTH_PX, FilePath, Picture, warn


class Channels(Mapping[str, NDArray[Any]]):
    """The arrays of `wavefloor dataset`, by name. Those of links are by transmitter and then by receiver."""

    def __init__(self, native: _native.Channels) -> None:
        self._channels = native
        self._names = native.array_names()
        self._arrays: dict[str, NDArray[Any]] = {}
        self.warnings: list[str] = native.warnings()

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            found = self._channels.array(name)
            if found is None:
                hint = "pass tones" if name in ("response", "tone_offset_hz") else "rays has the most"
                raise KeyError(f"{name} is not among these arrays ({hint}): {', '.join(self._names)}")
            dtype, shape, elements = found
            self._arrays[name] = np.frombuffer(elements, dtype).reshape(shape)
        return self._arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of transmitters and of receivers."""
        transmitters, receivers = self.path_loss_db.shape
        return transmitters, receivers

    @property
    def path_loss_db(self) -> NDArray[np.float32]:
        """Of the local mean, antennas included."""
        return self["path_loss_db"]

    @property
    def rms_delay_ns(self) -> NDArray[np.float32]:
        """The RMS delay spread, which is NaN where no signal arrives."""
        return self["rms_delay_ns"]

    @property
    def response(self) -> NDArray[np.complex64]:
        """By transmitter, receiver, tone, receiving port and transmitting port."""
        return self["response"]

    @property
    def tone_offset_hz(self) -> NDArray[np.float64]:
        """By transmitter and tone: the distance from the carrier."""
        return self["tone_offset_hz"]

    def link(self, transmitter: int, receiver: int) -> Link:
        transmitters, receivers = self.shape
        return Link(self, range(transmitters)[transmitter], range(receivers)[receiver])

    def save(self, path: FilePath) -> None:
        """Writes all arrays as an .npz file."""
        self._channels.save(path)

    def __repr__(self) -> str:
        transmitters, receivers = self.shape
        return f"<Channels: {transmitters} × {receivers} links>"


class Link:
    """The channel from one transmitter to one receiver. Its paths are in the order of their delays."""

    def __init__(self, channels: Channels, transmitter: int, receiver: int) -> None:
        self._channels = channels
        self._ends = transmitter, receiver

    def _of_paths(self, name: str) -> NDArray[Any]:
        start = self._channels["path_start"][self._ends]
        return self._channels[name][start : start + self._channels["path_count"][self._ends]]

    @property
    def path_loss_db(self) -> float:
        """Of the local mean, antennas included."""
        return float(self._channels.path_loss_db[self._ends])

    @property
    def delay_ns(self) -> NDArray[np.float32]:
        """From the transmitter to the receiver."""
        return self._of_paths("delay_ns")

    @property
    def amplitude(self) -> NDArray[np.complex64]:
        """At the carrier, with the phase of the path's length, and antennas included."""
        return self._of_paths("amplitude")

    @property
    def power(self) -> NDArray[np.float32]:
        """Each path's share of the mean gain."""
        return self._of_paths("power")

    @property
    def jones(self) -> NDArray[np.complex64]:
        """By path, receiving and transmitting polarisation: vertical (θ), then horizontal (φ)."""
        return self._of_paths("jones")

    @property
    def departure_deg(self) -> NDArray[np.float32]:
        """By path: the azimuth and the elevation at which it leaves."""
        return self._of_paths("departure_deg")

    @property
    def arrival_deg(self) -> NDArray[np.float32]:
        """By path: those from which it comes, seen from the receiver."""
        return self._of_paths("arrival_deg")

    @property
    def doppler_hz(self) -> NDArray[np.float32]:
        """Each path's Doppler shift."""
        return self._of_paths("doppler_hz")

    @property
    def interactions(self) -> NDArray[np.uint8]:
        """By path: how often it is reflected, transmitted, diffracted and scattered."""
        return self._of_paths("interactions")

    def _warn_of_dropped_paths(self) -> None:
        share = self._channels["kept_share"][self._ends]
        if share < 0.999:
            warn([f"max_paths has left this link only {100 * share:.1f} % of its power"])

    def frequency_response(self, offset_hz: ArrayLike, time_s: float = 0.0) -> NDArray[np.complex128]:
        """Between the two antennas themselves, at distances from the carrier, and after they have moved for a time."""
        self._warn_of_dropped_paths()
        turns = -np.multiply.outer(np.asarray(offset_hz, np.float64), 1e-9 * self.delay_ns.astype(np.float64))
        if time_s:
            turns += time_s * self.doppler_hz.astype(np.float64)
        response: NDArray[np.complex128] = np.exp(2j * np.pi * turns) @ self.amplitude
        return response

    def impulse_response(self, bandwidth_hz: float) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """The delays in ns and the taps that a receiver of this bandwidth samples, from eight before the first path."""
        if not bandwidth_hz > 0:
            raise _native.Error("the bandwidth must be above zero")
        self._warn_of_dropped_paths()
        samples = 1e-9 * bandwidth_hz * self.delay_ns.astype(np.float64)
        numbers = np.arange(np.floor(samples[0]) - 8, np.ceil(samples[-1]) + 9) if len(samples) else np.zeros(0)
        return 1e9 * numbers / bandwidth_hz, np.sinc(np.subtract.outer(numbers, samples)) @ self.amplitude

    def picture(self, width_px: int = NOTEBOOK_WIDTH_PX) -> Picture:
        """Its power delay profile."""
        return Picture(self._channels._channels.picture(*self._ends, width_px))

    def _repr_png_(self) -> bytes:
        return self.picture().png

    def __repr__(self) -> str:
        return f"<Link {self._ends}: {self.path_loss_db:.1f} dB>"
