"""The flock scene in Numba: a counting sort into cell order, and a parallel loop with fast math."""

import numpy as np
from numba import njit, prange

from . import job
from .job import ACROSS, COUNT

f32 = np.float32
SIZE, DT, SIGHT, MAX_SPEED = f32(job.SIZE), f32(job.DT), f32(job.SIGHT), f32(job.MAX_SPEED)
SEPARATION, SPACE, PROXIMITY, PREFERRED = f32(job.SEPARATION), f32(job.SPACE), f32(job.PROXIMITY), f32(job.PREFERRED)
ALIGNMENT, COHESION = f32(job.ALIGNMENT), f32(job.COHESION)


@njit(inline="always")
def cell(x):
    return min(int(x * f32(ACROSS / SIZE)), ACROSS - 1)


@njit(inline="always")
def advance(p, v):
    p += v * DT
    if p < 0:
        return -p, -v
    if p > SIZE:
        return f32(2) * SIZE - p, -v
    return p, v


@njit(parallel=True, fastmath=True, error_model="numpy")
def sort(agents, ids, ordered, ordered_ids, cells, places, starts):
    for i in prange(COUNT):
        cells[i] = cell(agents[i, 1]) * ACROSS + cell(agents[i, 0])
    starts[:] = 0
    for i in range(COUNT):
        places[i] = starts[cells[i] + 1]
        starts[cells[i] + 1] += 1
    for c in range(ACROSS * ACROSS):
        starts[c + 1] += starts[c]
    for i in prange(COUNT):
        place = starts[cells[i]] + places[i]
        ordered_ids[place] = ids[i]
        for k in range(4):
            ordered[place, k] = agents[i, k]


@njit(parallel=True, fastmath=True, error_model="numpy")
def steer(ordered, starts, agents):
    for i in prange(COUNT):
        x, y, vx, vy = ordered[i, 0], ordered[i, 1], ordered[i, 2], ordered[i, 3]
        ax = ay = sum_x = sum_y = sum_vx = sum_vy = count = f32(0)
        west, east = max(cell(x) - 1, 0), min(cell(x) + 1, ACROSS - 1)
        for row in range(max(cell(y) - 1, 0), min(cell(y) + 2, ACROSS)):
            for j in range(starts[row * ACROSS + west], starts[row * ACROSS + east + 1]):
                dx, dy = ordered[j, 0] - x, ordered[j, 1] - y
                square = dx * dx + dy * dy
                if square < SIGHT * SIGHT and j != i:
                    r = max(np.sqrt(square), f32(1e-20))
                    excess = r - PREFERRED
                    weight = (PROXIMITY * excess * abs(excess) - SEPARATION * max(f32(1) - r / SPACE, f32(0))) / r
                    ax, ay = ax + weight * dx, ay + weight * dy
                    sum_x, sum_y = sum_x + dx, sum_y + dy
                    sum_vx, sum_vy = sum_vx + ordered[j, 2], sum_vy + ordered[j, 3]
                    count += f32(1)
        if count > 0:
            ax += ALIGNMENT * (sum_vx / count - vx) + COHESION * sum_x / count
            ay += ALIGNMENT * (sum_vy / count - vy) + COHESION * sum_y / count
        vx, vy = vx + ax * DT, vy + ay * DT
        scale = MAX_SPEED / max(np.sqrt(vx * vx + vy * vy), MAX_SPEED)
        agents[i, 0], agents[i, 2] = advance(x, vx * scale)
        agents[i, 1], agents[i, 3] = advance(y, vy * scale)


agents, ordered = np.empty_like(job.START), np.empty_like(job.START)
ids = [np.empty(COUNT, np.int32), np.empty(COUNT, np.int32)]
scratch = np.empty(COUNT, np.uint32), np.empty(COUNT, np.uint32), np.empty(ACROSS * ACROSS + 1, np.uint32)


def load() -> None:
    agents[:] = job.START
    ids[0][:] = np.arange(COUNT)


def step() -> None:
    sort(agents, ids[0], ordered, ids[1], *scratch)
    steer(ordered, scratch[2], agents)
    ids.reverse()


job.run(load, step, lambda: job.in_id_order(agents, ids[0]))
