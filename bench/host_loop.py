"""What a host's calls cost beside a step."""

import json
import os
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from harness import BENCH, BUILD, SCRATCH, medians, output, report


def seconds(*calls: Callable[[], object]) -> float:
    start = time.perf_counter()
    for call in calls:
        call()
    return time.perf_counter() - start


def calls(repeats: int) -> None:
    """The cost of each call from Python on the flock scene, in steps of a world that is left alone."""
    import drove

    def flock(*obstacles: object) -> drove.World:
        return drove.World(drove.Scenario("bench/flock").set("obstacles", list(obstacles)), backend="cpu")

    def on(world: drove.World, call: Callable[[drove.World], object], with_step: bool) -> float:
        # A step comes first, so that no call finds what an earlier one has worked out.
        world.step()
        return seconds(partial(call, world), *[world.step] * with_step)

    dice = np.random.default_rng(1)
    ids = np.arange(1_000_000)
    shuffled, vectors = dice.permutation(ids), dice.normal(0, 0.1, (len(ids), 2)).astype(np.float32)
    leavers, points = iter(shuffled), dice.uniform(0, 1000, (100_000, 2))
    circle = {"circle": {"center": [100, 100], "radius": 5}}

    def add_and_remove(world: drove.World) -> None:
        world.add_agents("deer", points[0])
        world.remove_agents(next(leavers))

    cases: dict[str, tuple[drove.World, Callable[[drove.World], object], bool, str]] = {
        "a step": (flock(), lambda world: None, True, ""),
        "push all, and step": (flock(), lambda world: world.push(ids, vectors), True, "2"),
        "take over all in random order, and step": (
            flock(),
            lambda world: world.take_over(shuffled, vectors),
            True,
            "2",
        ),
        "state": (flock(), drove.World.state, False, "1"),
        "gather_async": (flock(), drove.World.gather_async, False, ""),
        "statistics": (flock(), drove.World.statistics, False, "1.5"),
        "add one, remove one, and step": (
            flock(),
            add_and_remove,
            True,
            "1.4",
        ),
        "move an obstacle": (
            flock(circle),
            lambda world: world.set("obstacles.0.circle.center", dice.uniform(90, 200, 2)),
            False,
            "1",
        ),
        "the 7 nearest of 100,000 points": (flock(), lambda world: world.find(points, count=7), False, ""),
    }
    times = medians({name: partial(on, *case[:3]) for name, case in cases.items()}, 3 * repeats)
    report("a step", 1e3 * times["a step"], "ms")
    for name in list(cases)[1:]:
        report(name, times[name] / times["a step"], "steps", cases[name][3])


def call_bytes(_: int) -> None:
    """The bytes that one call moves between the host and the GPU, with 20,000 agents. It needs SOFTGPU."""
    if "SOFTGPU" not in os.environ:
        print("  skipped: set SOFTGPU to the CUDA emulator")
        return
    start = f"import sys; sys.path.insert(0, '{BUILD}/python'); import drove, numpy as np\n"
    start += "scenario = drove.Scenario('bench/flock').scale_to(20_000)\n"
    start += "scenario.set('obstacles', [{'circle': {'center': [9, 9], 'radius': 2}}])\n"
    start += "world = drove.World(scenario, backend='cuda')\n"
    for name, call in {
        "push one": "world.push(k, [1, 0])",
        "push all": "world.push(np.arange(20_000), np.ones((20_000, 2)))",
        "add one and remove one": "world.add_agents('deer', [1, 1]); world.remove_agents(k); world.wait()",
        "move an obstacle": "world.set('obstacles.0.circle.center', [20 + 9 * k, 9])",
        "state": "world.state()",
        "gather_async": "world.gather_async()",
    }.items():
        totals = []
        for times in (1, 2):
            script = f"{start}for k in range({times}): {call}"
            output([os.environ["SOFTGPU"], "--stats", SCRATCH / "counts.json", "--", sys.executable, "-c", script])
            totals.append(json.loads((SCRATCH / "counts.json").read_text())["totals"])
        for direction, key in (("to the host", "bytes_d2h"), ("to the GPU", "bytes_h2d")):
            report(f"{name}, {direction}", totals[1][key] - totals[0][key], "bytes")


def shepherding(repeats: int) -> None:
    """Steps of the Gymnasium environment in examples/ for each second, with random actions and with its resets."""
    sys.path.insert(0, str(BENCH.parent / "examples"))
    import gymnasium
    from shepherding import NAME

    def rate(copies: int, mode: str) -> float:
        env = gymnasium.make_vec(NAME, copies, mode)
        env.reset(seed=0)
        actions = [env.action_space.sample() for _ in range(3000)]
        took = seconds(*(partial(env.step, action) for action in actions))
        env.close()
        return copies * len(actions) / took

    measures = {"one": partial(rate, 1, "sync"), "two in AsyncVectorEnv": partial(rate, 2, "async")}
    for name, value in medians(measures, repeats).items():
        report(name, value, "1/s")
