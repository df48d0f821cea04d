"""drove in a Python program's loop: on the GPU, in other processes, in pandas and in Gymnasium."""

import copy
import pickle
import sys
from pathlib import Path

import drove
import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from support import EVERYTHING, FIXTURES, ROOT, call, counts, ranks, run, scenario_with_files, softgpu

sys.path.insert(0, str(ROOT / "examples"))
import shepherding


def test_a_loop_on_the_gpu_neither_copies_to_the_host_nor_waits():
    totals = []
    for rounds in (4, 9):
        call(*softgpu("--seed", rounds, "--stats", "counts.json"), sys.executable, ROOT / "tests/gpu_loop.py", rounds)
        totals.append(counts()["totals"])
    # The checks at the end read the agents that are left, who are fewer after more rounds.
    assert totals[1]["bytes_d2h"] <= totals[0]["bytes_d2h"]
    for name in ("bytes_h2d", "host_synchronizations", "allocations"):
        assert totals[0][name] == totals[1][name], name
    assert totals[1]["graph_launches"] == totals[0]["graph_launches"] + 5 and totals[1]["faults"] == 0


EDITS = """
import drove, sys
scenario = drove.Scenario("bench/flock").scale_to(int(sys.argv[1]))
world = drove.World(scenario.set("obstacles", [{"circle": {"center": [9, 9], "radius": 0.01}}]), backend="cuda")
world.push([5], [[1, 0]])
world.add_agents("deer", [[1, 1]])
world.remove_agents([7])
world.set("obstacles.0.circle.center", [12, 9])
world.step()
"""


def test_the_bytes_that_an_edit_brings_to_the_host_do_not_grow_with_the_world():
    for agents in (500, 5000):
        call(*softgpu("--stats", "counts.json"), sys.executable, "-c", EDITS, agents)
        assert counts()["totals"]["bytes_d2h"] < 1000


FORKS = """
import multiprocessing, drove
scenario = drove.Scenario("bench/flock").scale_to(20_000)
world, busy = drove.World(scenario, backend="cpu", threads=4), drove.World(scenario, backend="cpu")
world.step(2)
busy.step_async(3)

def go_on(_):
    try:
        busy.wait()
    except drove.InputError:
        world.step(2)
        return world.state_hash()

with multiprocessing.get_context("fork").Pool(1) as pool:
    theirs = pool.map_async(go_on, [0]).get(60)
world.step(2)
assert theirs == [world.state_hash()] and busy.steps_taken == 3
"""


def test_a_forked_child_steps_after_its_parent_has():
    call(sys.executable, "-c", FORKS)


def test_arrays_that_python_holds_outlast_edits_and_follow_steps_after_a_command():
    world = drove.World(drove.Scenario("bench/flock").scale_to(200_000), backend="cpu")
    ids, positions = world.ids, world.positions
    world.push(ids, np.ones((len(ids), 2)))
    world.step()
    assert (positions == world.positions).all()
    kept = ids.copy()
    for one in ids[:3]:
        world.remove_agents(one)
        world.wait()
    assert (ids == kept).all() and set(kept) - set(world.ids) == set(kept[:3])


def again(thing):
    return pickle.loads(pickle.dumps(thing))


def test_scenarios_snapshots_and_results_pickle(monkeypatch):
    hills = drove.Scenario({"species": [{"count": 50, "speed": 1}]}).set_terrain([[0, 9], [np.nan, 3]], 10, (5, 5))
    scenarios = [hills, drove.Scenario(Path(scenario_with_files("files"))), drove.Scenario(EVERYTHING)]
    monkeypatch.chdir("/")
    for scenario in [*scenarios, drove.Scenario(FIXTURES / "life.toml"), drove.Scenario(FIXTURES / "walkers.toml")]:
        world, twin, restored = drove.World(scenario), drove.World(again(scenario)), drove.World("pockets")
        assert twin.state_hash() == world.state_hash()
        world.push(world.ids[:2], [[1, 0], [0, 1]])
        world.step(5)
        restored.restore(again(copy.deepcopy(world.save())))
        world.step(5)
        restored.step(5)
        assert restored.state_hash() == world.state_hash()
        for result in (world.state(), world.statistics(), world.find(agents=world.ids, count=2), world.events()):
            pd.testing.assert_frame_equal(drove.to_dataframe(again(result)), drove.to_dataframe(result))
    assert isinstance(again(drove.InputError("x")), drove.InputError)


def test_tables_agree_with_the_commands_files():
    summary = run(FIXTURES / "life.toml", "--out", "final.csv", "--record", "run.h5", "--every", 20)
    world = drove.World(FIXTURES / "life.toml", simd="scalar")
    world.step(40)
    table = drove.to_dataframe(world.state())
    pd.testing.assert_frame_equal(table.astype({"species": str}), pd.read_csv("final.csv"), check_dtype=False)
    frames = drove.to_dataframe(again(drove.Recording(Path("run.h5"))))
    pd.testing.assert_frame_equal(frames[frames.step == 40].iloc[:, 2:].reset_index(drop=True), table)
    statistics, events = drove.to_dataframe(world.statistics()), drove.to_dataframe(world.events())
    assert statistics.loc["fox", "count"] == summary["species"]["fox"]["count"]
    assert statistics.loc["hare", "centroid_y"] == world.statistics()["hare"].centroid[1]
    totals = {"born": statistics.births.sum(), "caught": statistics.caught.sum(), "starved": statistics.starved.sum()}
    assert events.name.value_counts().to_dict() == {name: total for name, total in totals.items() if total}
    assert world.density(6, 3).shape == (3, 6) and world.density(1, 1, "fox") * 3600 == pytest.approx(
        statistics["count"].fox
    )


def test_everything_has_a_repr_and_long_calls_show_progress(capsys):
    world = drove.World("wolves", backend="cpu")
    world.record("r.h5")
    seen = []
    world.step(7, progress=lambda done, total: seen.append((done, total)))
    world.step(3, progress=True)
    world.stop_recording()
    assert seen[0] == (1, 7) and seen[-1] == (7, 7) and "3 of 3 steps" in capsys.readouterr().err
    things = [world, world.scenario, world.save(), world.state(), world.statistics()["wolf"], drove.Recording("r.h5")]
    things.append(world.find([[0, 0]], count=2))
    words = [
        "4007 agents (deer, wolf)",
        "4000 deer, 7 wolf",
        "step 10",
        "4007 agents",
        "count=7",
        "11 frames",
        "2 around 1",
    ]
    assert [word for thing, word in zip(things, words, strict=True) if word not in repr(thing)] == []


def test_the_library_and_the_command_share_their_files():
    expected = run(EVERYTHING, "--record", "command.h5", "--every", 15)["state_hash"]
    world = drove.World(EVERYTHING)
    world.record(Path("library.h5"), every=15)
    world.step(20)
    world.checkpoint(Path("half.h5"))
    with pytest.raises(drove.InputError, match="recording"):
        world.restore(world.save())
    world.step_async(20)
    world.stop_recording()
    pd.testing.assert_frame_equal(*(drove.to_dataframe(drove.Recording(name)) for name in ("library.h5", "command.h5")))
    assert run("--resume", "half.h5", "--steps", 20)["state_hash"] == expected
    resumed = drove.World.resume("half.h5", drove.Scenario(EVERYTHING).set("species.0.threat", 3))
    assert resumed.steps_taken == 20 and any("threat" in warning for warning in resumed.warnings)


def test_a_checkpoint_keeps_commands_edits_and_a_terrain_from_an_array():
    world = drove.World(drove.Scenario({"species": [{"name": "a", "count": 300}]}).set_terrain([[0, 9], [2, 3]], 50))
    world.take_over(world.add_agents("a", [[5, 5]]), [[30, 30]])
    world.push(np.arange(100), np.ones((100, 2)))
    world.checkpoint("saved.h5")
    resumed = drove.World.resume("saved.h5")
    world.step(20)
    resumed.step(20)
    assert world.state_hash() == resumed.state_hash()
    assert world.state_hash() == run("--resume", "saved.h5", "--steps", 20, under=ranks(2))["state_hash"]
    with pytest.raises(drove.InputError, match="reads it"):
        drove.World(scenario_with_files()).checkpoint("deer.csv")


def test_the_shepherding_environment_passes_gymnasiums_check_and_repeats_in_other_processes():
    check_env(gymnasium.make(shepherding.NAME).unwrapped)
    drove.World(drove.Scenario("bench/flock").scale_to(20_000), threads=2).step()
    actions = np.random.default_rng(0).uniform(-1, 1, (20, 2, shepherding.DOGS, 2)).astype(np.float32)
    results = []
    for mode in ("sync", "async"):
        both = gymnasium.make_vec(shepherding.NAME, 2, mode)
        both.reset(seed=3)
        results.append(np.array([both.step(action)[0] for action in actions]))
        both.close()
    assert (results[0] == results[1]).all() and (results[0][:, 0] != results[0][:, 1]).any()


def test_a_scripted_dog_pens_the_flock_and_a_random_one_does_not():
    env = gymnasium.make(shepherding.NAME)
    env.action_space.seed(0)
    assert all(shepherding.pens_the_flock(env, shepherding.scripted, seed) for seed in range(10))
    assert not any(shepherding.pens_the_flock(env, lambda _: env.action_space.sample(), seed) for seed in range(10))


def test_a_recording_may_not_take_the_name_of_its_index():
    with pytest.raises(drove.InputError, match="its own index"):
        drove.World("pockets").record("run.xdmf")


def test_an_added_agent_in_degrees_gets_advice_for_a_call():
    world = drove.World(drove.Scenario("pockets").set("world.origin", [500_000, 4_000_000]).erase("species.0.spawn"))
    with pytest.raises(drove.InputError, match="give world coordinates"):
        world.add_agents("sheep", [[10, 20]])
