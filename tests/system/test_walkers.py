"""People, as users meet them: in the summary, in files, in sweeps, on several ranks, and from Python and PedPy."""

import json
import sys
from pathlib import Path

import numpy as np
import pedpy
import pytest
from gis import degrees
from support import FIXTURES, ROOT, call, data, drove, ranks, rows, run, write

WALKERS = FIXTURES / "walkers.toml"
FIGURES = ("state_hash", "exits", "lines", "areas", "backlog")
ROOM = """
steps = 1200
world.walkable = {{ {} }}
exits = [{{ name = "street", polygon = [[9, 0], [10, 0], [10, 6], [9, 6]] }}]
lines = [{{ name = "door", from = [6.1, 2], to = [6.1, 4] }}]
areas = [{{ name = "room", polygon = [[0, 0], [6, 0], [6, 6], [0, 6]] }}]
species = [{{ name = "person", count = 40, spawn.box = [[0, 0], [6, 6]], walk = {{}}, goal = {{}} }}]
"""
OUTLINE = [
    [0, 0],
    [6, 0],
    [6, 2.5],
    [6.2, 2.5],
    [6.2, 0],
    [10, 0],
    [10, 6],
    [6.2, 6],
    [6.2, 3.5],
    [6, 3.5],
    [6, 6],
    [0, 6],
]


def room(plan=f"polygon = {OUTLINE}"):
    return write("room.toml", ROOM.format(plan))


def figures(summary):
    return [summary[key] for key in FIGURES]


def geojson(*rings):
    shapes = [{"type": "Polygon", "coordinates": [[*ring, ring[0]]]} for ring in rings]
    return json.dumps(
        {
            "type": "FeatureCollection",
            "features": [{"type": "Feature", "properties": {}, "geometry": one} for one in shapes],
        }
    )


def test_the_summary_and_the_files_agree():
    summary = run(room(), "--passages", "passages.csv", "--stats", "stats.csv", "--every", 100)
    times = {
        place: [float(row["time"]) for row in rows("passages.csv") if row["zone"] == place and row["direction"] == "1"]
        for place in ("exits.street", "lines.door")
    }
    assert summary["exits"]["street"]["count"] == len(times["exits.street"]) == 40
    assert summary["evacuation_time"] == pytest.approx(max(times["exits.street"]), abs=1e-4)
    assert summary["lines"]["door"]["flow"] == pytest.approx(
        32 / (times["lines.door"][36] - times["lines.door"][4]), 1e-3
    )
    first, *_, last = rows("stats.csv")
    assert float(first["areas.room.density"]) == pytest.approx(40 / 36) and first["evacuation_time"] == "nan"
    assert float(last["evacuation_time"]) == pytest.approx(summary["evacuation_time"])
    assert "not over after 5 s" in drove("run", "room.toml", "--steps", 100).stdout


def test_pedpy_loads_the_tracks_and_finds_the_same_crossings():
    drove("run", room(), "--steps", 1001, "--record", "run.h5", "--every", 2, "--passages", "passages.csv")
    drove("export", "run.h5", "--out", "tracks.txt")
    tracks = pedpy.load_trajectory(trajectory_file=Path("tracks.txt"))
    assert tracks.frame_rate == 10
    assert pedpy.is_trajectory_valid(traj_data=tracks, walkable_area=pedpy.WalkableArea(OUTLINE))
    _, crossings = pedpy.compute_n_t(traj_data=tracks, measurement_line=pedpy.MeasurementLine([(6.1, 2), (6.1, 4)]))
    ours = {
        int(row["id"]): float(row["time"])
        for row in rows("passages.csv")
        if row["zone"] == "lines.door" and row["direction"] == "1"
    }
    misses = [abs(frame / 10 - ours[person]) for person, frame in zip(crossings.id, crossings.frame, strict=True)]
    assert len(misses) == 40 and np.quantile(misses, 0.9) <= 0.1


def test_floor_plans_load_as_they_are():
    inline = run(room())["evacuation_time"]
    write("plan.wkt", "POLYGON (({}))".format(", ".join(f"{x} {y}" for x, y in [*OUTLINE, OUTLINE[0]])))
    parts = [[[a, b], [c, b], [c, d], [a, d]] for a, b, c, d in [(0, 0, 6, 6), (5, 2.5, 6.2, 3.5), (6.2, 0, 10, 6)]]
    write("rooms.geojson", geojson(*parts))
    for name in "plan.wkt", "rooms.geojson":
        done = drove("run", room(f"file = '{name}'"), "--backend", "cpu", "--json")
        assert done.stderr == "" and json.loads(done.stdout)["evacuation_time"] == pytest.approx(inline, 0.15)


def test_a_floor_plan_in_degrees_is_projected():
    write("plan.geojson", geojson([degrees(x, y) for x, y in [(0, 0), (30, 0), (30, 20), (0, 20)]]))
    drove(
        "run",
        write("s.toml", "world.walkable.file = 'plan.geojson'\n[[species]]\ncount = 400"),
        "--steps",
        0,
        "--out",
        "start.csv",
    )
    assert np.ptp([[float(row["x"]), float(row["y"])] for row in rows("start.csv")], axis=0) == pytest.approx(
        [30, 20], abs=0.5
    )


def test_a_sweep_compares_evacuation_times_and_says_which_runs_did_not_end():
    words = ["sweep", room(), "--vary", "species.person.walk.time_gap=0.5,1,20", "--seeds", 2, "--plot", "times.png"]
    done = drove(*words)
    times = [float(row["evacuation_time"]) for row in rows("sweep.csv")]
    assert max(times[:2]) < min(times[2:4]) and np.isnan(times[4:]).all()
    assert "no value in 2 runs" in done.stderr and Path("times.png").exists()
    before = Path("sweep.csv").read_text()
    assert (
        "lines.door.flow" in drove(*words, "--stat", "lines.door.flow").stdout
        and Path("sweep.csv").read_text() == before
    )


def test_a_resumed_run_and_several_ranks_give_the_same_bits_and_counts():
    whole = run(WALKERS, "--steps", 1200)
    assert whole["exits"]["west"]["count"] > 10 and whole["backlog"] > 0
    run(WALKERS, "--steps", 500, "--checkpoint", "half.h5")
    assert figures(run("--resume", "half.h5", "--steps", 700)) == figures(whole)
    for count in 2, 3:
        run(WALKERS, "--steps", 650, "--threads", 1, "--checkpoint", "ranks.h5", under=ranks(count))
        assert figures(run("--resume", "ranks.h5", "--steps", 550, "--threads", 1, under=ranks(count))) == figures(
            whole
        )


def test_ranks_grow_as_sources_fill_them():
    scenario = write(
        "s.toml",
        "steps = 300\nsources = [{ rate = 100, polygon = [[5, 5], [30, 5], [5, 30]] }]\n"
        "species = [{ speed = 3, separation = {} }]",
    )
    shared = run(scenario, "--threads", 1, under=ranks(2))
    assert shared["agents"] == 3000 and shared["state_hash"] == run(scenario)["state_hash"]


def test_python_reads_the_measurements():
    import drove as library

    world = library.World(room())
    world.step(1200)
    passages = world.passages("exits.street")
    assert sorted(passages["id"]) == list(range(40))
    assert world.measurements()["evacuation_time"] == passages["time"][-1] == run("room.toml")["evacuation_time"]


def test_the_validation_holds_on_the_measured_tracks():
    script = ROOT / "examples" / "validation" / "pedestrians" / "validate.py"
    assert (
        "All hold" in call(sys.executable, "-B", script, "--data", data() / "pedestrians", "--plot", "plot.png").stdout
    )
