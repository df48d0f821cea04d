"""Running drove and its peers, and printing how they compare."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import tomllib

BENCH = Path(__file__).resolve().parent
BUILD = BENCH.parent / "build"
DROVE = BUILD / "bin" / "drove"
TEXTBOOK = [BUILD / "bin" / "textbook_cuda"]
FOLDER = tempfile.TemporaryDirectory(prefix="drove-bench-")
SCRATCH = Path(FOLDER.name)
Words = Sequence[object]

sys.path.insert(0, str(BUILD / "python"))


def output(words: Words, folder: Path = BENCH) -> str:
    done = subprocess.run([str(word) for word in words], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{words[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def run(*words: object, under: Words = (), backend: str = "cpu") -> dict[str, Any]:
    summary: dict[str, Any] = json.loads(output([*under, DROVE, "run", *words, "--backend", backend, "--json"]))
    return summary


def nanoseconds(*words: object, under: Words = (), backend: str = "cpu") -> float:
    """Runs drove, and returns the nanoseconds per agent-step."""
    return 1e9 / float(run(*words, under=under, backend=backend)["agent_steps_per_second"])


def warm_gpu_nanoseconds(*words: object) -> float:
    """The same on a GPU, where a single run would be a few cold milliseconds."""
    report = json.loads(output([DROVE, "bench", *words, "--backend", "cuda", "--repeats", 1, "--json"]))
    return 1e9 / float(report["results"][0]["agent_steps_per_second"])


def peak_bytes(words: Words) -> int:
    """The resident memory of the largest process that the command starts."""
    # A child's peak RSS starts at its parent's size, so launch the command from a small intermediate process.
    watch = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
    watch += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    return int(output([sys.executable, "-S", "-c", watch, *words])) * 1024


def medians(measures: Mapping[str, Callable[[], float]], repeats: int) -> dict[str, float]:
    """The median of each measure. They are interleaved, so that background load affects all of them equally."""
    rounds = [{name: measure() for name, measure in measures.items()} for _ in range(repeats)]
    return {name: statistics.median(one[name] for one in rounds) for name in measures}


def report(name: str, value: float, unit: str = "", target: str = "") -> None:
    print(f"  {name:<52} {value:>10.2f} {unit:<6} {'target ' + target if target else ''}", flush=True)


def compare(times: dict[str, float], unit: str = "ns", targets: Mapping[str, str] | None = None) -> None:
    """Prints each time and, for all but the first, its ratio to the first."""
    first = next(iter(times))
    for name, value in times.items():
        report(name, value, unit)
        if name != first:
            report(f"  over {first}", value / times[first], "times", (targets or {}).get(name, ""))


class Match:
    """Runs peers on a benchmark scene, from a starting state that drove generates."""

    def __init__(self, scene: str, agents: int = 1_000_000, settle: int = 0) -> None:
        import drove

        scenario = drove.Scenario(f"bench/{scene}").scale_to(agents)
        keys = tomllib.loads(scenario.to_toml())
        herd, self.size, self.steps = keys["species"][0], keys["world"]["size"], keys["steps"]
        proximity = herd.get("proximity", {"gain": 0, "distance": 0})
        self.numbers = [len(self.size), int(keys["world"]["boundary"] == "wrap"), self.size[0], keys["dt"]]
        self.numbers += [herd["sight"], herd["max_speed"], herd["separation"]["gain"], herd["separation"]["distance"]]
        self.numbers += [herd["alignment"]["gain"], herd["cohesion"]["gain"], proximity["gain"], proximity["distance"]]
        world = drove.World(scenario, backend="cpu")

        def state() -> npt.NDArray[np.float32]:
            return np.asarray(np.hstack([world.positions, world.velocities])[np.argsort(world.ids)], np.float32)

        world.step(settle)
        self.start = SCRATCH / f"{scene}-{agents}-{settle}.bin"
        state().tofile(self.start)
        world.step()
        self.after_one_step = state()

    def play(self, peer: Words, steps: int) -> float:
        """Runs the peer, and returns the nanoseconds per agent-step."""
        seconds = output([*peer, self.start, SCRATCH / "end.bin", steps, *self.numbers]).split()[-1]
        return float(seconds) * 1e9 / steps / len(self.after_one_step)

    def check(self, peer: Words) -> None:
        """Exits unless one step of the peer matches drove's.

        A few agents may differ, because rounding decides whether a neighbor at the very edge of sight is seen.
        """
        self.play(peer, 1)
        theirs = np.fromfile(SCRATCH / "end.bin", np.float32).reshape(self.after_one_step.shape)
        different = float((~(np.abs(theirs - self.after_one_step) < 1e-3)).any(axis=1).mean())
        if different > 1e-3:
            sys.exit(f"{peer[-1]} does not compute drove's step: {different:.2%} of the agents differ")
