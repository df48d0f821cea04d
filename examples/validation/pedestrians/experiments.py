"""Laboratory experiments. Each function runs one seed, and returns its figures by name."""

import tempfile
from pathlib import Path

import numpy as np
from trial import Box, Keys, Lab, corners, walkable

# From the Juelich data archive, measured with PedPy.
# The exit's width in cm, the steady window in s, flow, density and speed.
CORRIDORS = {
    "050_180": (180, (13.19, 50.00), 1.222, 0.495, 1.343),
    "100_180": (180, (12.50, 49.38), 2.468, 1.139, 1.204),
    "180_180": (180, (25.00, 80.25), 2.896, 1.681, 0.966),
    "180_120": (120, (18.75, 68.69), 2.403, 2.055, 0.662),
    "180_070": (70, (31.25, 87.44), 1.691, 3.054, 0.349),
}
# The means of Kretz et al. (2006), Seyfried et al. (2009) and Liddle et al. (2009).
FLOWS_BY_WIDTH = {0.8: 1.39, 1.0: 1.86, 1.2: 2.22, 1.6: 2.84, 2.0: 3.55, 2.5: 5.12}


def southward(exit_box: Box, west: float, east: float) -> Keys:
    """An exit, and the measuring line at y = 0."""
    return {"exits": [{"polygon": corners(exit_box)}], "lines": [{"name": "line", "from": [west, 0], "to": [east, 0]}]}


def gate(lab: Lab, data: Path) -> dict[str, float]:
    keys = southward((-3.5, -2, 3.5, -1.6), -2.8, 2.8) | {
        "world": {"walkable": {"file": str(data / "gate_050.wkt")}},
        "species": [{"agents": str(data / "gate_050.txt"), "goal": {}}],
    }
    trial = lab.run("gate", keys, 200)
    window = trial.middle("lines.line")
    density, _ = trial.density_and_speed((-0.4, 0.5, 0.4, 1.3), window)
    return {"flow": trial.flow("lines.line", window), "last": trial.times("lines.line")[-1], "density": density}


def width(lab: Lab, meters: float) -> dict[str, float]:
    room = (-4, 0, 4, 150 / 2.6 / 8)
    keys = southward((-4, -5, 4, -4), -4, 4) | {
        "world": walkable(room, (-meters / 2, -2, meters / 2, 0), (-4, -5, 4, -2)),
        "species": [{"count": 150, "spawn": {"box": [room[:2], room[2:]]}, "goal": {}}],
    }
    keys["lines"] = [{"name": "line", "from": [-meters, -1], "to": [meters, -1]}]
    trial = lab.run(f"width {meters}", keys, 300)
    return {"flow": trial.flow("lines.line", trial.middle("lines.line"))}


def corridor(lab: Lab, data: Path, name: str) -> dict[str, float]:
    exit_width, window, *_ = CORRIDORS[name]
    keys = southward((-1, -6.5, 2.8, -6), 0, 1.8) | {
        "world": {"walkable": {"file": str(data / f"corridor_exit_{exit_width:03}.wkt")}},
        "sources": [{"agents": str(data / f"corridor_{name}.txt")}],
        "species": [{"goal": {}}],
    }
    trial = lab.run(f"corridor {name}", keys, 300)
    density, speed = trial.density_and_speed((0, -2, 1.8, 0), window)
    return {"flow": trial.flow("lines.line", window), "density": density, "speed": speed}


def two_ways(lab: Lab, data: Path) -> dict[str, float]:
    tracks = np.loadtxt(data / "two_way_400.txt")
    entries = tracks[np.unique(tracks[:, 0], return_index=True)[1]]
    # Some tracks begin a little outside the walls.
    rows = [f"{'east' if x < 0 else 'west'},{frame / 25},{x},{np.clip(y, 0.25, 3.85)}" for _, frame, x, y in entries]
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as table:
        print("species,time,x,y", *rows, sep="\n", file=table, flush=True)
        ends = {"east": (5.5, 0, 6, 4.1), "west": (-7, 0, -6.5, 4.1)}
        keys = {
            "world": {"walkable": {"file": str(data / "two_way_400.wkt")}},
            "exits": [{"name": name, "polygon": corners(box)} for name, box in ends.items()],
            "lines": [{"name": "line", "from": [0, 0], "to": [0, 4.1]}],
            "sources": [{"species": name, "agents": table.name} for name in ends],
            "species": [{"name": name, "goal": {"exits": name}} for name in ends],
        }
        trial = lab.run("two ways", keys, 400)
    window = trial.middle("lines.line")
    density, speed = trial.density_and_speed((-2, 0, 2, 4.1), window)
    return {"flow": trial.flow("lines.line", window), "density": density, "speed": speed}
