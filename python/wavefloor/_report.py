"""How results show themselves: as warnings, and as pictures."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

FilePath = str | PathLike[str]
OnProgress = Callable[[float], object] | None

NOTEBOOK_WIDTH_PX = 900
MAX_WARNINGS = 10


class ResultWarning(UserWarning):
    """A reason to doubt a result: something that was ignored, assumed, or beyond a model's reach."""


def warn(texts: list[str]) -> list[str]:
    """Issues the first few as Python's warnings, from the line that called Wavefloor, and returns them all."""
    more = len(texts) - MAX_WARNINGS
    for text in texts[:MAX_WARNINGS] + ([f"and {more} more"] if more > 0 else []):
        warnings.warn(text, ResultWarning, stacklevel=3)
    return texts


@dataclass(frozen=True)
class Picture:
    """A PNG picture, which a notebook shows."""

    png: bytes = field(repr=False)

    def save(self, path: FilePath) -> None:
        Path(path).write_bytes(self.png)

    def _repr_png_(self) -> bytes:
        return self.png
