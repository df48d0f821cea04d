"""Walkers: against JuPedSim with the same model, and a million of them in a street plan against the flock scene."""

import math
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import SCRATCH, compare, medians, nanoseconds, report

BLOCK, STREET = 60, 15
STEPS, DT = 100, 0.05
RADIUS, TIME_GAP, SPEED = 0.16, 0.7, 1.34


def street_plan(people: int) -> Path:
    """Square blocks between streets that hold about one person a square meter. Every street ends in two exits."""
    pitch = BLOCK + STREET
    blocks = round(math.sqrt(people / (pitch**2 - BLOCK**2)))
    size = blocks * pitch + STREET

    def box(x: float, y: float, width: float, height: float) -> str:
        return f"{{ polygon = {[[x, y], [x + width, y], [x + width, y + height], [x, y + height]]} }}"

    starts = range(0, size, pitch)
    houses = [box(x + STREET, y + STREET, BLOCK, BLOCK) for x in starts[:-1] for y in starts[:-1]]
    exits = [
        one for at in starts for edge in (0, size - 1) for one in (box(at, edge, STREET, 1), box(edge, at, 1, STREET))
    ]
    path = SCRATCH / f"streets-{people}.toml"
    path.write_text(
        f"steps = 120\nworld.size = [{size}, {size}]\nobstacles = [{', '.join(houses)}]\nexits = [{', '.join(exits)}]\n"
        f"[[species]]\ncount = {people}\nwalk = {{}}\ngoal = {{}}\n"
    )
    return path


class Lattice:
    """People on a jittered square lattice in an open rectangle, who all walk east, in drove and in JuPedSim."""

    def __init__(self, people: int, density: float) -> None:
        side, spacing = math.ceil(math.sqrt(people)), density**-0.5
        places = np.indices((side, side)).reshape(2, -1).T[:people]
        self.start = 2 + spacing * (places + np.random.default_rng(1).uniform(-0.2, 0.2, places.shape))
        width, height = side * spacing + 24, side * spacing + 4
        self.floor = [(0, 0), (width, 0), (width, height), (0, height)]
        # JuPedSim heads for an exit's middle, so drove gets that point as its goal.
        self.goal = (width - 1, height / 2)
        self.exit = [
            (self.goal[0] + x, self.goal[1] + y) for x, y in ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
        ]

    def in_drove(self, steps: int) -> float:
        """The nanoseconds per agent-step. `end` gets the positions."""
        import drove

        walk = {"speed": SPEED, "radius": RADIUS, "time_gap": TIME_GAP, "behind": 1, "sidestep": 0, "jostle": 0}
        species = {"name": "person", "count": 0, "walk": walk, "goal": {"point": self.goal}}
        world = drove.World(
            {"dt": DT, "world": {"walkable": {"polygon": self.floor}}, "species": [species]}, backend="cpu", threads=1
        )
        world.add_agents("person", self.start)
        started = time.perf_counter()
        world.step(steps)
        seconds = time.perf_counter() - started
        self.end = world.state().positions[:, :2]
        return seconds * 1e9 / steps / len(self.start)

    def in_jupedsim(self, steps: int) -> float:
        import jupedsim

        model = jupedsim.CollisionFreeSpeedModel(
            strength_neighbor_repulsion=5,
            range_neighbor_repulsion=0.1,
            strength_geometry_repulsion=0.5,
            range_geometry_repulsion=0.02,
        )
        simulation = jupedsim.Simulation(model=model, geometry=self.floor, dt=DT)
        stage = simulation.add_exit_stage(self.exit)
        journey = simulation.add_journey(jupedsim.JourneyDescription([stage]))
        keys = {
            "journey_id": journey,
            "stage_id": stage,
            "desired_speed": SPEED,
            "radius": RADIUS,
            "time_gap": TIME_GAP,
        }
        ids = [
            simulation.add_agent(jupedsim.CollisionFreeSpeedModelAgentParameters(position=tuple(place), **keys))
            for place in self.start
        ]
        started = time.perf_counter()
        simulation.iterate(steps)
        seconds = time.perf_counter() - started
        self.end = np.array([simulation.agent(one).position for one in ids])
        return seconds * 1e9 / steps / len(self.start)

    def check(self) -> None:
        """Exits unless one step agrees to 3 mm, but for the few with a neighbor just in or out of the way."""
        self.in_drove(1)
        ours = self.end
        self.in_jupedsim(1)
        different = float((np.linalg.norm(self.end - ours, axis=1) > 3e-3).mean())
        if different > 0.02:
            sys.exit(f"JuPedSim does not compute drove's step: {different:.2%} of the agents differ")


def jupedsim(repeats: int) -> None:
    """The collision-free speed model on one core, in drove and in JuPedSim."""
    for people in (5000, 20_000):
        for density in (1, 2):
            print(f"  {people} people, {density} a square meter")
            scene = Lattice(people, density)
            scene.check()
            measures = {"drove": partial(scene.in_drove, STEPS), "JuPedSim": partial(scene.in_jupedsim, STEPS)}
            compare(medians(measures, repeats), "ns", {"JuPedSim": "40"})


def streets(repeats: int) -> None:
    """A million people in a street plan, against the flock scene."""
    measures = {"flock": partial(nanoseconds, "bench/flock"), "streets": partial(nanoseconds, street_plan(1_000_000))}
    compare(medians(measures, repeats), "ns", {"streets": "2.5"})
    started = time.perf_counter()
    nanoseconds(street_plan(1_000_000), "--steps", 1)
    report("streets: set-up and one step", time.perf_counter() - started, "s")
