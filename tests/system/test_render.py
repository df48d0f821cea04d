import json
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import EVERYTHING, call, counts, drove, run, softgpu, write


def render(*words, out="a.png", **options):
    done = drove("render", *words, "--size", "320x200", "--out", out, **options)
    assert "debug log is on" in done.stderr and "OpenGL says" not in done.stderr
    return done


@pytest.fixture(autouse=True)
def headless(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("DROVE_GL_DEBUG", "1")


@pytest.mark.parametrize(
    "scene", [(EVERYTHING, "--color", "density", "--follow", 355), ("murmuration", "--agents", 300)]
)
def test_interop_its_fall_back_and_the_cpu_render_the_same_bytes(scene):
    words = (*scene, "--steps", 9, "--backend")
    render(*words, "cpu", out="cpu.png")
    shared = render(*words, "cuda", out="shared.png", under=softgpu())
    copied = render(*words, "cuda", out="copied.png", under=softgpu(), env=os.environ | {"SOFTGPU_NO_INTEROP": "1"})
    assert Path("cpu.png").read_bytes() == Path("shared.png").read_bytes() == Path("copied.png").read_bytes()
    assert (shared.stderr.count("pinned"), copied.stderr.count("pinned")) == (0, 1)


def test_interop_copies_no_agents_to_the_host_as_they_die():
    hunted = (
        "wolves",
        "--agents",
        1500,
        "--set",
        "species.wolf.hunt.catch=60",
        "--set",
        "species.wolf.spawn={}",
        "--steps",
        3,
    )
    assert run(*hunted)["catches"] > 10
    render(*hunted, "--camera", "world", "--backend", "cuda", out="f%02d.png", under=softgpu("--stats", "counts.json"))
    totals = counts()["totals"]
    assert totals["bytes_d2h"] < 1500 and totals["leaked_bytes"] == totals["faults"] == 0
    assert sorted(path.name for path in Path().glob("*.png")) == ["f00.png", "f01.png", "f02.png", "f03.png"]


def test_an_agent_appears_where_it_is_also_in_a_replay():
    write("t.csv", "x,y\n25,75\n")
    scenario = write("s.toml", "steps = 0\nworld.size = [100, 100]\n[[species]]\nagents = 't.csv'\nlength = 5")
    run(scenario, "--record", "r.h5")
    for source in (scenario, "r.h5"):
        render(source, "--camera", "top", "--no-legend")
        down, across = np.nonzero(np.array(Image.open("a.png"))[20:-20, 70:-70, 1] < 70)
        assert (across.mean(), down.mean()) == pytest.approx((160 - 70 - 48, 100 - 20 - 48), abs=4)


def test_each_coloring_and_overlay_shows_something_else():
    looks = [("--color", name) for name in ("species", "heading", "speed", "density", "energy", "fear")]
    looks += [("--overlay", name) for name in ("none", "grid", "sound", "navigation")]
    for number, look in enumerate(looks):
        render(EVERYTHING, "--steps", 3, "--no-legend", *look, out=f"{number}.png")
    assert len({path.read_bytes() for path in Path().iterdir()}) == len(looks)


@pytest.mark.parametrize("name", ["-a.mp4", "a b.gif"])
def test_films(name):
    render("pockets", "--steps", 10, "--every", 2, out=f"./{name}")
    stream = json.loads(call("ffprobe", "-count_frames", "-show_streams", "-of", "json", f"./{name}").stdout)[
        "streams"
    ][0]
    assert (stream["nb_read_frames"], stream["width"]) == ("6", 320)


def test_what_is_missing_is_named_with_the_remedy():
    assert "install it" in drove("render", "corral", "--out", "a.mp4", env={"PATH": "/nowhere"}, status=2).stderr
    assert "drove render" in drove("view", "corral", status=1).stderr
    old = os.environ | {"MESA_GL_VERSION_OVERRIDE": "2.1", "LIBGL_ALWAYS_SOFTWARE": "1"}
    assert "OpenGL 3.3" in drove("render", "corral", "--out", "a.png", env=old, status=1).stderr
    assert not list(Path().iterdir())
