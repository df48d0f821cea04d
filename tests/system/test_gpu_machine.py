"""What differs between real GPU machines, tried with the emulator and the stand-ins of tests/stand_ins."""

import json
import os
import re
import sys

import pytest
from support import BUILD, EVERYTHING, ROOT, SMALL, call, counts, drove, run, softgpu

SMALL_FLOCK = ("bench/flock", "--agents", SMALL[0][1], "--steps", SMALL[0][2])


def two_gpus(**variables):
    stand_in = BUILD / "tests" / "stand_ins" / "libcuda.so.1"
    return (
        "env",
        f"LD_PRELOAD={stand_in}",
        *(f"STAND_IN_{key}={value}" for key, value in variables.items()),
        *softgpu(),
    )


def notes(done):
    return [line for line in done.stderr.splitlines() if not line.startswith("drove:")]


def test_a_run_on_the_second_gpu_never_touches_the_first():
    done = drove("run", EVERYTHING, "--steps", 3, "--backend", "cuda", "--device", 1, under=two_gpus(DEVICE=1))
    assert notes(done) == ["context 1", "capture"]


def test_python_waits_on_its_own_gpu_and_leaves_the_current_one():
    code = """
import ctypes, drove
world = drove.World("pockets", backend="cuda", device=1)
world.step_async(3)
array = world.device_arrays()["ids"]
del world, array
device = ctypes.c_int(9)
ctypes.CDLL(None).cudaGetDevice(ctypes.byref(device))
assert device.value == 0
"""
    assert notes(call(*two_gpus(DEVICE=1), sys.executable, "-c", code)) == ["context 1", "capture"]


def test_an_old_driver_is_told_both_versions():
    done = drove("run", *SMALL_FLOCK, under=two_gpus(FAULT="old_driver"))
    assert re.search(r"on the CPU.*driver supports CUDA 12\.2, and drove was built with CUDA 1\d\.\d", done.stderr)


def test_a_broken_capture_falls_back_to_plain_launches_for_good():
    done = drove("run", *SMALL_FLOCK, "--backend", "cuda", "--json", under=two_gpus(FAULT="capture"))
    assert json.loads(done.stdout)["state_hash"] == SMALL[0][3]
    assert notes(done) == ["context 0", "capture"]


@pytest.mark.parametrize("device", [0, 1])
def test_render_draws_on_the_gpu_that_computes(device):
    words = ("pockets", "--steps", 0, "--size", "64x64", "--out", "p.png", "--backend", "cuda", "--device", device)
    done = drove("render", *words, under=two_gpus(DEVICE=device), env=os.environ | {"SOFTGPU_NO_INTEROP": "1"})
    displays = [int(line.split()[-1]) for line in notes(done) if line.startswith("display")]
    assert displays == [device, -1, 1 - device]
    assert [line for line in notes(done) if not line.startswith("display")] == [f"context {device}"]
    assert "__NV_PRIME_RENDER_OFFLOAD=1" in done.stderr


def test_the_hosts_earlier_error_is_not_taken_for_droves():
    code = """
import ctypes, drove
def fail():
    assert ctypes.CDLL(None).cudaSetDevice(99) != 0
fail()
world = drove.World("wolves", backend="cuda")
for call in (world.step, world.step, world.statistics, lambda: world.nearest([0, 0])):
    fail()
    call()
"""
    call(*softgpu(), sys.executable, "-c", code)


# The emulator runs a stream's work only when something waits for it, so a missing dependency always shows.
def test_python_orders_steps_with_the_streams_of_other_libraries():
    call(*softgpu(), sys.executable, ROOT / "tests" / "stream_order.py")


def test_the_stack_for_floods_is_budgeted_only_where_there_are_floods():
    small_gpu = softgpu("--memory", "64M", "--stats", "counts.json")
    assert "for their stacks" in drove("run", EVERYTHING, "--backend", "cuda", under=small_gpu, status=2).stderr
    for scenario, *words in (("wolves",), ("corral",), ("pockets", "--set", "species.sheep.sound={}")):
        run(scenario, *words, "--agents", 200, "--steps", 2, "--backend", "cuda", under=small_gpu)
        assert [name for name in counts()["kernels"] if re.search("Flood|steer_kernel.*true>", name)] == []


def test_a_wide_query_is_shared_among_many_threads():
    code = """
import drove
scenario = drove.Scenario("bench/flock").scale_to(20_000)
on_gpu, on_cpu = (drove.World(scenario, backend=backend).within([90, 70], 250).tolist() for backend in ("cuda", "cpu"))
assert on_gpu == on_cpu and len(on_cpu) > 10_000
"""
    call(*softgpu("--stats", "counts.json"), sys.executable, "-c", code)
    (query,) = (kernel for name, kernel in counts()["kernels"].items() if "FindWithin" in name)
    assert query["lane_efficiency"] > 0.3
