"""The flock scene in Numba: a counting sort into cell order, and a parallel, vectorized loop with fast math."""

import numpy as np
from numba import njit, prange

from . import job
from .job import ACROSS, COUNT

# Numba checks a signed index for wraparound at every access, and an unsigned one never.
f32, u64 = np.float32, np.uint64
# The neighbor loop's length is a multiple of this, so that it has no scalar remainder.
LANES = 8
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


@njit(inline="always", fastmath=True, error_model="numpy")
def acceleration(x, y, vx, vy, near, length):
    ax = ay = sum_x = sum_y = sum_vx = sum_vy = count = f32(0)
    # Without a branch, LLVM vectorizes this loop.
    for j in range(length):
        dx, dy = near[0, j] - x, near[1, j] - y
        square = dx * dx + dy * dy
        seen = f32(square < SIGHT * SIGHT)
        r = np.sqrt(square + f32(1e-30))
        excess = r - PREFERRED
        weight = seen * (PROXIMITY * excess * abs(excess) - SEPARATION * max(f32(1) - r / SPACE, f32(0))) / r
        ax, ay = ax + weight * dx, ay + weight * dy
        sum_x, sum_y = sum_x + seen * dx, sum_y + seen * dy
        sum_vx, sum_vy = sum_vx + seen * near[2, j], sum_vy + seen * near[3, j]
        count += seen
    # The agent has seen itself, which adds only to the count and the velocities.
    if count > 1:
        share = f32(1) / (count - f32(1))
        ax += ALIGNMENT * ((sum_vx - vx) * share - vx) + COHESION * sum_x * share
        ay += ALIGNMENT * ((sum_vy - vy) * share - vy) + COHESION * sum_y * share
    return ax, ay


@njit(inline="always")
def gather(ordered, starts, row, column, near):
    """Copies the agents of the nine cells into `near`, and pads them with agents out of sight. Returns how many."""
    west, east = max(column - 1, 0), min(column + 2, ACROSS)
    length = u64(0)
    for other in range(max(row - 1, 0), min(row + 2, ACROSS)):
        for j in range(u64(starts[other * ACROSS + west]), u64(starts[other * ACROSS + east])):
            for k in range(4):
                near[k, length] = ordered[j, k]
            length += u64(1)
    while length % u64(LANES):
        near[0, length] = -f32(2) * SIGHT
        length += u64(1)
    return length


@njit(parallel=True, fastmath=True, error_model="numpy")
def steer(ordered, starts, agents):
    for task in prange(ACROSS):
        row = np.int64(task)  # prange counts unsigned, and the row before the first is negative.
        most = starts[min((row + 2) * ACROSS, ACROSS * ACROSS)] - starts[max((row - 1) * ACROSS, 0)]
        near = np.zeros((4, np.int64(most) + LANES), f32)
        for column in range(ACROSS):
            first, last = starts[row * ACROSS + column], starts[row * ACROSS + column + 1]
            if first == last:
                continue
            length = gather(ordered, starts, row, column, near)
            for i in range(u64(first), u64(last)):
                x, y, vx, vy = ordered[i, 0], ordered[i, 1], ordered[i, 2], ordered[i, 3]
                ax, ay = acceleration(x, y, vx, vy, near, length)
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
