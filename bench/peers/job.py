"""The Python equivalent of job.h, with the same arguments, files and output."""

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
    """Times the steps, after one warm-up step so that JIT compilation is not timed."""
    load()
    step()
    result()
    load()
    start = time.perf_counter()
    for _ in range(int(sys.argv[3])):
        step()
    state = result()
    print(time.perf_counter() - start)
    state.tofile(Path(sys.argv[2]))


def in_id_order(state: State, ids: npt.NDArray[np.int32]) -> State:
    ordered = np.empty_like(state)
    ordered[ids] = state
    return ordered
