import gc
import inspect
import os
import re
import signal
import sys
import threading
import time

import drove
import numpy as np
import pytest
from support import EVERYTHING, ROOT, call, run, softgpu


def test_files_names_and_dicts_give_the_hash_of_the_command():
    keys = {"world": {"size": np.array([80, 80])}, "species": [{"count": 200, "spawn": {"box": [(20, 20), (60, 60)]}}]}
    keys["species"][0] |= {
        "sight": 10,
        "damping": 1.0,
        "proximity": {"gain": 0.1, "distance": 2.5, "falloff": np.int8(2)},
    }
    for source, name in ((EVERYTHING, EVERYTHING), ("pockets", "pockets"), (keys, "pockets")):
        world = drove.World(source)
        world.step(9)
        assert world.state_hash() == run(name, "--steps", 9)["state_hash"]


def test_arrays_are_the_worlds_own_memory_and_outlive_it():
    world = drove.World(drove.Scenario("bench/flock").scale_to(200_000), backend="cpu")
    positions = world.positions
    assert np.shares_memory(positions, world.positions) and not positions.flags.writeable
    assert (positions[np.argsort(world.ids)] == world.state().positions[:, :2]).all()
    kept = positions.copy()
    world.remove_agents([5])
    del world
    gc.collect()
    assert (positions == kept).all()


def test_editing_a_world():
    scenario = drove.Scenario({"species": [{"name": "a", "count": 0}]}).set_terrain(
        [[0, 1], [2, 3]], 10, origin=(100, 0)
    )
    world = drove.World(scenario)
    assert world.positions.shape == (0, 2)
    ids = world.add_agents("a", [[105, 15], [110, 10]])
    assert world.state().positions[:, 2].tolist() == [2, 1.5]
    start = world.save()
    world.take_over(ids[0], [1, 0])
    world.step_async(10)
    assert world.state().positions[0, 0] == pytest.approx(105.995, abs=1e-3) and world.nearest([111, 10]).tolist() == [
        1
    ]
    world.restore(start)
    assert world.steps_taken == 0 and world.statistics()["a"].count == 2 and world.groups() == {"a": [1, 1]}


def test_restoring_a_3d_snapshot_makes_a_2d_world_3d():
    world = drove.World(drove.Scenario("bench/flock").scale_to(10))
    world.restore(drove.World(drove.Scenario("bench/birds").scale_to(20)).save())
    assert world.dimensions == 3 and len(world.within([0, 0, 0], 1e6)) == 20


def test_mistakes_raise_and_change_nothing():
    world = drove.World("pockets")
    before = world.state_hash()
    for mistake in (
        lambda: world.add_agents("sheep", np.ones((2, 3))),
        lambda: world.add_agents("sheep", [[1, np.nan]]),
        lambda: world.remove_agents([0, 999]),
        lambda: world.remove_agents([-1]),
        lambda: world.push([0, 1], [[1, 1]]),
        lambda: world.set("species.sheep.sight", object()),
        lambda: drove.World("hred"),
    ):
        with pytest.raises(drove.InputError):
            mistake()
    assert world.state_hash() == before


def test_other_threads_run_while_it_steps_and_ctrl_c_stops_it():
    world = drove.World("pockets")

    def interrupt():
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        world.step(4_000_000_000)
    assert world.steps_taken > 0


def test_reading_a_recording():
    run(EVERYTHING, "--record", "r.h5", "--every", 20)
    world = drove.World(EVERYTHING)
    world.step(40)
    recording = drove.Recording("r.h5")
    assert [frame.step for frame in recording] == [0, 20, 40] and recording.species == world.species
    assert (recording[-1].positions == world.state().positions).all()


def public_members():
    for name, member in vars(drove).items():
        if name.startswith("_"):
            continue
        yield name, member
        for part, value in vars(member).items() if inspect.isclass(member) else ():
            # Of the special names, only those that drove binds count, and not those that Python gives every class.
            is_bound = isinstance(value, property) or type(value).__module__ == "nanobind"
            if not part.startswith("_") or (part.endswith("__") and is_bound):
                yield f"{name}.{part}", value


def has_docstring(name, member):
    # nanobind starts __doc__ with a signature for each overload, and a property's has no name.
    prose = re.sub(r"(?m)^\w*\(.*\) -> .*$", "", member.__doc__ or "")
    return bool(set(re.findall(r"[a-z]+", prose.lower())) - {"a", "the", *re.findall(r"[a-z]+", name.lower())})


def test_every_public_member_has_a_docstring():
    members = dict(public_members())
    assert {"version", "Error", "World.step", "World.time", "World.__init__", "Scenario.parse"} <= members.keys()
    missing = [name for name, member in members.items() if not has_docstring(name, member)]
    assert not missing, f"these need a docstring that says more than their name: {', '.join(missing)}"


ON_THE_GPU = """
import ctypes, drove, numpy as np
world = drove.World("pockets", backend="cuda")
world.step(2)
expected, array = world.positions, world.device_arrays()["positions"]
del world
described = array.__cuda_array_interface__
assert (described["shape"], described["strides"], array.__dlpack_device__()) == ((200, 2), (16, 4), (2, 0))
copy, pointer = np.empty((200, 4), np.float32), ctypes.c_void_p
memcpy = ctypes.CDLL(None).cudaMemcpy
assert memcpy(pointer(copy.ctypes.data), pointer(described["data"][0]), ctypes.c_size_t(3200), 2) == 0
assert (copy[:, :2] == expected).all()
capsule, read = array.__dlpack__(stream=None), ctypes.pythonapi.PyCapsule_GetPointer
read.restype = ctypes.POINTER(pointer)
assert read(ctypes.py_object(capsule), b"dltensor")[0] == described["data"][0]
"""


def test_device_arrays_point_at_the_gpus_own_memory():
    call(*softgpu(), sys.executable, "-c", ON_THE_GPU)


def test_the_example_plots_a_run():
    call(sys.executable, ROOT / "examples" / "plot_run.py", "a.png", env=os.environ | {"MPLBACKEND": "agg"})
    assert os.path.getsize("a.png") > 10_000
