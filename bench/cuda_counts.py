"""What can be learned about the CUDA kernels without a GPU: counts from an emulator, and their machine code."""

import json
import os
import re
import sysconfig
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import BENCH, SCRATCH, TEXTBOOK, Match, output, report, run
from walkers import street_plan

from examples import CASES, TARGETS, report_ratios

AGENTS = 100_000
# The machine instructions of an exact root, reciprocal or division on sm_89. In PTX each is one.
EXACT_OPERATION = 10


def counts(_: int) -> None:
    """CUDA instructions and bytes per agent-step, counted by the GPU emulator that $SOFTGPU names. Not timings."""
    if "SOFTGPU" not in os.environ:
        return print("  SOFTGPU is not set")
    path = SCRATCH / "counts.json"
    emulator = [os.environ["SOFTGPU"], "--stats", path, "--"]

    def count(name: str, take_steps: Callable[[int], object], steps: int = 5, target: str = "") -> float:
        totals = []
        for taken in (2, 2 + steps):
            take_steps(taken)
            stats = json.loads(path.read_text())
            # The statistics at the end of a run are no part of a step.
            kernels = [kernel for title, kernel in stats["kernels"].items() if "SumSpacing" not in title]
            totals.append(stats["totals"] | {key: sum(kernel[key] for kernel in kernels) for key in kernels[0]})
        step = {key: (totals[1][key] - totals[0][key]) / steps for key in totals[0]}
        weighted: float = step["warp_instructions"] + (EXACT_OPERATION - 1) * step["exact_roots_and_divisions"]
        report(f"{name}: weighted warp instructions", weighted / AGENTS, "", target)
        report("  unweighted", step["warp_instructions"] / AGENTS)
        report("  lane efficiency", step["thread_instructions"] / step["warp_instructions"] / 32)
        report("  distinct bytes", (step["distinct_bytes_read"] + step["distinct_bytes_written"]) / AGENTS)
        report("  launches in a step", step["launches"])
        report("  host synchronizations in a step", step["host_synchronizations"])
        report("  device bytes", totals[1]["peak_device_bytes"] / AGENTS)
        return weighted

    def run_case(name: str, steps: int) -> None:
        run(*CASES[name], "--agents", AGENTS, "--steps", steps, under=emulator, backend="cuda")

    scenes = {"flock": "85", "birds": "280"}
    # Forest builds its sound field once in ten steps.
    weighted = {
        name: count(name, partial(run_case, name), 10 if name == "forest" else 5, scenes.get(name, ""))
        for name in [*scenes, *TARGETS]
    }
    report_ratios(weighted)
    streets = count("streets", lambda steps: run(street_plan(AGENTS), "--steps", steps, under=emulator, backend="cuda"))
    report("streets over flock", streets / weighted["flock"], "times", "2.5")
    match = Match("flock", AGENTS)
    match.check([*emulator, *TEXTBOOK])
    count("textbook, flock", partial(match.play, [*emulator, *TEXTBOOK]))


def kernel_title(symbol: str) -> str:
    title = f"{'general' if str(2**64 - 1) in symbol else 'flocking'} {'2D' if 'Li2E' in symbol else '3D'}"
    return title + (" with floods" if "Lb1E" in symbol else "")


def neighbor_loops(listing: str) -> list[float]:
    """The instructions for each neighbor in each of a kernel's neighbor loops, from its disassembly.

    Those are the shortest loops around the operation that only kernels/math/root.h has.
    """
    labels: dict[str, int] = {}
    code: list[str] = []
    for label, instruction in re.findall(r"^(\.L_x_\d+):|/\*[0-9a-f]{4,}\*/\s+(.*?);", listing, re.M):
        if label:
            labels[label] = len(code)
        else:
            code.append(instruction)
    branches = [(re.search(r"BRA.*(\.L_x_\d+)", line), end) for end, line in enumerate(code)]
    loops = [range(labels[branch[1]], end + 1) for branch, end in branches if branch and labels[branch[1]] <= end]
    roots = [
        place for place, line in enumerate(code) if "FFMA.RP" in line and "MUFU.RSQ" in str(code[place - 40 : place])
    ]
    shortest = {min((loop for loop in loops if root in loop), key=len, default=range(0)) for root in roots}
    innermost = [
        loop
        for loop in shortest
        if loop and not any(other != loop and other and other[0] in loop for other in shortest)
    ]
    return sorted(len(loop) / sum(root in loop for root in roots) for loop in innermost)


def machine_code(_: int) -> None:
    """The fused kernels' registers, spills, occupancy and size, and the SASS instructions of their neighbor loops."""
    disassembler = Path(sysconfig.get_path("purelib")) / "nvidia" / "cu13" / "bin" / "nvdisasm"
    cubin = SCRATCH / "steer.cubin"
    for architecture, most_warps in (("sm_80", 64), ("sm_89", 48), ("sm_90", 64)):
        command = f"nvcc -std=c++20 -I. --fmad=false -arch={architecture} -Xptxas -v -cubin"
        log = output(["sh", "-c", f"{command} -o {cubin} kernels/cuda/steer.cu 2>&1"], BENCH.parent)
        sections = re.split(r"^\.text\.(\S+):$", output([disassembler, "--print-code", cubin]), flags=re.M)
        listings = dict(zip(sections[1::2], sections[2::2], strict=True))
        pattern = r"Function properties for (\S+).*?(\d+) bytes spill stores.*?Used (\d+) registers"
        for symbol, spilled, used in re.findall(pattern, log, re.S):
            warps = min(65536 // (-(-int(used) // 8) * 256) // 4 * 4, most_warps)
            size = 16 * len(re.findall(r"/\*[0-9a-f]{4,}\*/", listings[symbol])) / 1024
            loops = ", ".join(f"{length:g}" for length in neighbor_loops(listings[symbol]))
            print(
                f"  {architecture} {kernel_title(symbol)}: {used} registers, {spilled} spilled, "
                f"occupancy {warps / most_warps:.0%}, {size:.0f} KiB; instructions for each neighbor: {loops}"
            )
