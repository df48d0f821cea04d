"""The real window under Xvfb, with real key and mouse events."""

import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import tomllib
from PIL import ImageGrab
from support import DROVE, call, counts, run, softgpu, start, wait_for

# Screen coordinates of the panel's widgets, with the window moved to (0, 0).
FIRST_SLIDER, TIME_SLIDER, EXAMPLE_MENU = (170, 288), (190, 95), (100, 95)


@pytest.fixture(scope="module", autouse=True)
def screen():
    # Without -noreset, Xvfb resets when its last client disconnects, and may refuse the next connection.
    server = subprocess.Popen(
        ["Xvfb", "-noreset", "-displayfd", "1", "-screen", "0", "900x600x24"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    os.environ.update(DISPLAY=":" + server.stdout.readline().decode().strip(), DROVE_GL_DEBUG="1")
    yield
    server.terminate()
    server.wait()


def xdotool(*words):
    return call("xdotool", *words, status=None).stdout.strip()


class Window:
    def __init__(self, *words, under=()):
        self.process = start(*under, DROVE, "view", *words, "--size", "900x600")
        self.id = wait_for(lambda: xdotool("search", "--name", "drove: .* [1-9][0-9]* agents"))
        xdotool("windowmove", self.id, 0, 0, "windowfocus", self.id, "mousemove", 600, 20)

    def until(self, pattern):
        return wait_for(lambda: re.search(pattern, xdotool("getwindowname", self.id)))

    def step(self):
        return int(self.until(r"step (\d+)")[1])

    def click(self, x, y):
        xdotool("mousemove", x, y, "sleep", 0.4, "mousedown", 1, "sleep", 0.4, "mouseup", 1, "sleep", 0.4)

    def saved(self):
        xdotool("key", "ctrl+s")
        wait_for(Path("tuned.toml").exists)
        return tomllib.loads(Path("tuned.toml").read_text())

    def close(self):
        xdotool("key", "q")
        printed, log = self.process.communicate(timeout=120)
        assert self.process.returncode == 0 and "debug log is on" in log and "OpenGL says" not in log, log
        return printed


@pytest.fixture
def view():
    windows = []
    yield lambda *words, **options: windows.append(Window(*words, **options)) or windows[-1]
    for window in windows:
        window.process.kill()
        window.process.wait()


def pixels():
    return np.array(ImageGrab.grab(bbox=(340, 0, 900, 500), xdisplay=os.environ["DISPLAY"])).astype(int)


def changes(*words):
    before = pixels()
    xdotool(*words)
    return wait_for(lambda: (pixels() != before).any(axis=2).mean() > 0.1)


def test_pause_step_resize_and_close_leave_the_hash_alone(view):
    window = view("herd", "--agents", 300, "--paused")
    xdotool("key", "n", "n")
    window.until("step 2, .*paused")
    xdotool("key", "space", "c", "o")
    wait_for(lambda: window.step() > 12)
    xdotool("windowsize", window.id, 2, 2, "sleep", 0.5, "windowsize", window.id, 900, 600, "mousemove", 600, 20)
    wait_for(lambda: pixels()[300:].std() > 8)
    xdotool("key", "space")
    window.until("paused")
    assert changes("key", "h")
    step, state_hash = re.search(r"step (\d+), with state hash (\w+)", window.close()).groups()
    assert run("herd", "--agents", 300, "--steps", step)["state_hash"] == state_hash


def test_a_slider_and_a_click_change_the_scenario_that_is_saved(view):
    window = view("pockets", "--camera", "top", "--paused")
    window.click(*FIRST_SLIDER)
    xdotool("key", "g")
    window.click(450 + 144, 300 - 72)
    sheep = window.saved()["species"][0]
    assert 0.2 < sheep["proximity"]["gain"] <= 0.4 and sheep["goal"]["point"] == pytest.approx([60, 50], abs=1)
    xdotool("key", "n")
    window.until("step 1,")
    assert run("tuned.toml", "--steps", 1)["state_hash"] in window.close()


def test_the_keyboard_drives_a_predator(view):
    window = view("wolves", "--agents", 300, "--camera", "top")
    xdotool("key", "p")
    east = float(window.until(r"driving 299 at (\S+)")[1])
    xdotool("keydown", "d")
    wait_for(lambda: float(window.until(r"at (\S+)")[1]) > east + 10)
    xdotool("keyup", "d", "key", "p")
    window.until("agent 299")
    window.close()


def test_a_click_inspects_an_agent(view):
    window = view(
        "formation",
        "--set",
        "species.soldier={count=1,spawn={center=[65,60],radius=0}}",
        "--target",
        "65,60",
        "--paused",
    )
    window.click(450, 298)
    window.until("agent 0 at")
    window.close()


def test_a_recording_has_a_time_slider(view):
    run("pockets", "--steps", 400, "--record", "r.h5")
    window = view("r.h5", "--paused")
    window.click(*TIME_SLIDER)
    wait_for(lambda: window.step() > 300)
    window.close()


def test_a_slow_step_does_not_freeze_the_camera(view):
    window = view(
        "corral",
        "--set",
        "species.cattle.count=30000",
        "--set",
        "species.cattle.length=0.01",
        "--simd",
        "scalar",
        "--threads",
        1,
        "--paused",
    )
    xdotool("key", "space")
    time.sleep(0.5)
    assert changes("key", "t") and window.step() == 0


def test_interop_leaks_nothing_when_another_example_is_opened(view):
    window = view("pockets", "--agents", 20, "--paused", under=softgpu("--stats", "counts.json"))
    window.click(*EXAMPLE_MENU)
    window.click(EXAMPLE_MENU[0], EXAMPLE_MENU[1] + 46)
    window.until("corral, step 0, 100 agents")
    window.close()
    assert counts()["totals"]["leaked_bytes"] == counts()["totals"]["faults"] == 0
