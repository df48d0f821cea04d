import os
from pathlib import Path

import pytest
from support import (
    DROVE,
    EVERYTHING,
    SMALL,
    call,
    drove,
    edit,
    ranks,
    rows,
    run,
    run_case,
    scenario_with_files,
    softgpu,
    start,
    wait_for,
    write,
)


@pytest.mark.parametrize("case", SMALL, ids=lambda case: case[0])
def test_any_number_of_ranks_gives_the_hash_of_one_process(case):
    for count in (2, 3, 4):
        summary = run_case(case, under=ranks(count))
        assert (summary["state_hash"], summary["ranks"]) == (case[3], count)


@pytest.mark.parametrize(
    "words",
    [
        "pockets --agents 2",
        "pockets --agents 0",
        "bench/flock --set world.size=[7,9] --set world.boundary=wrap --set species.deer.count=60",
        "bench/flock --set world.size=[12,11] --set world.boundary=wrap --set species.deer.count=60",
        "wolves --agents 600 --set world.boundary=wrap --set species.deer.spawn={} --set species.deer.sound={memory=3}",
        "bench/flock --agents 900 --set species.deer.max_speed=500 --set species.deer.speed=400",
    ],
)
def test_empty_ranks_narrow_worlds_seams_and_leaps(words):
    one, four = (run(*words.split(), "--steps", 30, under=under) for under in ((), ranks(4)))
    assert four["state_hash"] == one["state_hash"]
    # Ghosts are not counted.
    moved = round(four["agent_steps_per_second"] * four["step_seconds"])
    assert 30 * one["agents"] <= moved <= 30 * (one["agents"] + one["catches"])


def test_cuda_ranks_agree_too():
    case = next(case for case in SMALL if case[0] == "everything")
    assert run_case(case, "--backend", "cuda", under=(*ranks(2), *softgpu()))["state_hash"] == case[3]


def test_files_are_those_of_one_process_and_resume_on_any_number():
    names = {"--out": "a.csv", "--stats": "s.csv", "--record": "r.h5", "--checkpoint": "c.h5", "--map": "m.tif"}
    for folder, under in (("one", ()), ("three", ranks(3))):
        os.mkdir(folder)
        run(
            EVERYTHING,
            "--steps",
            15,
            "--groups",
            *(word for pair in names.items() for word in pair),
            under=under,
            cwd=folder,
        )
    for name in names.values():
        assert Path("one", name).read_bytes() == Path("three", name).read_bytes(), name
    assert run("--resume", "three/c.h5", "--steps", 25, under=ranks(2))["state_hash"] == run(EVERYTHING)["state_hash"]


def test_borders_follow_a_herd_that_crosses_the_world():
    assert run("migration", "--steps", 600, under=ranks(3))["imbalance"] < 1.15


def test_a_sweep_spreads_over_the_ranks():
    sweep = ("sweep", "pockets", "--steps", 50, "--vary", "species.sheep.sight=4,6,8", "--seeds", 5)
    drove(*sweep, under=ranks(3))
    drove(*sweep, "--out", "one.csv")
    assert rows("sweep.csv") == rows("one.csv")


@pytest.mark.parametrize("words", ["hred", "herd --bogus", "herd --out no/folder/a.csv"])
def test_bad_input_is_reported_once(words):
    assert drove("run", *words.split(), under=ranks(3), status=2).stderr.count("drove: error") == 1


def test_a_failure_on_one_rank_ends_all_and_keeps_the_checkpoint():
    write("t.csv", "x,y,vx,vy\n10,10,0,0\n10,20,0,0\n10,30,0,0\n10,90,10,0\n17.5,90,0,0\n")
    write("s.toml", "world.size = [100, 100]\n[[species]]\nagents = 't.csv'\nmax_speed = 1e30\nproximity.gain = 1e30")
    done = drove("run", "s.toml", "--checkpoint", "c.h5", "--every", 1, under=ranks(2), status=1)
    assert done.stderr.count("no longer finite") == 1
    assert run("--resume", "c.h5", "--steps", 0)["step"] == 3


def two_jobs(first, second, status):
    # Debian 13's mpirun crashes when it is given two programs, so a shell picks the job.
    pick = '[ "$OMPI_COMM_WORLD_RANK" = 0 ] && exec "$0" $1 || exec "$0" $2'
    return call(*ranks(2), "sh", "-c", pick, DROVE, first, second, status=status)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("run pockets", "run pockets --seed 2", "seed is 1 on rank 0 and 2 on rank 1"),
        ("run pockets --steps 3", "run pockets --steps 4", "steps is 3 on rank 0"),
        ("run pockets", "run pockets --set species.sheep.sight=3", "species.sheep.sight is"),
        ("run pockets --stats s.csv", "run pockets", "--stats is given on rank 0 and not set on rank 1"),
        ("run pockets", "sweep pockets", "the command is run on rank 0"),
        ("sweep pockets --seeds 2", "sweep pockets", "--seeds is 2"),
        ("sweep pockets --vary dt=0.1,0.2", "sweep pockets --vary dt=0.1,0.3", "dt=0.1,0.3 on rank 1"),
        ("sweep pockets --window 5", "sweep pockets", "--window is the last 5 steps"),
    ],
)
def test_ranks_with_different_jobs_refuse(first, second, message):
    errors = two_jobs(first, second, status=2).stderr
    assert message in errors and errors.count("drove: error") == 1 and not os.listdir()


def test_ranks_may_have_their_own_copies_and_threads_but_not_other_data():
    one, two = scenario_with_files("one"), scenario_with_files("two")
    done = two_jobs(f"run {one} --checkpoint a.h5", f"run {two} --checkpoint b.h5 --threads 2 --simd scalar", status=0)
    assert run(one)["state_hash"] in done.stdout
    run(one, "--steps", 6, "--checkpoint", "b.h5")
    assert "--resume" in two_jobs("run --resume a.h5", "run --resume b.h5", status=2).stderr
    edit("two/fence.wkt", "50 100", "60 100")
    for command in ("run", "sweep"):
        assert "two/fence.wkt" in two_jobs(f"{command} {one}", f"{command} {two}", status=2).stderr


def test_ranks_save_timed_checkpoints_together():
    process = start(*ranks(2), DROVE, "run", "pockets", "--steps", "4e9", "--checkpoint", "c.h5")
    try:
        wait_for(Path("c.h5").exists)
    finally:
        process.terminate()
        process.communicate()
    saved = run("--resume", "c.h5", "--steps", 0)
    assert saved["step"] > 0 and saved["state_hash"] == run("pockets", "--steps", saved["step"])["state_hash"]


def test_another_mpi_s_launcher_is_noticed():
    words = ("run", "pockets", "--steps", 1, "--out", "a.csv")
    errors = drove(*words, env=os.environ | {"PMI_SIZE": "4", "PMI_RANK": "3"}, status=2).stderr
    assert "started 4 processes" in errors and not os.listdir()
    assert "whole job alone" in drove(*words, env=os.environ | {"SLURM_STEP_NUM_TASKS": "4"}).stderr


@pytest.mark.parametrize("words", ["--version", "--help", "run --help", "help sweep"])
def test_version_and_help_do_not_load_mpi(words):
    launched = os.environ | {"OMPI_COMM_WORLD_SIZE": "2", "LD_DEBUG": "files"}
    done = drove(*words.split(), env=launched)
    assert "libc.so" in done.stderr and "libmpi" not in done.stderr
    assert done.stdout == drove(*words.split()).stdout == drove(*words.split(), under=ranks(2)).stdout
