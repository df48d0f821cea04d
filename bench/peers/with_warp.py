"""The flock scene in NVIDIA Warp: an atomic counting sort, and one fused loop. On a CPU, Warp has one thread."""

import os

import numpy as np
import warp as wp

from . import job
from .job import ACROSS, ALIGNMENT, COHESION, COUNT, DT, MAX_SPEED, PREFERRED, PROXIMITY, SEPARATION, SIGHT, SIZE, SPACE

wp.set_device(os.environ.get("PEER_DEVICE", "cpu"))
wp.set_module_options({"enable_backward": False, "fast_math": True})
Agents = wp.array(dtype=wp.vec4)
Integers = wp.array(dtype=wp.int32)


@wp.func
def cell(x: float):
    return wp.min(int(x * wp.static(ACROSS / SIZE)), ACROSS - 1)


@wp.func
def home(agent: wp.vec4):
    return cell(agent[1]) * ACROSS + cell(agent[0])


@wp.kernel
def tally(agents: Agents, counts: Integers, places: Integers):
    i = wp.tid()
    places[i] = wp.atomic_add(counts, home(agents[i]), 1)


# Unlike wp.HashGrid, which is 3D and sorts only indices, this makes each row of three cells one range of agents.
@wp.kernel
def sort(agents: Agents, ids: Integers, starts: Integers, places: Integers, ordered: Agents, ordered_ids: Integers):
    i = wp.tid()
    place = starts[home(agents[i])] + places[i]
    ordered[place] = agents[i]
    ordered_ids[place] = ids[i]


@wp.kernel
def steer(ordered: Agents, starts: Integers, agents: Agents):
    i = wp.tid()
    me = ordered[i]
    p, v = wp.vec2(me[0], me[1]), wp.vec2(me[2], me[3])
    a, offsets, velocities = wp.vec2(), wp.vec2(), wp.vec2()
    count = float(0)
    west, east = wp.max(cell(p[0]) - 1, 0), wp.min(cell(p[0]) + 2, ACROSS)
    for row in range(wp.max(cell(p[1]) - 1, 0), wp.min(cell(p[1]) + 2, ACROSS)):
        for j in range(starts[row * ACROSS + west], starts[row * ACROSS + east]):
            other = ordered[j]
            d = wp.vec2(other[0], other[1]) - p
            # A CPU cannot predict who is in sight, so there is no branch.
            seen = float(wp.length_sq(d) < SIGHT * SIGHT)
            r = wp.sqrt(wp.length_sq(d) + 1e-30)
            excess = r - PREFERRED
            push = SEPARATION * wp.max(1.0 - r * wp.static(1 / SPACE), 0.0)
            a += d * (seen * (PROXIMITY * excess * wp.abs(excess) - push) / r)
            offsets += seen * d
            velocities += seen * wp.vec2(other[2], other[3])
            count += seen
    # The agent has seen itself, which adds only to the count and the velocities.
    velocities -= v
    count -= 1.0
    if count > 0.0:
        a += ALIGNMENT * (velocities / count - v) + COHESION * offsets / count
    v += a * DT
    v *= MAX_SPEED / wp.max(wp.length(v), MAX_SPEED)
    p += v * DT
    for axis in range(2):
        if p[axis] < 0.0 or p[axis] > SIZE:
            p[axis] = SIZE - wp.abs(SIZE - wp.abs(p[axis]))
            v[axis] = -v[axis]
    agents[i] = wp.vec4(p[0], p[1], v[0], v[1])


agents, ordered = (wp.zeros(COUNT, dtype=wp.vec4) for _ in range(2))
places, *ids = (wp.zeros(COUNT, dtype=wp.int32) for _ in range(3))
counts, starts = (wp.zeros(ACROSS * ACROSS + 1, dtype=wp.int32) for _ in range(2))


def load() -> None:
    agents.assign(job.START)
    ids[0].assign(np.arange(COUNT, dtype=np.int32))


def step() -> None:
    counts.zero_()
    wp.launch(tally, COUNT, inputs=[agents, counts, places])
    wp.utils.array_scan(counts, starts, inclusive=False)
    wp.launch(sort, COUNT, inputs=[agents, ids[0], starts, places, ordered, ids[1]])
    wp.launch(steer, COUNT, inputs=[ordered, starts, agents])
    ids.reverse()


job.run(load, step, lambda: job.in_id_order(agents.numpy(), ids[0].numpy()))
