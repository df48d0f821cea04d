import os
import shutil
import statistics
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from PIL import Image
from support import drove, edit, rows, run, scenario_with_files, write

SIGHTS = ("pockets", "--steps", 20, "--vary", "species.sheep.sight=2,5,9", "--seeds", 3)


def sweep(*words, **options):
    return drove("sweep", *words, **options)


def printed(done):
    """The table of means, as a list of cells for each line."""
    lines = done.stdout[done.stdout.index("Means of") :].splitlines()
    return [line.split() for line in lines[1:-1]]


def column(name, sight=None):
    return [float(row[name]) for row in rows("sweep.csv") if sight in (None, row["species.sheep.sight"])]


def refusal(*words):
    before = Path("sweep.csv").read_bytes()
    errors = sweep(*words, status=2).stderr
    assert Path("sweep.csv").read_bytes() == before
    return errors


@pytest.mark.parametrize(
    ("name", "old", "new"), [("dem.asc", "101", "150"), ("fence.wkt", "50 100", "60 100"), ("deer.csv", "22", "23")]
)
def test_a_changed_file_is_named(name, old, new):
    scenario = scenario_with_files()
    sweep(scenario, "--seeds", 2)
    original = Path(name).read_text()
    edit(name, old, new)
    assert name in refusal(scenario, "--seeds", 2).splitlines()[-1]
    os.remove("sweep.csv.facts.json")
    assert "a file has changed" in refusal(scenario, "--seeds", 2)
    write("sweep.csv.facts.json", "[" * 100000)
    assert "a file has changed" in refusal(scenario, "--seeds", 2)
    write(name, original)
    assert "holds 2 of the 3 runs" in sweep(scenario, "--seeds", 3).stdout


def test_a_varied_file_is_watched_too():
    words = (scenario_with_files(), "--vary", "species.deer.agents=deer.csv,copy.csv")
    shutil.copy("deer.csv", "copy.csv")
    sweep(*words)
    assert "holds 2 of the 2 runs" in sweep(*words).stdout
    edit("copy.csv", "22", "23")
    assert "copy.csv" in refusal(*words).splitlines()[-1]


def test_a_sweep_goes_on_after_its_folder_has_moved():
    scenario_with_files("old")
    sweep("s.toml", cwd="old")
    os.rename("old", "new")
    assert "holds 1 of the 2 runs" in sweep("s.toml", "--seeds", 2, cwd="new").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary dt=0.1,0.2 --seeds 2 --steps 4", "steps is 3 in its runs and 4 now"),
        ("--vary dt=0.1,0.2 --seeds 2 --set species.sheep.max_speed=7", "and 7 now"),
        ("--vary dt=0.1,0.2 --seeds 2 --window 1:2", "--window is not set in its runs and steps 1 to 2 now"),
        ("--vary dt=0.1,0.2 --seeds 2 --groups", "did not count groups"),
        ("--vary dt=0.1,0.2", "a run with dt = 0.1, seed 2, which"),
        ("--vary dt=0.1,0.3 --seeds 2", "a run with dt = 0.2, seed 1, which"),
        ("--seeds 2", "its sweep varies dt, and this one varies nothing"),
    ],
)
def test_a_refusal_says_what_differs(words, message):
    scenario = write("s.toml", "steps = 3\n[[species]]\nname = 'sheep'\ncount = 5")
    sweep(scenario, "--vary", "dt=0.1,0.2", "--seeds", 2)
    assert message in refusal(scenario, *words.split())


def test_a_table_that_is_not_a_sweep_s_is_left_alone():
    write("sweep.csv", "x,y\n1,2\n")
    assert "not the table of a sweep" in refusal("pockets")
    assert os.listdir() == ["sweep.csv"]


def released_fingerprint(scenario, seed):
    """What the first release wrote in the `run` column: a hash of the scenario's text and the seed."""

    def mix(x):
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            x %= 2**64
            x = (x ^ x >> shift) * factor % 2**64
        return x ^ x >> 31

    run(scenario, "--record", "r.h5")
    with h5py.File("r.h5") as file:
        digest = sum(mix(byte + mix(place)) for place, byte in enumerate(file["scenario"][()], 1))
    return f"r{mix(digest + mix(seed)):016x}"


@pytest.mark.parametrize("has_files", [False, True])
def test_a_table_of_the_first_release_goes_on(has_files):
    scenario = Path(scenario_with_files() if has_files else write("s.toml", "[[species]]\nname = 'deer'\ncount = 3"))
    write(
        "sweep.csv",
        "seed,species,count,centroid_x,centroid_y,centroid_z,radius,speed,polarization,milling,nearest_neighbor,"
        "neighbors,energy,arrivals,catches,caught,run\n"
        f"1,deer,3,1,2,0,4,5,0.5,0.25,6,2,777,0,0,0,{released_fingerprint(scenario, 1)}\n",
    )
    assert "a flag" in refusal(scenario, "--window", 2)
    done = sweep(scenario, "--seeds", 2)
    assert "holds 1 of the 2 runs" in done.stdout and ("an earlier drove" in done.stderr) == has_files
    assert [float(row["energy"]) for row in rows("sweep.csv")] == [777, run(scenario, "--seed", 2)["mean_energy"]]
    assert "an earlier drove" not in sweep(scenario, "--seeds", 2).stderr


def test_the_printed_means_are_those_of_the_table():
    heading, *lines = printed(sweep(*SIGHTS, "--stat", "neighbors"))
    assert heading == ["species.sheep.sight", "runs", "neighbors", "sd"]
    assert [line[:2] for line in lines] == [["2", "3"], ["5", "3"], ["9", "3"]]
    for sight, _, mean, deviation in lines:
        values = column("neighbors", sight)
        assert [float(mean), float(deviation)] == pytest.approx(
            [statistics.mean(values), statistics.stdev(values)], rel=1e-3
        )


@pytest.mark.parametrize(
    ("window", "steps"), [("0:7", range(8)), ("5", range(16, 21)), ("4:20 --every 5", [4, 9, 14, 19]), ("9:9", [9])]
)
def test_a_window_averages_what_run_reports_at_those_steps(window, steps):
    sweep("pockets", "--steps", 20, "--groups", "--window", *window.split())
    run("pockets", "--steps", 20, "--groups", "--stats", "s.csv", "--every", 1)
    samples = [row for row in rows("s.csv") if int(row["step"]) in steps]
    for name in list(samples[0])[3:]:
        assert float(rows("sweep.csv")[0][name]) == pytest.approx(np.mean([float(row[name]) for row in samples])), name


def test_steps_without_agents_do_not_lower_their_mean_speed():
    write("t.csv", "x,y,vx,vy\n10,10,1,0\n")
    goal = "goal = { point = [12, 10], radius = 1, on_arrival = 'leave' }"
    scenario = write("s.toml", f"steps = 100\nworld.size = [50, 50]\n[[species]]\nagents = 't.csv'\n{goal}")
    sweep(scenario, "--window", "0:100")
    run(scenario, "--stats", "s.csv", "--every", 1)
    speeds = [float(row["speed"]) for row in rows("s.csv") if row["count"] == "1"]
    (means,) = rows("sweep.csv")
    assert len(speeds) < 50 and float(means["count"]) == pytest.approx(len(speeds) / 101)
    assert float(means["speed"]) == pytest.approx(np.mean(speeds))


def test_match_ranks_the_combinations_without_running_them_again():
    sweep(*SIGHTS)
    targets = {name: statistics.mean(column(name, "5")) for name in ("neighbors", "centroid_x")}
    done = sweep(*SIGHTS, *(f"--match={name}={value}" for name, value in targets.items()))
    heading, *lines = printed(done)
    assert "holds 9 of the 9 runs" in done.stdout and "reach only" not in done.stderr
    assert heading[2:] == ["neighbors", "sd", "centroid_x", "sd", "misfit"] and lines[0][0] == "5"
    misfits = [float(line[-1]) for line in lines]
    assert misfits == sorted(misfits)
    for line, misfit in zip(lines, misfits, strict=True):
        misses = [(np.mean(column(name, line[0])) - targets[name]) / statistics.stdev(column(name)) for name in targets]
        assert misfit == pytest.approx(np.hypot(*misses), rel=1e-3, abs=1e-6)
    done = sweep(*SIGHTS, "--match", "neighbors=1000")
    assert [line[0] for line in printed(done)[1:]] == ["9", "5", "2"] and "reach only from" in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--window 5:2", "FROM:TO"),
        ("--window 0", "FROM:TO"),
        ("--window 1:x", "FROM:TO"),
        ("--window 5:30", "give --steps 30"),
        ("--window 15 --vary steps=20,10", "only 10 steps"),
        ("--every 2", "--window"),
        ("--match speed", "STAT=NUMBER"),
        ("--match speed=nan", "STAT=NUMBER"),
        ("--match sped=1", "did you mean 'speed'"),
        ("--match speed=1 --match speed=2", "only one"),
        ("--out a.svg", "give each its own file"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(words, message):
    assert message in sweep("pockets", "--steps", 20, *words.split(), status=2).stderr and not os.listdir()


def test_the_axis_starts_at_zero_unless_it_is_a_coordinate():
    def lowest_tick(statistic):
        sweep(*SIGHTS, "--stat", statistic)
        texts = ElementTree.parse("sweep.svg").findall("{*}text")
        return min(float(text.text) for text in texts if text.get("text-anchor") == "end")

    assert lowest_tick("speed") == lowest_tick("arrivals") == 0 < lowest_tick("centroid_x")


def test_a_png_plot_has_its_line_and_its_words():
    sweep(*SIGHTS, "--plot", "a:b%d.png")
    picture = np.array(Image.open("a:b%d.png"))
    assert picture.shape[1] == 1440 and (picture == (0x00, 0x72, 0xB2)).all(axis=2).sum() > 1000
    assert (picture[:60].max(axis=2) < 100).sum() > 500


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("--vary species.0.sight=1,2 --vary species.sheep.sight=3", 2, "sight is varied twice"),
        ("--vary species.0.name=x,y", 2, "different species"),
        ("--vary seed=1,2 --seeds 2", 0, "1 of the runs repeat"),
    ],
)
def test_runs_that_would_be_mislabelled_or_counted_twice_are_pointed_out(words, status, message):
    assert message in drove("sweep", "pockets", "--steps", 1, *words.split(), status=status).stderr
