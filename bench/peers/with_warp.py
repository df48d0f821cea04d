"""The flock scene in NVIDIA Warp, on its hash grid. On a CPU, Warp runs a kernel on one thread."""

import os

import numpy as np
import warp as wp

from . import job
from .job import ACROSS, ALIGNMENT, COHESION, COUNT, DT, MAX_SPEED, PREFERRED, PROXIMITY, SEPARATION, SIGHT, SIZE, SPACE

wp.set_device(os.environ.get("PEER_DEVICE", "cpu"))
wp.set_module_options({"enable_backward": False, "fast_math": True})
Vectors = wp.array(dtype=wp.vec3)
Ids = wp.array(dtype=wp.int32)


# Writes the agents in cell order, which keeps the next step's reads close together.
@wp.kernel
def steer(grid: wp.uint64, x: Vectors, v: Vectors, ids: Ids, next_x: Vectors, next_v: Vectors, next_ids: Ids):
    place = wp.tid()
    i = wp.hash_grid_point_id(grid, place)
    p, w = wp.vec3(x[i]), wp.vec3(v[i])
    a, offsets, velocities = wp.vec3(), wp.vec3(), wp.vec3()
    count = float(0)
    for j in wp.hash_grid_query(grid, p, SIGHT):
        d = x[j] - p
        if wp.length_sq(d) < SIGHT * SIGHT and j != i:
            r = wp.max(wp.length(d), 1e-20)
            excess = r - PREFERRED
            a += d * ((PROXIMITY * excess * wp.abs(excess) - SEPARATION * wp.max(1.0 - r / SPACE, 0.0)) / r)
            offsets += d
            velocities += v[j]
            count += 1.0
    if count > 0.0:
        a += ALIGNMENT * (velocities / count - w) + COHESION * offsets / count
    w += a * DT
    w *= MAX_SPEED / wp.max(wp.length(w), MAX_SPEED)
    p += w * DT
    for axis in range(2):
        if p[axis] < 0.0 or p[axis] > SIZE:
            p[axis] = SIZE - wp.abs(SIZE - wp.abs(p[axis]))
            w[axis] = -w[axis]
    next_x[place] = p
    next_v[place] = w
    next_ids[place] = ids[i]


grid = wp.HashGrid(ACROSS + 2, ACROSS + 2, 1)
buffers = [[wp.zeros(COUNT, dtype=kind) for kind in (wp.vec3, wp.vec3, wp.int32)] for _ in range(2)]


def load() -> None:
    flat = np.zeros((COUNT, 1), np.float32)
    buffers[0][0].assign(np.hstack([job.START[:, :2], flat]))
    buffers[0][1].assign(np.hstack([job.START[:, 2:], flat]))
    buffers[0][2].assign(np.arange(COUNT, dtype=np.int32))


def step() -> None:
    grid.build(buffers[0][0], SIGHT)
    wp.launch(steer, COUNT, inputs=[grid.id, *buffers[0], *buffers[1]])
    buffers.reverse()


def result() -> job.State:
    x, v, ids = (array.numpy() for array in buffers[0])
    return job.in_id_order(np.hstack([x[:, :2], v[:, :2]]), ids)


job.run(load, step, result)
