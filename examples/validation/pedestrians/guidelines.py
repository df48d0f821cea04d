"""Cases after the RiMEA and IMO guidelines. Each function runs one seed, and returns its figures by name."""

import tempfile

import numpy as np
from trial import Box, Keys, Lab, corners, walkable


def crowd(count: int, box: Box, **keys: object) -> Keys:
    return {"count": count, "spawn": {"box": [box[:2], box[2:]]}, "goal": {}} | keys


def exits(*boxes: Box) -> list[Keys]:
    return [{"polygon": corners(box)} for box in boxes]


def weidmann(density: float) -> float:
    return float(1.34 * (1 - np.exp(-1.913 * (1 / density - 1 / 5.4))))


def wrapping_corridor(lab: Lab, density: float) -> dict[str, float]:
    """30 by 4 m. The mean speed from 30 to 60 s."""
    keys = {
        "world": walkable((-5, 1, 35, 5)) | {"origin": [0, 0], "size": [30, 6], "boundary": "wrap"},
        "species": [{"count": round(120 * density), "goal": {"direction": [1, 0]}}],
    }
    trial = lab.run(f"density {density}", keys, 60)
    return {"speed": trial.density_and_speed((2, 1, 28, 5), (30, 60))[1]}


def one_walker(lab: Lab) -> dict[str, float]:
    keys = {
        "world": walkable((-1, 0, 41, 2)),
        "exits": exits((40, 0, 41, 2)),
        "species": [crowd(1, (0, 1, 0, 1), walk={"speed": 1.33})],
    }
    return {"time": lab.run("one walker", keys, 60).times("exits.0")[0]}


def small_room(count: int, walk: Keys) -> Keys:
    return {
        "world": walkable((0, 0, 8, 5), (8, 2, 8.2, 3), (8.2, 0, 11, 5)),
        "exits": exits((10, 0, 11, 5)),
        "lines": [{"name": "door", "from": [8.1, 2], "to": [8.1, 3]}],
        "species": [crowd(count, (0, 0, 8, 5), walk=walk)],
    }


def door(lab: Lab, walk: Keys) -> dict[str, float]:
    return {"flow": 100 / lab.run("door", small_room(100, walk), 300).times("lines.door")[-1]}


def delays(lab: Lab) -> dict[str, float]:
    """The delays come from a table, so that each person's own is known."""
    seconds = np.random.default_rng(lab.seed).uniform(10, 100, 10)
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as table:
        rows = [f"{1 + k % 5 * 1.5},{1 + k // 5 * 3},{delay}" for k, delay in enumerate(seconds)]
        print("x,y,delay", *rows, sep="\n", file=table, flush=True)
        species = {"agents": table.name, "walk": {"delay": {"column": "delay"}}, "goal": {}}
        frames = lab.run("delays", small_room(0, {}) | {"species": [species]}, 200, frame_seconds=0).frames
    starts = [next(one.step - 1 for one in frames if one.velocities[one.ids == k].any()) for k in range(10)]
    return {"steps": float(np.abs(starts - seconds / (frames[1].time / frames[1].step)).max())}


def corner(lab: Lab) -> dict[str, float]:
    keys = {
        "world": walkable((0, 0, 12, 2), (10, 0, 12, 12)),
        "exits": exits((10, 11, 12, 12)),
        "species": [crowd(20, (0, 0, 6, 2))],
    }
    return {"passed": len(lab.run("corner", keys, 100).times("exits.0"))}


def counterflow(lab: Lab, against: int) -> dict[str, float]:
    keys = {
        "world": walkable((0, 0, 10, 10), (10, 4, 20, 6), (20, 0, 30, 10)),
        "exits": exits((29, 0, 30, 10), (0, 0, 1, 10)),
        "lines": [{"name": "room", "from": [20, 4], "to": [20, 6]}],
        "species": [
            crowd(100, (1, 0, 7, 10), goal={"exits": "0"}),
            crowd(against, (23, 0, 29, 10), goal={"exits": "1"}),
        ],
    }
    trial = lab.run(f"against {against}", keys, 600)
    passages = trial.world.passages("lines.room")
    entries = passages["time"][(passages["species"] == 0) & (passages["direction"] == 1)]
    return {"time": float("nan") if trial.faults else entries.max()}


def hall(lab: Lab) -> dict[str, float]:
    def seconds(doors: list[Box]) -> float:
        keys = {
            "world": walkable((0, 0, 30, 20), *doors),
            "exits": exits((0, -1, 30, -0.5), (0, 20.5, 30, 21)),
            "species": [crowd(1000, (0, 0, 30, 20))],
        }
        return lab.run(f"{len(doors)} doors", keys, 900, frame_seconds=1).world.measurements()["evacuation_time"]

    doors: list[Box] = [(x, y, x + 1, y + 1) for y in (-1, 20) for x in (7, 22)]
    four, two = seconds(doors), seconds(doors[:2])
    return {"four": four, "two": two, "ratio": two / four}
