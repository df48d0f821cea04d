"""Measures drove against its peers and its targets. docs/performance.md gives the method and the figures."""

import argparse
import json
import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from cuda_counts import counts, machine_code
from harness import (
    BENCH,
    BUILD,
    DROVE,
    SCRATCH,
    TEXTBOOK,
    Match,
    Words,
    compare,
    medians,
    nanoseconds,
    output,
    peak_bytes,
    report,
    run,
    warm_gpu_nanoseconds,
)
from host_loop import call_bytes, calls, shepherding
from walkers import jupedsim, streets

from examples import examples, ranges, sizes

CELL_LIST = [BUILD / "bin" / "cell_list"]
PYTHON_PEERS = {name: [sys.executable, "-B", "-m", f"peers.with_{name}"] for name in ("numba", "taichi", "warp")}
AS_IT_COMES: dict[str, Words] = {"drove": []}
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n"]


def race(scene: str, rivals: dict[str, Words], variants: dict[str, Words], repeats: int, backend: str = "cpu") -> None:
    """Checks that each rival computes drove's step, then times it against drove run with each variant's flags."""
    match = Match(scene)
    for rival in rivals.values():
        match.check(rival)
    measures: dict[str, Callable[[], float]] = {
        name: partial(nanoseconds if backend == "cpu" else warm_gpu_nanoseconds, f"bench/{scene}", *flags)
        for name, flags in variants.items()
    }
    measures |= {name: partial(match.play, rival, match.steps) for name, rival in rivals.items()}
    times = medians(measures, repeats)
    for variant in variants:
        compare({f"{variant}, {scene}": times[variant]} | {name: times[name] for name in rivals})


def cell_list(repeats: int) -> None:
    """drove against a plain C++ cell list. The target speedup on flock is 6 with AVX-512, and 3.5 with AVX2."""
    has_both = "avx512" in json.loads(output([DROVE, "info", "--json"]))["cpu"]["simd"]
    held_to_avx2: dict[str, Words] = {"drove with AVX2": ["--simd", "avx2"]} if has_both else {}
    race("flock", {"cell list": CELL_LIST}, AS_IT_COMES | held_to_avx2, repeats)
    race("birds", {"cell list": CELL_LIST}, AS_IT_COMES, repeats)


def peers(repeats: int) -> None:
    """drove against Numba, Taichi and Warp on the CPU. The goal is 5 times the speed of the fastest."""
    race("flock", {**PYTHON_PEERS}, AS_IT_COMES, repeats)


def gpu(repeats: int) -> None:
    """drove against a textbook CUDA implementation, Taichi and Warp, on a real GPU."""
    if not json.loads(output([DROVE, "info", "--json"]))["cuda"]["devices"]:
        return print("  there is no GPU")
    warm = ["env", "PEER_SECONDS=0.25"]
    on_gpu: dict[str, Words] = {name: [*warm, "PEER_DEVICE=cuda", *PYTHON_PEERS[name]] for name in ("taichi", "warp")}
    race("flock", {"textbook": [*warm, *TEXTBOOK], **on_gpu}, AS_IT_COMES, repeats, "cuda")


def costs(cases: dict[str, Words], repeats: int, targets: dict[str, str] | None = None) -> None:
    compare(medians({name: partial(nanoseconds, *words) for name, words in cases.items()}, repeats), "ns", targets)


def scenes(repeats: int) -> None:
    """The time per agent-step of other scenes, relative to the flock scene."""
    cases: dict[str, Words] = {name: [f"bench/{name}"] for name in ("flock", "herd", "sparse")}
    cases |= {
        "wrapping": ["bench/flock", "--set", "world.boundary=wrap"],
        "ten million": ["bench/flock", "--agents", "1e7"],
    }
    costs(cases, repeats, {"herd": "1.4", "sparse": "1.3", "wrapping": "1.1", "ten million": "1.25"})


def features(repeats: int) -> None:
    """The cost of adding 1,000 predators to the flock scene, and of enabling the sound rule for all agents."""
    wolves = SCRATCH / "wolves.toml"
    hunted = 'enemies = "wolf"\nflee = { distance = 100 }\n'
    hunted += '[[species]]\nname = "wolf"\ncount = 1000\nhunt = { distance = 100, catch = 0.5 }'
    flock = (BENCH / "scenes" / "flock.toml").read_text()
    wolves.write_text(flock + hunted)
    calling = ["bench/flock", "--set", "species.deer.sound={intensity=20,memory=10}"]
    costs(
        {"flock": ["bench/flock"], "wolves": [wolves], "callers": calling}, repeats, {"wolves": "1.5", "callers": "2"}
    )
    print("  Fleeing deer crowd together. These are the same deer with and without the wolves, for 10 steps:")
    table, saved, deer = SCRATCH / "hunted.csv", SCRATCH / "hunted.h5", SCRATCH / "deer.toml"
    deer.write_text(re.sub(r"count = .*\nspeed = .*", f"agents = '{table}'", flock))
    for step in (0, 60, 120):
        neighbors = run(wolves, "--steps", step, "--out", table, "--checkpoint", saved)["mean_neighbors"]
        table.write_text("".join(row for row in table.read_text().splitlines(True) if ",wolf," not in row))
        pair: dict[str, Words] = {f"alone, from step {step}": [deer], "hunted": ["--resume", saved]}
        costs({name: [*words, "--steps", 10] for name, words in pair.items()}, 3 * repeats)
        report("  neighbors", neighbors)


def own_rule(repeats: int) -> None:
    """The flock scene with a copy of the rule `separation`, loaded with --rule in its place."""
    copy = SCRATCH / "copy.h"
    text = (BENCH.parent / "kernels" / "rules" / "separation.h").read_text()
    copy.write_text(text.replace("struct Separation", "struct Copy"))
    costs({"built in": ["bench/flock"], "copy": ["bench/flock", "--rule", copy]}, repeats, {"copy": "1.1"})
    nearest = ["bench/birds", "--set", "species.0.neighbors=7"]
    costs({"birds": ["bench/birds"], "birds that heed the 7 nearest": nearest}, repeats, {})


def threads(repeats: int) -> None:
    """The speedup from a second thread, and the overhead of using all threads on a 1,000-agent world."""
    corner = ["bench/sparse", "--set", "species.deer.spawn.box=[[0,0],[2000,2000]]"]
    for name, words in (("flock", ["bench/flock"]), ("in a corner", corner)):
        costs(
            {f"{name}, two threads": [*words, "--threads", 2], "one": [*words, "--threads", 1]},
            repeats,
            {"one": "1.85"},
        )
    alone = partial(nanoseconds, "bench/flock", "--threads", 1)
    with ThreadPoolExecutor(2) as pool:
        pair = medians({"alone": alone, "beside": lambda: max(pool.map(lambda _: alone(), range(2)))}, repeats)
    report("two separate one-thread runs: this machine's ceiling", 2 * pair["alone"] / pair["beside"], "times")
    tiny = ["bench/flock", "--agents", 1000, "--steps", 10_000]
    costs({"1,000 agents, one thread": [*tiny, "--threads", 1], "all": tiny}, repeats, {"all": "1"})


def settled(repeats: int) -> None:
    """The time per agent-step of each scene once it has run for 2,000 steps, with 100,000 agents."""
    for scene in ("flock", "herd", "sparse", "birds"):
        saved = SCRATCH / "settled.h5"
        summary = run(f"bench/{scene}", "--agents", 100_000, "--steps", 2000, "--checkpoint", saved)
        measures: dict[str, Callable[[], float]] = {
            f"drove, {scene}": partial(nanoseconds, "--resume", saved, "--steps", 60)
        }
        if scene in ("flock", "birds"):
            measures["cell list"] = partial(Match(scene, 100_000, 2000).play, CELL_LIST, 60)
        compare(medians(measures, repeats))
        report("  neighbors", summary["mean_neighbors"])


def memory(_: int) -> None:
    """Peak resident memory per agent, after subtracting that of a 1,000-agent run."""
    for scene, agents in (("flock", 1e6), ("sparse", 1e6), ("birds", 1e6), ("flock", 1e7), ("flock", 1e8)):
        small, large = (
            peak_bytes([DROVE, "run", f"bench/{scene}", "--agents", n, "--steps", 2, "--backend", "cpu"])
            for n in (1000, agents)
        )
        report(f"{scene}, {agents:,.0f} agents", (large - small) / agents, "bytes", "" if scene == "birds" else "80")


def tables(repeats: int) -> None:
    """The time to load an agent table of ten million rows, relative to one million."""
    measures = {}
    for rows in (1_000_000, 10_000_000):
        run("bench/flock", "--agents", rows, "--steps", 0, "--out", SCRATCH / f"{rows}.csv")
        (SCRATCH / f"{rows}.toml").write_text(f"[[species]]\nname = 'deer'\nagents = '{rows}.csv'")
        load = f"import sys; sys.path.insert(0, '{BUILD}/python'); import drove, time; start = time.perf_counter()\n"
        load += f"drove.World('{SCRATCH}/{rows}.toml', backend='cpu'); print(time.perf_counter() - start)"
        measures[f"{rows:,} rows"] = partial(lambda code: float(output([sys.executable, "-c", code])), load)
    compare(medians(measures, repeats), "s", {"10,000,000 rows": "12"})


def python(repeats: int) -> None:
    """The overhead of calling step() from Python for every step, relative to `drove run`, with 100,000 agents."""
    import drove

    def from_python() -> float:
        world = drove.World(drove.Scenario("bench/flock").scale_to(100_000), backend="cpu")
        start = time.perf_counter()
        for _ in range(300):
            world.step()
        return (time.perf_counter() - start) * 1e9 / 300 / 100_000

    from_shell = partial(nanoseconds, "bench/flock", "--agents", 100_000, "--steps", 300)
    compare(medians({"drove run": from_shell, "Python": from_python}, 3 * repeats), "ns", {"Python": "1.05"})


def frames(repeats: int) -> None:
    """The time to draw a million distant agents, and a whole frame of them, relative to plain GL_POINTS."""
    runs = [np.array(output([BUILD / "bin" / "frame_cost"]).split(), float) for _ in range(repeats)]
    far, frame, bare = 1e3 * np.median(runs, axis=0)
    compare({"GL_POINTS": bare, "far pass": far, "whole frame": frame}, "ms", {"far pass": "0.5"})


def ranks(repeats: int) -> None:
    """Two single-threaded MPI ranks against one process: time, memory, traffic and load balance."""
    words = ["bench/flock", "--agents", "4e6", "--threads", 1, "--steps", 40]
    times = {"two ranks": partial(nanoseconds, *words, under=[*MPIRUN, 2]), "one process": partial(nanoseconds, *words)}
    compare(medians(times, repeats), "ns", {"one process": "1.7"})
    one, two = (
        peak_bytes([*under, DROVE, "run", *words, "--steps", 10, "--backend", "cpu"]) for under in ([], [*MPIRUN, 2])
    )
    compare(
        {"one process": one / 2**20, "the larger of two ranks": two / 2**20}, "MiB", {"the larger of two ranks": "0.65"}
    )
    for name, value in run(*words, under=[*MPIRUN, 2])["sent_per_rank_and_step"].items():
        report(f"{name} for each rank and step", value)
    crossing = run("migration", "--agents", 20_000, "--steps", 2500, under=[*MPIRUN, 2])
    report("fullest rank over the mean, as a herd crosses", crossing["imbalance"], "times", "1.15")


SECTIONS = [
    examples,
    sizes,
    ranges,
    cell_list,
    peers,
    jupedsim,
    streets,
    gpu,
    scenes,
    features,
    own_rule,
    threads,
    settled,
    memory,
    tables,
    python,
    calls,
    call_bytes,
    shepherding,
    frames,
    ranks,
    counts,
    machine_code,
]


def main() -> None:
    by_name = {section.__name__: section for section in SECTIONS}
    listing = "\n".join(f"  {name:<12} {section.__doc__}" for name, section in by_name.items())
    parser = argparse.ArgumentParser(
        "./dev bench", description=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help="default: all")
    parser.add_argument("--repeats", type=int, default=3, help="of which the median counts (default: 3)")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - set(by_name):
        parser.error(f"there is no section {name}; choose from {', '.join(by_name)}")
    print(output([DROVE, "info"]))
    for name in arguments.sections or by_name:
        print(f"{name}: {by_name[name].__doc__}", flush=True)
        by_name[name](arguments.repeats)


if __name__ == "__main__":
    main()
