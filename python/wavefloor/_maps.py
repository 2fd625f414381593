"""Maps and fields, as arrays of rows by columns whose first row is the lowest."""

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._report import NOTEBOOK_WIDTH_PX, FilePath, Picture


class RadioMap:
    """A metric over a storey: `values[row, column]` is at `x_m[column]`, `y_m[row]`. No signal is infinite."""

    def __init__(self, native: _native.RadioMap, metric: str) -> None:
        x_m, y_m, values = native.grid()
        self._map = native
        self.metric = metric
        self.x_m: NDArray[np.float64] = np.array(x_m)
        self.y_m: NDArray[np.float64] = np.array(y_m)
        self.values: NDArray[np.float32] = np.frombuffer(values, np.float32).reshape(len(y_m), len(x_m))
        self.servers: list[str] = native.servers()
        self.summary: list[str] = native.summary()
        self.warnings: list[str] = native.warnings()

    def picture(self, width_px: int = NOTEBOOK_WIDTH_PX) -> Picture:
        return Picture(self._map.picture(width_px))

    def save(self, path: FilePath) -> None:
        """Writes it as .png, .svg, .pdf, .csv or .npy."""
        self._map.save(path)

    def _repr_png_(self) -> bytes:
        return self.picture().png

    def __repr__(self) -> str:
        return f"<RadioMap of {self.metric}: {len(self.y_m)} rows of {len(self.x_m)}>"


class Field:
    """The steady complex field in a horizontal cut. It is 1 in magnitude a metre from an isotropic source."""

    def __init__(self, native: _native.Field) -> None:
        x_m, y_m, values = native.grid()
        self._field = native
        self.frequency_hz = native.frequency_hz()
        self.x_m: NDArray[np.float64] = np.array(x_m)
        self.y_m: NDArray[np.float64] = np.array(y_m)
        self.values: NDArray[np.complex64] = np.frombuffer(values, np.complex64).reshape(len(y_m), len(x_m))
        self.warnings: list[str] = native.warnings()

    def picture(self, width_px: int = NOTEBOOK_WIDTH_PX) -> Picture:
        return Picture(self._field.picture(width_px))

    def _repr_png_(self) -> bytes:
        return self.picture().png

    def __repr__(self) -> str:
        return f"<Field at {self.frequency_hz / 1e6:g} MHz: {len(self.y_m)} rows of {len(self.x_m)}>"
