"""Herds, flocks and crowds of millions, with the same bits on every GPU and CPU."""

from ._core import (
    DeviceArray,
    Error,
    InputError,
    Recording,
    Scenario,
    Snapshot,
    State,
    Statistics,
    World,
    examples,
    version,
)

__version__ = version()

__all__ = [
    "DeviceArray",
    "Error",
    "InputError",
    "Recording",
    "Scenario",
    "Snapshot",
    "State",
    "Statistics",
    "World",
    "__version__",
    "examples",
]
