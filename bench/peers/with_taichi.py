"""The flock scene in Taichi: an atomic counting sort into cell order, and one fused loop."""

import os

import numpy as np
import taichi as ti

from . import job
from .job import ACROSS, ALIGNMENT, COHESION, COUNT, DT, MAX_SPEED, PREFERRED, PROXIMITY, SEPARATION, SIGHT, SIZE, SPACE

ti.init(arch=ti.cuda if os.environ.get("PEER_DEVICE") == "cuda" else ti.cpu, fast_math=True)

agents, ordered = ti.Vector.field(4, ti.f32, COUNT), ti.Vector.field(4, ti.f32, COUNT)
ids, ordered_ids, places = ti.field(ti.i32, COUNT), ti.field(ti.i32, COUNT), ti.field(ti.i32, COUNT)
counts, starts = ti.field(ti.i32, (ACROSS, ACROSS)), ti.field(ti.i32, (ACROSS, ACROSS + 1))
row_starts = ti.field(ti.i32, ACROSS + 1)


@ti.func
def cell(agent):
    return ti.min(ti.cast(agent.yx * (ACROSS / SIZE), ti.i32), ACROSS - 1)


@ti.kernel
def sort():
    counts.fill(0)
    for i in agents:
        places[i] = ti.atomic_add(counts[cell(agents[i])], 1)
    for row in range(ACROSS):
        total = 0
        for column in range(ACROSS):
            total += counts[row, column]
        row_starts[row + 1] = total
    ti.loop_config(serialize=True)
    for row in range(ACROSS):
        row_starts[row + 1] = row_starts[row + 1] + row_starts[row]
    for row in range(ACROSS):
        starts[row, 0] = row_starts[row]
        for column in range(ACROSS):
            starts[row, column + 1] = starts[row, column] + counts[row, column]
    for i in agents:
        place = starts[cell(agents[i])] + places[i]
        ordered[place], ordered_ids[place] = agents[i], ids[i]


@ti.kernel
def steer():
    for i in ordered:
        p, v, home = ordered[i].xy, ordered[i].zw, cell(ordered[i])
        a, offsets, velocities, count = ti.math.vec2(0), ti.math.vec2(0), ti.math.vec2(0), 0
        for row in range(ti.max(home[0] - 1, 0), ti.min(home[0] + 2, ACROSS)):
            for j in range(starts[row, ti.max(home[1] - 1, 0)], starts[row, ti.min(home[1] + 2, ACROSS)]):
                d = ordered[j].xy - p
                if d.norm_sqr() < SIGHT * SIGHT and j != i:
                    r = ti.max(d.norm(), 1e-20)
                    excess = r - PREFERRED
                    a += (PROXIMITY * excess * ti.abs(excess) - SEPARATION * ti.max(1 - r / SPACE, 0)) / r * d
                    offsets += d
                    velocities += ordered[j].zw
                    count += 1
        if count > 0:
            a += ALIGNMENT * (velocities / count - v) + COHESION * offsets / count
        v += a * DT
        v *= MAX_SPEED / ti.max(v.norm(), MAX_SPEED)
        p += v * DT
        for axis in ti.static(range(2)):
            if p[axis] < 0 or p[axis] > SIZE:
                p[axis], v[axis] = SIZE - ti.abs(SIZE - ti.abs(p[axis])), -v[axis]
        agents[i], ids[i] = ti.math.vec4(p, v), ordered_ids[i]


def load() -> None:
    agents.from_numpy(job.START)
    ids.from_numpy(np.arange(COUNT, dtype=np.int32))


def step() -> None:
    sort()
    steer()


job.run(load, step, lambda: job.in_id_order(agents.to_numpy(), ids.to_numpy()))
