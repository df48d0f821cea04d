"""Results as pandas tables. pandas is imported only when one is asked for."""

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._core import InputError, Matches, Recording, State, Statistics


def _with_axes(name: str, vectors: Any) -> dict[str, Any]:
    return {name + axis: values for axis, values in zip("xyz", np.transpose(vectors), strict=False)}


def _figures(statistics: Statistics) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, member in vars(Statistics).items():
        if isinstance(member, property) and name != "own":
            value = getattr(statistics, name)
            figures |= _with_axes(f"{name}_", value) if isinstance(value, list) else {name: value}
    return figures | statistics.own


def to_dataframe(result: State | Recording | Matches | Mapping[str, Any]) -> Any:
    """A pandas DataFrame of a State, a Recording, Matches, or what statistics(), events() or passages() returned.

    A State has a row for each agent, with its id, species, position, velocity, energy and your own rules' columns. A
    Recording has those of all its frames, after `step` and `time`. Statistics have a row for each species.
    """
    try:
        pandas = importlib.import_module("pandas")
    except ImportError as error:
        raise ImportError("to_dataframe needs pandas; install it with `pip install pandas`") from error
    if isinstance(result, State):
        columns = {"id": result.ids, "species": pandas.Categorical.from_codes(result.species, result.species_names)}
        columns |= _with_axes("", result.positions) | _with_axes("v", result.velocities)
        return pandas.DataFrame(columns | {"energy": result.energies} | result.columns)
    if isinstance(result, Recording):
        frames = (result[k] for k in range(len(result)))
        tables = {(frame.step, frame.time): to_dataframe(frame) for frame in frames}
        return pandas.concat(tables, names=["step", "time"]).reset_index(["step", "time"]).reset_index(drop=True)
    if isinstance(result, Matches):
        places = np.repeat(np.arange(len(result)), np.diff(result.starts).astype(np.int64))
        return pandas.DataFrame({"place": places, "id": result.ids, "distance": result.distances})
    if isinstance(result, Mapping) and all(isinstance(value, Statistics) for value in result.values()):
        return pandas.DataFrame([_figures(one) for one in result.values()], pandas.Index(result, name="species"))
    if isinstance(result, Mapping) and all(np.ndim(value) == 1 for value in result.values()):
        return pandas.DataFrame(result)
    raise InputError(f"{result!r:.60} makes no table; give what state(), statistics(), events() or find() returned")
