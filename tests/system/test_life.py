"""Populations that breed, starve and outgrow their memory, and flocks that heed only their nearest few."""

import re
import resource

import numpy as np
import pytest
from support import FIXTURES, drove, ranks, rows, run, softgpu, write

LIFE = FIXTURES / "life.toml"
PLENTY = """
world = { size = [2000, 2000], boundary = "wrap" }
food = { cell_size = 20, regrowth = 100 }
[[species]]
name = "a"
count = 4000
sight = 1
cruise = { speed = 2, wander = 1 }
graze = {}
life = { food = 1e5, birth_rate = 0.2 }
"""


def counts(species):
    return np.array([int(row["count"]) for row in rows("stats.csv") if row["species"] == species])


@pytest.mark.parametrize("dt", [0.1, 1])
def test_with_unlimited_food_the_count_grows_exponentially(dt):
    words = ["--set", f"dt={dt}", "--set", "species.a.life.plenty=100", "--steps", round(20 / dt)]
    run(write("s.toml", PLENTY), *words, "--stats", "stats.csv", "--every", round(5 / dt))
    assert counts("a") == pytest.approx(4000 * np.exp(0.2 * np.arange(0, 21, 5)), rel=0.05)


@pytest.mark.parametrize("start", [50, 3000])
def test_grazers_level_off_at_what_the_food_can_carry(start):
    scenario = f"""
dt = 0.5
world = {{ size = [200, 200], boundary = "wrap" }}
food = {{ cell_size = 2, regrowth = 0.01 }}
[[species]]
name = "a"
count = {start}
walking_cost = [0]
cruise = {{ speed = 2, wander = 2 }}
graze = {{ gain = 0, rate = 8 }}
life = {{ food = 20, metabolism = 5, full = 400, birth_rate = 0.02 }}
"""
    run(write("s.toml", scenario), "--steps", 3000, "--stats", "stats.csv", "--every", 100)
    # N grazers strip a cell 8 N / area times a second. So its mean level is r / (r + 8 N / area), and each gains
    # 20 * 8 times that, which must equal its metabolism.
    carried = 0.01 * (20 * 8 / 5 - 1) * 200 * 200 / 8
    assert counts("a")[20:] == pytest.approx(carried, rel=0.1)


def test_predators_and_prey_cycle():
    run("savanna", "--stats", "stats.csv", "--every", 50)
    prey, lions = np.log(counts("gazelle")), np.log(counts("lion"))
    rises = np.flatnonzero((lions[:-1] < lions.mean()) & (lions[1:] >= lions.mean()))
    assert len(rises) >= 3 and np.ptp(lions[rises[0] :]) > np.log(2)
    # As in the equations of Lotka and Volterra, each grows or shrinks by the other's number.
    assert np.corrcoef(prey[:-1] + prey[1:], np.diff(lions))[0, 1] > 0.6
    assert np.corrcoef(lions[:-1] + lions[1:], np.diff(prey))[0, 1] < -0.6


def test_one_result_on_any_number_of_ranks_and_after_a_checkpoint():
    whole = run(LIFE, "--record", "run.h5", "--out", "final.csv")
    run(LIFE, "--steps", 17, "--checkpoint", "part.h5", under=ranks(2))
    others = [run(LIFE, under=ranks(count)) for count in (2, 3)] + [run("--resume", "part.h5", "--steps", 23)]
    assert [(one["state_hash"], one["species"]) for one in others] == [(whole["state_hash"], whole["species"])] * 3
    drove("export", "run.h5", "--every", 40, "--out", "points.csv")
    exported = [float(row["reserve"]) for row in rows("points.csv") if row["step"] == "40"]
    assert exported == [float(row["reserve"]) for row in rows("final.csv")]


def limit_memory():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_a_population_that_outgrows_the_memory_stops_with_its_last_state(backend):
    words = [write("s.toml", PLENTY), "--set", "dt=1", "--set", "species.a.life.birth_rate=0.6", "--threads", 2]
    words += ["--set", "species.a.life.plenty=0", "--set", "world.size=[9e3, 9e3]"]
    limits = {"under": softgpu("--memory", "16M")} if backend == "cuda" else {"preexec_fn": limit_memory}
    error = drove("run", *words, "--backend", backend, "--checkpoint", "last.h5", status=1, **limits).stderr
    step, count = map(int, re.search(r"step (\d+): .* past (\d+) agents, because .* memory. Lower", error).groups())
    last = run("--resume", "last.h5", "--steps", 0)
    assert last["agents"] == count > 8000 and last["state_hash"] == run(*words, "--steps", step - 1)["state_hash"]


def test_a_flock_that_heeds_its_seven_nearest_splits_less_under_a_falcon():
    def pieces(*settings):
        words = [word for setting in settings for word in ("--set", f"species.starling.{setting}")]
        found = []
        for seed in range(6):
            run(FIXTURES.parents[1] / "examples/validation/falcon.toml", *words, "--seed", seed, "--out", "birds.csv")
            places = np.array([[row[axis] for axis in "xyz"] for row in rows("birds.csv")[:-1]], float)
            # Both flocks are judged alike: birds within 10 m of each other are in one group.
            near = np.linalg.norm(places[:, None] - places, axis=2) < 10
            groups = np.arange(len(places))
            while not np.array_equal(groups, merged := np.where(near, groups, len(places)).min(axis=1)):
                groups = merged
            found.append(len(set(groups)))
        return np.mean(found)

    assert pieces("neighbors=7", "sight=40") < 0.6 * pieces()


@pytest.mark.parametrize("fleeing", ["", "flee = { gain = 0 }"])
def test_prey_that_cannot_see_its_hunter_over_a_cliff_is_caught_once(fleeing):
    write("cliff.asc", "ncols 20\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + ("0 " * 10 + "10 " * 10) * 20)
    scenario = f"""
    steps = 3
    terrain = {{ file = "cliff.asc" }}
    [[species]]
    count = 1
    spawn = {{ center = [8, 10], radius = 0.01 }}
    max_slope = 30
    through_walls = false
    enemies = "lion"
    {fleeing}
    [[species]]
    name = "lion"
    count = 1
    spawn = {{ center = [12, 10], radius = 0.01 }}
    hunt = {{ catch = 5, gain = 0 }}
    life = {{ metabolism = 0, prey = 200, start = {{ reserve = 100 }} }}
    """
    summary = run(write("cliff.toml", scenario))
    assert summary["catches"] == 1 and summary["species"]["lion"]["own"]["reserve"] == 300
