"""Herds, flocks and crowds of millions, with the same bits on every GPU and CPU."""

from ._core import (
    NO_AGENT,
    DeviceArray,
    Error,
    InputError,
    Matches,
    Recording,
    Scenario,
    Snapshot,
    State,
    Statistics,
    World,
    examples,
    version,
)
from ._tables import to_dataframe

__version__ = version()

__all__ = [
    "NO_AGENT",
    "DeviceArray",
    "Error",
    "InputError",
    "Matches",
    "Recording",
    "Scenario",
    "Snapshot",
    "State",
    "Statistics",
    "World",
    "__version__",
    "examples",
    "to_dataframe",
]
