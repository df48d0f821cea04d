"""No output may cost the user an input, another output, or the results of a run that was killed."""

import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import h5py
import pytest
from PIL import Image
from support import DROVE, call, drove, rows, run, scenario_with_files, start, wait_for, write

TINY = ("herd", "--agents", 20, "--steps", 1, "--backend", "cpu")
ENDLESS = ("pockets", "--steps", "4e9", "--threads", 1)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def check_refused(*words):
    before = contents()
    assert "an input would be lost" in drove(*words, status=2).stderr
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        *(f"run {flag}" for flag in ("--out", "--stats", "--map", "--record", "--checkpoint")),
        *(f"sweep {flag}" for flag in ("--out", "--plot")),
        *(f"bench {flag}" for flag in ("--csv", "--plot", "--report")),
        "render --out",
    ],
)
def test_no_output_replaces_an_input(command):
    name, flag = command.split()
    scenario = scenario_with_files()
    for victim in (scenario, "dem.asc", "fence.wkt", "deer.csv"):
        check_refused(name, scenario, flag, victim)


def test_no_other_path_or_link_reaches_an_input():
    scenario = scenario_with_files()
    os.symlink("deer.csv", "soft.csv")
    os.link("deer.csv", "hard.csv")
    os.symlink(".", "here")
    os.mkdir("below")
    for path in ("soft.csv", "hard.csv", "here/deer.csv", "below/../deer.csv", Path("deer.csv").absolute()):
        check_refused("run", scenario, "--out", path)
    with open("deer.csv", "a") as table:
        assert subprocess.run([DROVE, "run", scenario, "--out", "/dev/stdout"], stdout=table).returncode == 2


def test_files_that_no_flag_names_do_not_replace_an_input_either():
    scenario = scenario_with_files()
    for name, words in {
        "r.xdmf": ("run", "--record", "r.h5"),
        "m.tif.aux.xml": ("run", "--map", "m.tif"),
        "sweep.svg": ("sweep",),
        "sweep.csv.facts.json": ("sweep",),
        "f01.png": ("render", "--out", "f%02d.png"),
    }.items():
        os.link("deer.csv", name)
        check_refused(*words, scenario)
        os.remove(name)


def test_a_varied_file_a_checkpoint_and_a_recording_are_inputs():
    scenario = scenario_with_files()
    write("other.csv", "x,y\n20,20\n")
    check_refused("sweep", scenario, "--vary", "species.deer.agents=deer.csv,other.csv", "--plot", "other.csv")
    run(scenario, "--checkpoint", "c.h5", "--record", "r.h5")
    for flag, victim in (("--out", "c.h5"), ("--map", "c.h5"), ("--checkpoint", "dem.asc")):
        check_refused("run", "--resume", "c.h5", flag, victim)
    os.symlink("r.h5", "film.png")
    check_refused("render", "r.h5", "--out", "film.png")
    run("--resume", "c.h5", "--checkpoint", "./c.h5", "--steps", 3)
    assert run("--resume", "c.h5", "--steps", 0)["step"] == 8


def test_a_killed_run_leaves_a_checkpoint_and_its_statistics():
    process = start(DROVE, "run", *ENDLESS, "--checkpoint", "c.h5", "--stats", "s.csv")
    wait_for(Path("c.h5").exists)
    process.kill()
    process.communicate()
    saved = run("--resume", "c.h5", "--steps", 0)
    assert saved["step"] > 0 and saved["state_hash"] == run("pockets", "--steps", saved["step"])["state_hash"]
    steps = [int(row["step"]) for row in rows("s.csv")]
    assert steps == list(range(0, steps[-1] + 1, 10)) and steps[-1] + 10 > saved["step"]
    assert Path("s.csv").read_text().endswith("\n")


def test_a_replaced_file_keeps_its_mode():
    names = ("a.csv", "s.csv", "m.tif", "r.h5", "r.xdmf", "c.h5", "sweep.csv", "sweep.svg", "f.gif")
    for name in names:
        Path(write(name, "")).chmod(0o604)
    run(*TINY, "--out", "a.csv", "--stats", "s.csv", "--map", "m.tif", "--record", "r.h5", "--checkpoint", "c.h5")
    drove("sweep", *TINY)
    drove("render", *TINY, "--size", "32x32", "--out", "f.gif")
    for name in names:
        assert os.path.getsize(name) > 0 and stat.S_IMODE(os.stat(name).st_mode) == 0o604, name


def test_a_new_map_takes_the_old_one_s_sidecars_with_it():
    run(*TINY, "--map", "m.tif")
    call("gdalinfo", "-stats", "m.tif")
    call("gdaladdo", "-ro", "m.tif", 2)
    write("m.prj", "This belongs to m.asc.")
    assert sorted(os.listdir()) == ["m.prj", "m.tif", "m.tif.aux.xml", "m.tif.ovr"]
    run(*TINY, "--map", "m.tif")
    assert sorted(os.listdir()) == ["m.prj", "m.tif"]


@pytest.mark.parametrize(
    "words", ["run --out", "run --stats", "run --map", "run --checkpoint", "sweep --out", "sweep --plot"]
)
def test_a_file_on_standard_output_is_all_that_is_there(words):
    name, flag = words.split()
    command = [str(word) for word in (DROVE, name, *TINY, flag)]
    call(*command, "plain")
    piped = subprocess.run([*command, "/dev/stdout"], capture_output=True, check=True)
    assert piped.stdout == Path("plain").read_bytes() and piped.stderr
    with open("redirected", "wb", buffering=0) as file:
        file.write(b"before\n")
        subprocess.run([*command, "/dev/stdout"], stdout=file, check=True)
        file.write(b"after\n")
    assert Path("redirected").read_bytes() == b"before\n" + piped.stdout + b"after\n"


def test_two_outputs_cannot_share_standard_output():
    for more in (("--stats", "/dev/fd/1"), ("--json",)):
        done = drove("run", *TINY, "--out", "/dev/stdout", *more, status=2)
        assert "give each its own file" in done.stderr and not done.stdout
    assert "a file of its own" in drove("run", *TINY, "--record", "/dev/stdout", status=2).stderr
    assert run(*TINY, "--out", "/dev/null", "--stats", "/dev/null")["agents"] == 20


@pytest.mark.parametrize(
    ("words", "start_of_file", "warns"),
    [
        ("run --out a.xlsx", b"id,species", True),
        ("run --out a.txt", b"id,species", False),
        ("run --stats a.JSON", b"step,time", True),
        ("run --map a.TIFF", b"II*", False),
        ("run --map a.asc", b"II*", True),
        ("run --record a.nc", b"\x89HDF", True),
        ("sweep --out a.parquet", b"seed,species", True),
        ("sweep --plot a.pdf", b"<svg", True),
        ("sweep --plot a.PNG", b"\x89PNG", False),
        ("bench --plot a.png", b"\x89PNG", False),
        ("bench --csv a.json", b"scene,", True),
    ],
)
def test_an_ending_picks_the_format_or_draws_a_warning(words, start_of_file, warns):
    name, flag, path = words.split()
    assert (f"warning: {path}: {flag} writes" in drove(name, *TINY, flag, path).stderr) == warns
    assert Path(path).read_bytes().startswith(start_of_file)


def test_a_png_plot_without_ffmpeg_fails_before_the_work():
    done = drove("sweep", *ENDLESS, "--plot", "a.png", env={"PATH": "/nowhere"}, status=2)
    assert "end --plot in .svg" in done.stderr and not os.listdir()


def test_a_benchmark_s_plot_names_the_hardware_and_starts_at_zero():
    report = json.loads(
        drove("bench", "flock", "--agents", "100,200", "--steps", 1, "--plot", "b.svg", "--json").stdout
    )
    texts = ElementTree.parse("b.svg").findall("{*}text")
    heading = f"{drove('--version').stdout.strip()} on {report['machine']['cpu']['name']}"
    assert any(text.text.startswith(heading) for text in texts)
    assert next(text.text for text in texts if text.get("text-anchor") == "end") == "0"


ODD_NAMES = ["12:30", "a\nb", " a", "100%", "50%done", "red%20deer"]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_the_xdmf_index_finds_a_recording_of_any_name(name):
    for _ in range(2):
        run(*TINY, "--record", f"{name}.h5")
    item = next(item for item in ElementTree.parse(f"{name}.xdmf").iter("DataItem") if item.get("Format") == "HDF")
    file, dataset = item.text.strip().split(":")  # As ParaView reads it.
    assert os.path.samefile(file, f"{name}.h5") and len(os.listdir()) <= 3
    with h5py.File(file) as recording:
        assert recording[dataset].shape == (40, 3)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_render_takes_any_path(name):
    folder = Path(f"{name}%d")
    folder.mkdir()
    for ending in (".png", ".gif", ".mp4", "-%d.png"):
        drove("render", *TINY, "--size", "32x32", "--out", folder / (name + ending))
    assert set(os.listdir(folder)) == {name + ending for ending in (".png", ".gif", ".mp4", "-0.png", "-1.png")}
    assert Image.open(folder / f"{name}.gif").n_frames == 2


MEASURED_FFMPEG = f"""#!{sys.executable}
import resource, subprocess, sys
subprocess.run([{shutil.which("ffmpeg")!r}, *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open("peaks", "a"))
"""


def test_a_long_gif_takes_no_more_memory_than_a_short_one():
    os.mkdir("bin")
    Path(write("bin/ffmpeg", MEASURED_FFMPEG)).chmod(0o755)

    def peak_of_ffmpeg(steps):
        write("peaks", "")
        words = ("render", "pockets", "--steps", steps, "--size", "320x240", "--no-legend", "--out", "a.gif")
        drove(*words, env=os.environ | {"PATH": f"{Path('bin').absolute()}:{os.environ['PATH']}"})
        return max(int(line) for line in Path("peaks").read_text().split())

    kilobytes_of_frames = 300 * 320 * 240 * 4 / 1024
    assert peak_of_ffmpeg(320) - peak_of_ffmpeg(20) < kilobytes_of_frames / 3


def test_a_recording_can_be_read_while_it_is_written():
    process = start(DROVE, "run", *ENDLESS, "--record", "r.h5", "--every", 5)
    try:
        wait_for(Path("r.h5").exists)
        frames = [json.loads(drove("info", "r.h5", "--json").stdout)["frames"] for _ in range(40)]
    finally:
        process.kill()
        process.communicate()
    assert frames == sorted(frames) and frames[-1] > frames[0]


@pytest.mark.parametrize("command", ["run", "sweep", "bench"])
def test_a_slow_set_up_says_what_it_is_doing(command):
    os.mkfifo("slow.toml")
    process = start(DROVE, command, "slow.toml", "--backend", "cpu")
    try:
        line = process.stderr.readline()
    finally:
        process.kill()
        process.communicate()
    assert line.startswith("drove: reading the scenario") and "s so far" in line
