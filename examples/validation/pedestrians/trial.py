"""Runs one scenario, and measures it the way that the laboratory tracks were measured."""

import math
from dataclasses import dataclass, field
from typing import Any

import drove
import numpy as np
import numpy.typing as npt
import shapely

Keys = dict[str, Any]
Box = tuple[float, float, float, float]  # West, south, east and north.
Window = tuple[float, float]
Floats = npt.NDArray[np.float64]

FRAME_SECONDS = 0.2


def corners(box: Box) -> list[list[float]]:
    west, south, east, north = box
    return [[west, south], [east, south], [east, north], [west, north]]


def walkable(*boxes: Box) -> Keys:
    """The key `world` of a floor plan that is made of rectangles."""
    plan = shapely.union_all([shapely.box(*box) for box in boxes]).simplify(0)
    return {"walkable": {"polygon": [list(point) for point in plan.exterior.coords[:-1]]}}


def plan_of(keys: Keys) -> shapely.Polygon:
    area = keys["world"]["walkable"]
    if "polygon" in area:
        return shapely.Polygon(area["polygon"])
    with open(area["file"]) as file:
        return shapely.from_wkt(file.read())


@dataclass
class Trial:
    world: drove.World
    frames: list[drove.State]
    faults: list[str]

    def times(self, place: str) -> Floats:
        """When each person first passed an exit or a line."""
        passages = self.world.passages(place)
        return np.sort(passages["time"][np.unique(passages["id"], return_index=True)[1]])

    def middle(self, line: str) -> Window:
        times = self.times(line)
        return times[len(times) // 10], times[len(times) * 9 // 10]

    def flow(self, line: str, window: Window) -> float:
        times = self.times(line)
        return float(np.sum((times > window[0]) & (times <= window[1])) / (window[1] - window[0]))

    def density_and_speed(self, area: Box, window: Window) -> tuple[float, float]:
        """A person's speed is from their displacement between the frames before and after."""
        counts, speeds = [], []
        for before, frame, after in zip(self.frames, self.frames[1:], self.frames[2:], strict=False):
            if not window[0] <= frame.time <= window[1]:
                continue
            x, y, _ = frame.positions.T
            inside = frame.ids[(x > area[0]) & (y > area[1]) & (x < area[2]) & (y < area[3])]
            counts.append(len(inside))
            inside = inside[np.isin(inside, before.ids) & np.isin(inside, after.ids)]
            start, end = (one.positions[np.searchsorted(one.ids, inside)] for one in (before, after))
            speeds += list(np.linalg.norm(end - start, axis=1) / (2 * FRAME_SECONDS))
        return float(np.mean(counts)) / shapely.box(*area).area, float(np.mean(speeds))


@dataclass
class Lab:
    """Runs trials with one seed, and keeps what went wrong in them."""

    seed: int
    walk: Keys
    faults: list[str] = field(default_factory=list)

    def run(self, name: str, keys: Keys, seconds: float, frame_seconds: float = FRAME_SECONDS) -> Trial:
        species = [one | {"walk": self.walk | one.get("walk", {})} for one in keys["species"]]
        world = drove.World(keys | {"seed": self.seed, "species": species}, backend="cpu", threads=1)
        frames = [world.state()]
        world.step()
        steps = max(round(frame_seconds / world.time), 1)
        world.step(steps - 1)
        while world.time < seconds and math.isnan(world.measurements().get("evacuation_time", math.nan)):
            frames.append(world.state())
            world.step(steps)
        x, y, _ = np.vstack([frame.positions for frame in frames]).T
        faults = [] if shapely.intersects_xy(plan_of(keys), x, y).all() else ["somebody entered a wall"]
        if "exits" in keys and len(world) > 0:
            faults.append(f"{len(world)} were left behind")
        self.faults += [f"{name}, seed {self.seed}: {fault}" for fault in faults]
        return Trial(world, frames, faults)
