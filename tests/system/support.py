"""Runs the built program as a user would."""

import csv
import json
import os
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DROVE_BUILD", ROOT / "build"))
DROVE = BUILD / "bin" / "drove"
FIXTURES = ROOT / "tests" / "fixtures"
EVERYTHING = FIXTURES / "everything.toml"
HASHES = [line.split() for line in (FIXTURES / "hashes.txt").read_text().splitlines()]
SMALL = [case for case in HASHES if int(case[1]) <= 5000]

# With more ranks than cores, idle ranks must yield, or their busy-waiting starves the others.
MPIRUN = (
    "mpirun",
    "--allow-run-as-root",
    "--oversubscribe",
    "--mca",
    "mpi_yield_when_idle",
    1,
    "--mca",
    "btl",
    "self,vader",
    "--mca",
    "pml",
    "ob1",
)


def call(*words, status=0, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, timeout=800, **options)
    assert status is None or done.returncode == status, done.stdout[-2000:] + done.stderr[-3000:]
    return done


def drove(*words, under=(), **options):
    return call(*under, DROVE, *words, **options)


def run(*words, **options):
    return json.loads(drove("run", *words, "--json", **options).stdout)


def run_case(case, *words, **options):
    name, agents, steps, _ = case
    return run(EVERYTHING if name == "everything" else name, "--agents", agents, "--steps", steps, *words, **options)


def start(*words, **options):
    return subprocess.Popen(
        [str(word) for word in words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def write(name, text):
    Path(name).write_text(text)
    return name


def scenario_with_files(folder="."):
    """Five steps of three deer, whose terrain, fence and places each come from a file."""
    Path(folder).mkdir(exist_ok=True)
    write(f"{folder}/dem.asc", "ncols 10\nnrows 10\nxllcorner 0\nyllcorner 0\ncellsize 10\n" + "100 101 " * 50)
    write(f"{folder}/fence.wkt", "LINESTRING (50 0, 50 100)")
    write(f"{folder}/deer.csv", "x,y\n20,20\n22,21\n24,20\n")
    return write(
        f"{folder}/s.toml",
        "steps = 5\nterrain.file = 'dem.asc'\n[[obstacles]]\nfile = 'fence.wkt'\n"
        "[[species]]\nname = 'deer'\nagents = 'deer.csv'\n",
    )


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    write(name, text.replace(old, new, 1))


def needed(variable, what):
    if not os.environ.get(variable):
        (pytest.fail if os.environ.get("DROVE_NO_SKIPS") else pytest.skip)(f"{variable} does not name {what}")
    return Path(os.environ[variable])


def data():
    return needed("DROVE_TEST_DATA", "the folder of real terrain and track files")


def ranks(count):
    return (*MPIRUN, "-n", count)


def softgpu(*options):
    return (needed("SOFTGPU", "the CUDA emulator"), *options, "--")


def counts(path="counts.json"):
    return json.loads(Path(path).read_text())
