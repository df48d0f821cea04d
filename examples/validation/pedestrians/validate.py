"""`./dev validate`: compares drove's walkers with measured crowds, and prints the table of docs/validation.md."""

import argparse
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import experiments
import guidelines
import matplotlib.pyplot as plt
import numpy as np
import tomllib
from trial import Floats, Keys, Lab

DENSITIES = (0.5, 1, 2, 3)
OPPONENTS = (0, 10, 50, 100)
Run = Callable[[Lab], dict[str, float]]
Results = dict[str, dict[str, Floats]]  # For each case and figure, a value for each seed.


@dataclass
class Expected:
    """What the mean of a figure over the seeds should be. Without bounds, it is only reported."""

    figure: str
    wanted: str
    low: float = -np.inf
    high: float = np.inf


def near(figure: str, value: float, share: float | None = None) -> Expected:
    if share is None:
        return Expected(figure, f"{value:.3g}")
    return Expected(figure, f"{value:.3g} ± {share:.0%}", value * (1 - share), value * (1 + share))


def measured_cases(data: Path) -> Iterator[tuple[str, Run, list[Expected]]]:
    yield (
        "Gate",
        partial(experiments.gate, data=data),
        [near("flow", 1.16, 0.15), near("last", 65, 0.15), near("density", 7.45)],
    )
    for name, (exit_width, _, flow, density, speed) in experiments.CORRIDORS.items():
        free = [near("speed", speed, 0.15), near("density", density, 0.2)]
        jammed = [near("flow", flow, 0.2), near("density", density)]
        yield (
            f"Corridor {name}",
            partial(experiments.corridor, data=data, name=name),
            free if exit_width == 180 else jammed,
        )
    expected = [near("flow", 4.07), near("density", 0.977, 0.15), near("speed", 1.025, 0.15)]
    yield "Two ways", partial(experiments.two_ways, data=data), expected


def other_cases() -> Iterator[tuple[str, Run, list[Expected]]]:
    for width, flow in experiments.FLOWS_BY_WIDTH.items():
        yield f"Width {width} m", partial(experiments.width, meters=width), [near("flow", flow, 0.15)]
    for density in DENSITIES:
        speed = guidelines.weidmann(density)
        expected = Expected("speed", f"{speed:.2f} ± 0.25", speed - 0.25, speed + 0.25)
        yield f"Weidmann at {density}", partial(guidelines.wrapping_corridor, density=density), [expected]
    yield "RiMEA 1", guidelines.one_walker, [Expected("time", "26 to 34", 26, 34)]
    yield "IMO 4, defaults", partial(guidelines.door, walk={}), [Expected("flow", "")]
    cautious = {"radius": 0.2, "time_gap": 1.1}
    yield "IMO 4, cautious", partial(guidelines.door, walk=cautious), [Expected("flow", "at most 1.33", high=1.33)]
    yield "RiMEA 5", guidelines.delays, [Expected("steps", "off by at most 1", high=1)]
    yield "RiMEA 6", guidelines.corner, [Expected("passed", "20", 20, 20)]
    for against in OPPONENTS:
        yield f"IMO 8 against {against}", partial(guidelines.counterflow, against=against), [Expected("time", "rising")]
    yield (
        "RiMEA 9",
        guidelines.hall,
        [Expected("four", ""), Expected("two", ""), Expected("ratio", "1.8 to 2.2", 1.8, 2.2)],
    )


def run_seed(run: Run, walk: Keys, seed: int) -> tuple[dict[str, float], list[str]]:
    lab = Lab(seed, walk)
    return run(lab), lab.faults


def broken_trends(results: Results) -> Iterator[str]:
    for start, figure, sign in ("Width", "flow", 1), ("Weidmann", "speed", -1), ("IMO 8", "time", 1):
        means = [sign * figures[figure].mean() for case, figures in results.items() if case.startswith(start)]
        if not all(before < after for before, after in pairwise(means)):
            yield f"{start}: {figure} does not keep {'rising' if sign > 0 else 'falling'}"


def plot(results: Results, path: Path) -> None:
    def means(start: str, figure: str) -> list[float]:
        return [figures[figure].mean() for case, figures in results.items() if case.startswith(start)]

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    curve = np.linspace(0.2, 5, 100)
    left.plot(curve, [guidelines.weidmann(density) for density in curve], color="0.6", label="Weidmann's curve")
    left.plot(
        *zip(*(one[3:] for one in experiments.CORRIDORS.values()), strict=True), "ko", label="Corridors, measured"
    )
    left.plot(means("Corridor", "density"), means("Corridor", "speed"), "C0s", label="Corridors, drove")
    left.plot(DENSITIES, means("Weidmann", "speed"), "C1^-", label="Wrapping corridor, drove")
    left.set(xlabel="Density (people/m²)", ylabel="Speed (m/s)", xlim=0, ylim=0)
    widths, flows = zip(*experiments.FLOWS_BY_WIDTH.items(), strict=True)
    right.errorbar(widths, flows, 0.15 * np.array(flows), fmt="ko", capsize=3, label="Measured, ± 15%")
    right.plot(widths, means("Width", "flow"), "C0s-", label="drove")
    right.set(xlabel="Width (m)", ylabel="Flow (people/s)", xlim=0, ylim=0)
    left.legend(frameon=False)
    right.legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> int:
    parser = argparse.ArgumentParser("./dev validate", description=__doc__)
    parser.add_argument("cases", nargs="*", help="the starts of their names (default: all)")
    parser.add_argument("--data", type=Path, help="the folder of measured tracks; without it their cases are left out")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--walk", default="", help="keys of the rule, such as 'time_gap = 0.8, radius = 0.2'")
    parser.add_argument("--plot", type=Path, help="a picture to write, if all cases are run")
    arguments = parser.parse_args()
    if arguments.data is None:
        print("Without --data, the gate, the corridors and the two-way corridor are left out.\n")
    cases = [*(measured_cases(arguments.data.resolve()) if arguments.data else ()), *other_cases()]
    walk = tomllib.loads(f"walk = {{ {arguments.walk} }}")["walk"]

    results: Results = {}
    faults: list[str] = []
    print("| Case | Figure | Measured or required | drove | Range over the seeds | |\n|---|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        seeds = range(1, arguments.seeds + 1)
        chosen = [case for case in cases if case[0].startswith(tuple(arguments.cases) or "")]
        for (name, _, expectations), started in [
            (case, pool.map(partial(run_seed, case[1], walk), seeds)) for case in chosen
        ]:
            runs = list(started)
            faults += [fault for _, found in runs for fault in found]
            results[name] = {figure: np.array([figures[figure] for figures, _ in runs]) for figure in runs[0][0]}
            for one in expectations:
                values = results[name][one.figure]
                holds = one.low <= values.mean() <= one.high
                faults += [] if holds else [f"{name}: {one.figure} is off"]
                cells = [
                    name,
                    one.figure,
                    one.wanted,
                    f"{values.mean():.3g}",
                    f"{values.min():.3g} to {values.max():.3g}",
                ]
                print("|", " | ".join(cells), "| |" if holds else "| Off |", flush=True)
    faults += broken_trends(results)
    if arguments.plot and not arguments.cases:
        plot(results, arguments.plot)
    print("", *faults or ["All hold. On every seed, nobody entered a wall or was left behind."], sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
