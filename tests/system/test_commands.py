import json
import platform
import signal
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import (
    BUILD,
    DROVE,
    EVERYTHING,
    HASHES,
    ROOT,
    SMALL,
    call,
    drove,
    rows,
    run,
    run_case,
    start,
    wait_for,
    write,
)


@pytest.mark.parametrize("case", [case for case in HASHES if case not in SMALL], ids=lambda case: case[0])
def test_the_whole_scenes_give_the_committed_hashes(case):
    summary = run_case(case, "--threads", 3)
    assert summary["state_hash"] == case[3]
    assert summary["memory_bytes"] / summary["agents"] <= 80


def test_out_and_json_keep_the_contract():
    summary = run(EVERYTHING, "--out", "final.csv", "--stats", "stats.csv", "--every", 15, "--groups")
    assert summary["steps"] == 40 and summary["step_seconds"] > 0 and summary["agent_steps_per_second"] > 0
    table = rows("final.csv")
    assert list(table[0])[:8] == ["id", "species", "x", "y", "z", "vx", "vy", "vz"]
    ids = [int(row["id"]) for row in table]
    assert ids == sorted(ids) and len(ids) == summary["agents"] == 360 - summary["catches"] - int(
        rows("stats.csv")[-3]["arrivals"]
    )
    assert sum(float(row["energy"]) for row in table) / len(table) == pytest.approx(summary["mean_energy"])
    assert [row["step"] for row in rows("stats.csv")[::3]] == ["0", "15", "30", "40"]
    assert sum(summary["species"]["deer"]["group_sizes"]) == int(rows("stats.csv")[-3]["count"])
    assert sorted(path.name for path in Path().iterdir()) == ["final.csv", "stats.csv"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run missing.toml", "no such file"),
        ("run hred", "did you mean 'herd'"),
        ("run herd --steps -1", "whole number"),
        ("run herd --agents 1.9e9", "GiB of memory"),
        ("sweep herd --agents 1.9e9", "--agents"),
        ("render herd --agents 1.9e9 --out herd.png", "--agents"),
        ("run herd --set species.dear.sight=2", "did you mean 'deer'"),
        ("run herd --set species.deer.sight=inf", "--set: species.deer.sight: inf is not finite"),
        ("run herd --simd sse2", "unknown instruction set"),
        (f"run herd --simd {'avx2' if platform.machine() == 'aarch64' else 'neon'}", "this CPU or this build has no"),
        ("run herd --steps 4e9 --out no/folder/a.csv", "no/folder/a.csv: cannot write"),
        ("run herd --steps 4e9 --out a --stats a", "give each its own file"),
        ("run murmuration --set terrain.generate={}", "needs a 2D world"),
        ("sweep pockets --vary species.sheep.sight=3,-1", "out of range"),
        ("sweep pockets --stat enrgy", "did you mean 'energy'"),
        ("sweep pockets --vary species.sheep.sight=1:2", "FROM:TO:COUNT"),
        ("run herd --backend gpu", "choose from auto, cpu, cuda"),
        ("run herd --set species.deer.cohesion=false", "{gain=0}"),
        ("run herd --agent 5", "unknown flag --agent; did you mean '--agents'?"),
        ("run herd --steps", "--steps needs a value"),
        ("veiw herd", "did you mean 'view'?"),
        ("herd", "`drove run herd`"),
        ("fly", "--help"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(words, message):
    done = drove(*words.split(), status=2)
    assert message in done.stderr and not done.stdout and not list(Path().iterdir())


def test_files_in_the_wrong_place_get_a_hint():
    done = drove("run", "corral", "--steps", 1, "--out", "a.h5", "--checkpoint", "c.h5", "--map", "m.tif")
    assert done.stderr.count("warning") == 1 and "a.h5: --out writes a .csv" in done.stderr
    assert "--resume" in drove("run", "c.h5", status=2).stderr
    assert "--terrain" in drove("run", "m.tif", status=2).stderr


def test_a_table_given_with_set_replaces_the_count():
    table = write("t.csv", "x,y\n100,100\n120,110\n")
    assert run("herd", "--set", f"species.deer.agents={table}", "--steps", 1)["agents"] == 2


def test_help_is_also_a_command():
    assert drove("help", "sweep").stdout == drove("sweep", "--help").stdout != drove("help").stdout


def test_cuda_without_a_device_is_an_error_and_auto_says_why(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert "no CUDA device" in drove("run", "corral", "--backend", "cuda", status=2).stderr
    assert "running on the CPU" in drove("run", "corral").stderr


def test_a_million_on_one_spot_get_a_message_and_not_a_hang():
    done = drove(
        "run", "bench/flock", "--set", "species.deer.spawn={center=[9,9],radius=0}", "--out", "a.csv", status=1
    )
    assert "max_pairs" in done.stderr and not Path("a.csv").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_writes_its_files_and_resumes(stop):
    process = start(
        DROVE, "run", "pockets", "--steps", "4e9", "--out", "a.csv", "--checkpoint", "c.h5", "--every", 500, "--json"
    )
    wait_for(Path("c.h5").exists)
    process.send_signal(stop)
    steps = json.loads(process.communicate()[0])["steps"]
    assert process.returncode == 128 + stop and len(rows("a.csv")) == 200
    assert run("--resume", "c.h5", "--steps", 7)["state_hash"] == run("pockets", "--steps", steps + 7)["state_hash"]


def test_each_example_runs_the_same_once_written_out():
    names = [line.split()[0] for line in drove("examples").stdout.split("\n\n")[0].splitlines()]
    assert len(names) == len(list((ROOT / "examples" / "scenarios").glob("*.toml")))
    for name in names:
        drove("examples", name, "--out", f"{name}.toml")
        assert run(f"{name}.toml", "--steps", 2)["state_hash"] == run(name, "--steps", 2)["state_hash"]
    assert "it exists" in drove("examples", "herd", "--out", "herd.toml", status=2).stderr


def test_a_killed_sweep_goes_on_to_the_same_table():
    sweep = ("sweep", "pockets", "--vary", "species.sheep.proximity.falloff=0:2:3", "--seeds", 8, "--stat", "groups")
    process = start(DROVE, *sweep)
    wait_for(lambda: Path("sweep.csv").exists() and len(rows("sweep.csv")) >= 2)
    process.kill()
    process.communicate()
    assert "runs already" in drove(*sweep).stdout
    drove(*sweep, "--out", "whole.csv")
    assert rows("sweep.csv") == rows("whole.csv") and len(rows("sweep.csv")) == 24
    assert float(rows("sweep.csv")[-1]["energy"]) == run("pockets", "--seed", 8)["mean_energy"]
    assert len(ElementTree.parse("sweep.svg").findall("{*}circle")) == 3
    assert "another --out" in drove(*sweep, "--steps", 5, status=2).stderr


@pytest.mark.parametrize("name", ["=1+1", 'a,"b"<c>'])
def test_names_stay_text(name):
    scenario = write("s.toml", f"steps = 1\n[[species]]\nname = '{name}'\ncount = 2")
    run(scenario, "--out", "a.csv", "--stats", "b.csv", "--record", "<&>.h5")
    drove("sweep", scenario, "--vary", "dt=0.1,0.2")
    for table in ("a.csv", "b.csv", "sweep.csv"):
        assert rows(table)[0]["species"] == ("'" + name if name.startswith("=") else name)
    assert name in [text.text for text in ElementTree.parse("sweep.svg").findall("{*}text")]
    assert "<&>.h5:/agents/id" in [item.text for item in ElementTree.parse("<&>.xdmf").iter("DataItem")]


def test_bench_reports_each_size_and_device():
    words = "bench --agents 1000,5000 --threads 1,2 --steps 2 --repeats 2 --settle 2 --json --csv b.csv --plot b.svg"
    report = json.loads(drove(*words.split()).stdout)
    assert report["hashes_agree"] and len(report["results"]) == len(rows("b.csv")) >= 8
    first = report["results"][0]
    assert (
        set(first["stage_ms"]) == {"steer", "sort"}
        and first["fastest_ms"] <= first["ms_per_step"] <= first["slowest_ms"]
    )
    assert first["state_hash"] == run("bench/flock", "--agents", 1000, "--steps", 4)["state_hash"]
    assert ElementTree.parse("b.svg").findall("{*}polyline")


def test_code_for_one_instruction_set_cannot_be_linked_in_for_another():
    objects = list(BUILD.glob("kernels/CMakeFiles/drove_lanes_[12].dir/*/*.o"))
    assert len(objects) >= 4
    weak = [line for line in call("nm", "-C", *objects).stdout.splitlines() if " W " in line]
    assert [line for line in weak if "N_AVX" not in line] == []


def test_info_gives_the_defaults_in_force_even_beside_a_folder_of_the_example_s_name():
    Path("station").mkdir()
    keys = json.loads(drove("info", "station", "--json").stdout)["keys"]
    assert {value for key, value in keys.items() if key.endswith(".shape")} == {"person"}


def test_info_gives_the_steepest_slope_in_degrees():
    write("ramp.asc", "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n" + "0 10 20 " * 2)
    assert json.loads(drove("info", "ramp.asc", "--json").stdout)["steepest_degrees"] == 45


def test_a_large_seed_may_have_an_exponent():
    short, long = (run("pockets", "--steps", 1, "--seed", seed)["state_hash"] for seed in ("1e17", 10**17))
    assert short == long != run("pockets", "--steps", 1, "--seed", f"+{10**17 + 1}.0")["state_hash"]


def test_an_entry_without_a_name_is_offered_by_its_number():
    scenario = write("s.toml", "obstacles = [{ circle = { center = [5, 5], radius = 1 } }]\n[[species]]")
    assert "did you mean '0'" in drove("run", scenario, "--set", "obstacles.3.height=2", status=2).stderr


def test_default_hills_take_no_more_cells_for_more_agents():
    scenario = write("s.toml", "terrain = { generate = {} }\n[[species]]")
    assert run(scenario, "--agents", 20_000, "--steps", 0)["memory_bytes"] < 5e6


def test_a_source_s_table_may_move_with_its_checkpoint():
    for folder in ("one", "two"):
        Path(folder).mkdir()
        write(f"{folder}/t.csv", "id,x,y,time\n1,5,5,0\n")
        write(f"{folder}/s.toml", 'steps = 1\nsources = [{ agents = "t.csv" }]\n[[species]]')
    run("one/s.toml", "--checkpoint", "c.h5")
    assert "sources" not in drove("run", "two/s.toml", "--resume", "c.h5").stderr


@pytest.mark.parametrize(
    ("agents", "ticks"), [("100,1000", "100 200 500 1000"), ("100,150", "100 110 120 130 140 150")]
)
def test_a_short_logarithmic_axis_has_round_ticks(agents, ticks):
    drove("bench", "flock", "--agents", agents, "--steps", 1, "--backend", "cpu", "--plot", "b.svg")
    texts = ElementTree.parse("b.svg").iter("{http://www.w3.org/2000/svg}text")
    assert [text.text for text in texts if text.get("y") == "400.0"] == ticks.split()
