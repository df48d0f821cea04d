"""Checks that need the CUDA emulator: faults, leaks, inexact operations and traffic with the host."""

import json
import os
import re

import pytest
from support import BUILD, EVERYTHING, ROOT, SMALL, call, counts, drove, run, run_case, softgpu


@pytest.mark.parametrize("case", SMALL, ids=lambda case: case[0])
def test_every_order_of_threads_gives_the_committed_hash_cleanly(case):
    for seed in (2, 3):
        assert (
            run_case(case, "--backend", "cuda", under=softgpu("--seed", seed, "--stats", "counts.json"))["state_hash"]
            == case[3]
        )
        assert counts()["totals"]["faults"] == counts()["totals"]["leaked_bytes"] == 0
        for name, kernel in counts()["kernels"].items():
            assert kernel["unrounded_float_ops"] == 0, name
            # Doubles are slow on most GPUs. Sources need them for their times, but only once for each queue.
            assert kernel["f64_ops"] == 0 or "LetIn" in name, name
            # Only a neighbor loop may use the estimate that kernels/math/root.h corrects.
            assert kernel["approx_ops"] == 0 or re.search("steer_kernel|SumSpacing", name), name


def test_the_only_approximate_instruction_is_the_estimate_of_a_root():
    sources = [path for path in (ROOT / "kernels").rglob("*") if path.is_file()]
    assert [path.name for path in sources if ".approx" in path.read_text()] == ["root.h"]


@pytest.mark.parametrize(("scenario", "launches"), [("bench/flock", 5), (EVERYTHING, 24)])
def test_a_step_is_one_graph_and_never_touches_the_host(scenario, launches):
    totals = []
    for steps in (2, 7):
        run(
            scenario,
            "--agents",
            300,
            "--steps",
            steps,
            "--set",
            "dt=1e-3",
            "--backend",
            "cuda",
            under=softgpu("--stats", "counts.json"),
        )
        totals.append(counts()["totals"])
    per_step = {key: (totals[1][key] - totals[0][key]) / 5 for key in totals[0]}
    assert {key: value for key, value in per_step.items() if value} == {"launches": launches, "graph_launches": 1}


def test_each_allocation_can_fail_without_a_crash_or_a_leak():
    def ran_out(allocation):
        emulator = softgpu("--fail-alloc", allocation, "--stats", "counts.json")
        done = call(
            *emulator,
            BUILD / "bin" / "drove_tests",
            "--gtest_filter=Memory.*",
            env=os.environ | {"DROVE_TEST_BACKEND": "cuda"},
        )
        assert counts()["totals"]["faults"] == counts()["totals"]["leaked_bytes"] == 0
        return "ran out of memory" in done.stdout

    assert not ran_out(10_000)
    allocations = counts()["totals"]["allocations"]
    assert allocations > 50 and all(ran_out(allocation) for allocation in range(1, allocations + 1))


def test_too_many_agents_for_the_gpu_are_refused():
    assert "the GPU has" in drove("run", "bench/flock", under=softgpu("--memory", "32M"), status=2).stderr


def test_the_report_compares_the_gpu_with_the_cpu():
    drove("bench", "--agents", 300, "--steps", 2, "--repeats", 1, "--warmup", 0, "--report", "r.json", under=softgpu())
    report = counts("r.json")
    assert report["hashes_agree"] and [result["backend"] for result in report["results"]] == ["cpu", "cuda"] * 4
    assert json.loads(drove("info", "--json", under=softgpu()).stdout)["cuda"]["devices"]
