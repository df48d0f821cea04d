"""The flock scene in Taichi: an atomic counting sort into cell order, and one fused loop."""

import os

import numpy as np
import taichi as ti

from . import job
from .job import ACROSS, ALIGNMENT, COHESION, COUNT, DT, MAX_SPEED, PREFERRED, PROXIMITY, SEPARATION, SIGHT, SIZE, SPACE

ON_CPU = os.environ.get("PEER_DEVICE") != "cuda"
ti.init(arch=ti.cpu if ON_CPU else ti.cuda, fast_math=True)

# The neighbor loop's length is a multiple of this, so that it has no scalar remainder.
LANES = 8
Sums = ti.types.vector(7, ti.f32)

agents, ordered = ti.Vector.field(4, ti.f32, COUNT), ti.Vector.field(4, ti.f32, COUNT)
ids, ordered_ids, places = ti.field(ti.i32, COUNT), ti.field(ti.i32, COUNT), ti.field(ti.i32, COUNT)
counts, starts = ti.field(ti.i32, (ACROSS, ACROSS)), ti.field(ti.i32, (ACROSS, ACROSS + 1))
row_starts = ti.field(ti.i32, ACROSS + 1)
# A strip holds three rows of cells, column by column, so that an agent's nine cells are one range, which is long enough
# for a CPU's vectors. A GPU has no use for the copy.
strips = ti.Vector.field(4, ti.f32, 3 * COUNT + LANES, layout=ti.Layout.SOA)
strip_starts = ti.field(ti.i32, (ACROSS, ACROSS + 1))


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
def make_strips():
    for row, column in ti.ndrange(ACROSS, ACROSS + 1):
        # Adding the three rows' starts counts everything in earlier strips and earlier columns.
        place = starts[row, column]
        if row > 0:
            place += starts[row - 1, column]
        if row < ACROSS - 1:
            place += starts[row + 1, column]
        else:
            place += COUNT
        strip_starts[row, column] = place
        if column < ACROSS:
            for other in range(ti.max(row - 1, 0), ti.min(row + 2, ACROSS)):
                for j in range(starts[other, column], starts[other, column + 1]):
                    strips[place] = ordered[j]
                    place += 1


@ti.func
def terms(other, p, is_candidate):
    """The force, offset, velocity and count that `other` adds. It has no branch, so LLVM can vectorize its callers."""
    d = other.xy - p
    seen = ti.cast((d.norm_sqr() < SIGHT * SIGHT) & is_candidate, ti.f32)
    r = ti.sqrt(d.norm_sqr() + 1e-30)
    excess = r - PREFERRED
    weight = seen * (PROXIMITY * excess * ti.abs(excess) - SEPARATION * ti.max(1 - r / SPACE, 0)) / r
    return Sums(weight * d, seen * d, seen * other.zw, seen)


@ti.kernel
def steer():
    for i in range(COUNT):
        p, v, home = ordered[i].xy, ordered[i].zw, cell(ordered[i])
        west, east = ti.max(home[1] - 1, 0), ti.min(home[1] + 2, ACROSS)
        sums = Sums(0)
        if ti.static(ON_CPU):
            first = strip_starts[home[0], west]
            length = strip_starts[home[0], east] - first
            for k in range((length + LANES - 1) & -LANES):
                sums += terms(strips[first + k], p, k < length)
        else:
            for row in range(ti.max(home[0] - 1, 0), ti.min(home[0] + 2, ACROSS)):
                for j in range(starts[row, west], starts[row, east]):
                    sums += terms(ordered[j], p, True)
        # The agent has seen itself. Starting the sums at -v and -1 instead makes the step 1.4 times as long.
        a, offsets, velocities, count = sums[0:2], sums[2:4], sums[4:6] - v, sums[6] - 1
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
    if ON_CPU:
        make_strips()
    steer()


job.run(load, step, lambda: job.in_id_order(agents.to_numpy(), ids.to_numpy()))
