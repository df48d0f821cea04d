"""The examples at a million agents, and sweeps of their sizes and ranges that look for sudden costs."""

import json
from functools import partial
from pathlib import Path

from harness import BENCH, DROVE, SCRATCH, Words, compare, medians, nanoseconds, output, report

# Corral cannot be scaled like this: all see all, so a step would pass the limit on pairs.
EXAMPLES = sorted({path.stem for path in (BENCH.parent / "examples" / "scenarios").glob("*.toml")} - {"corral"})
CASES: dict[str, Words] = {
    "flock": ["bench/flock"],
    "birds": ["bench/birds"],
    "flock with an obstacle": ["bench/flock", "--set", "obstacles=[{circle={center=[100,100],radius=5}}]"],
    **{name: [name] for name in EXAMPLES},
}
# The scene that each case is held against, and the most that it should cost beside it.
TARGETS = {
    "flock with an obstacle": ("flock", "1.1"),
    "wolves": ("flock", "1.7"),
    "migration": ("flock", "2.3"),
    "forest": ("flock", "6"),
    "murmuration": ("birds", "1.6"),
}
RANGES = {
    ("wolves", "deer.flee.distance"): (2, 5, 11, 22, 100, 400, 2000),
    ("wolves", "wolf.hunt.distance"): (5, 50, 200, 1000, 5000),
    ("wolves", "wolf.hunt.catch"): (0.1, 0.9, 10, 100),
    ("wolves", "wolf.sight"): (2, 25, 100, 400),
    ("murmuration", "starling.flee.distance"): (2, 14, 100, 500),
    ("murmuration", "falcon.hunt.distance"): (10, 100, 300, 2000),
    ("migration", "wildebeest.avoid.distance"): (1, 15, 200, 2000),
    ("forest", "deer.avoid.distance"): (1, 5, 50, 500),
    ("forest", "deer.sound.intensity"): (2, 8, 16, 32, 64),
}


def cost(*words: object, agents: float = 1e6) -> float:
    """Nanoseconds per agent-step over the first ten steps."""
    return nanoseconds(*words, "--agents", agents, "--steps", 10)


def report_ratios(values: dict[str, float]) -> None:
    for name, (scene, target) in TARGETS.items():
        report(f"{name} over {scene}", values[name] / values[scene], "times", target)


def examples(repeats: int) -> None:
    """The time of a step of each example at a million agents, its memory, and its ratio to a benchmark scene."""
    times = medians({name: partial(cost, *words) for name, words in CASES.items()}, repeats)
    once = ["--agents", "1e6", "--steps", 1, "--warmup", 0, "--repeats", 1, "--backend", "cpu", "--json"]
    for name, words in CASES.items():
        result = json.loads(output([DROVE, "bench", *words, *once]))["results"][0]
        report(name, times[name], "ms")
        report("  neighbors", result["mean_neighbors"])
        report("  memory for each agent", result["bytes_per_agent"], "bytes", "350" if name == "forest" else "")
    report_ratios(times)


def sizes(repeats: int) -> None:
    """Each example's time per agent-step, from 100,000 agents to 2 million."""
    for name in EXAMPLES:
        times = medians({f"{n:g}": partial(cost, name, agents=n) for n in (1e5, 2.5e5, 5e5, 1e6, 2e6)}, repeats)
        listing = " ".join(f"{time:.0f}" for time in times.values())
        report(f"{name} ({listing} ns), most over least", max(times.values()) / min(times.values()), "times", "1.5")


def mixed_species(count: int) -> Path:
    """The flock scene, with its agents divided among species that mingle but ignore one another."""
    world, deer = (BENCH / "scenes" / "flock.toml").read_text().split("[[species]]")
    deer = deer.replace("1_000_000", str(1_000_000 // count))
    path = SCRATCH / f"{count}-species.toml"
    path.write_text(world + "".join(f"[[species]]{deer}".replace("deer", f"deer{k}") for k in range(count)))
    return path


def ranges(repeats: int) -> None:
    """The time per agent-step at a million agents, as one range grows, and as the species multiply."""
    for (name, key), values in RANGES.items():
        print(f"  {name}, {key}")
        measures = {f"  {value}": partial(cost, name, "--set", f"species.{key}={value}") for value in values}
        for value, time in medians(measures, repeats).items():
            report(value, time, "ns")
    crowds = {f"{count} species": partial(cost, mixed_species(count)) for count in (1, 2, 8, 60)}
    compare(medians(crowds, repeats))
