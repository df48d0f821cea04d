"""The Python equivalent of job.h, with the same arguments, files and output."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import numpy.typing as npt

State = npt.NDArray[np.float32]

START: State = np.fromfile(sys.argv[1], np.float32).reshape(-1, 4)
COUNT = len(START)
SIZE, DT, SIGHT, MAX_SPEED, SEPARATION, SPACE, ALIGNMENT, COHESION, PROXIMITY, PREFERRED = map(float, sys.argv[6:])
ACROSS = int(SIZE / SIGHT)


def run(load: Callable[[], None], step: Callable[[], None], result: Callable[[], State]) -> None:
    """Times the steps, after one warm-up step so that JIT compilation is not timed.

    With PEER_SECONDS it also warms a GPU up for that long, and then gives the mean of as many runs as fill that time.
    """

    def mean_seconds(least: float) -> float:
        times: list[float] = []
        while not times or sum(times) < least:
            load()
            start = time.perf_counter()
            for _ in range(int(sys.argv[3])):
                step()
            result()
            times.append(time.perf_counter() - start)
        return sum(times) / len(times)

    load()
    step()
    result()
    seconds = float(os.environ.get("PEER_SECONDS", "0"))
    if seconds > 0:
        mean_seconds(seconds)
    print(mean_seconds(seconds))
    result().tofile(Path(sys.argv[2]))


def in_id_order(state: State, ids: npt.NDArray[np.int32]) -> State:
    ordered = np.empty_like(state)
    ordered[ids] = state
    return ordered
