"""What the pictures show, measured in their pixels."""

from pathlib import Path

import drove
import numpy as np
import pytest
from PIL import Image
from support import drove as command
from support import run, write

FROM_ABOVE = {"camera": "top", "legend": False}


def world_of(*species, **keys):
    return drove.World(drove.Scenario({"world": {"size": [400, 400]}, "species": list(species), **keys}))


def on_white(*species, **keys):
    Image.new("RGB", (4, 4), "white").save("white.png")
    return world_of(*species, picture={"drape": {"file": "white.png"}}, **keys)


def green(picture):
    return picture[:, :, 1].astype(float)


def middle(picture, share=0.25):
    rows, columns = (int(size * (1 - share) / 2) for size in picture.shape[:2])
    return picture[rows:-rows, columns:-columns]


def darkening(count, length=1, **camera):
    """The share of white ground's light that a herd takes away."""
    herd, bare = (on_white({"count": n, "length": length, "speed": 1}) for n in (count, 0))
    lit = [middle(green(world.render((200, 200), **FROM_ABOVE | camera))).mean() for world in (herd, bare)]
    return 1 - lit[0] / lit[1]


def test_a_thin_herd_darkens_the_ground_by_its_area():
    thin = darkening(40_000)
    assert 0.01 < thin < 0.1  # A quarter of an animal on each square meter, each narrower than a third of its length.
    assert darkening(80_000) == pytest.approx(2 * thin, rel=0.1)
    assert darkening(40_000, length=2) == pytest.approx(4 * thin, rel=0.1)


def test_the_cover_is_the_same_from_far_to_where_agents_are_shapes():
    # An agent is from 0.6 to 12 pixels long.
    covers = [darkening(160_000, length=1.2, distance=distance) for distance in (560, 250, 120, 80, 60, 45, 30)]
    assert max(covers) < 1.5 * min(covers)


def test_a_small_picture_is_a_large_one_made_smaller():
    world = drove.World("wolves")
    world.step(100)
    small, large = (green(world.render((size, size), **FROM_ABOVE)) for size in (200, 800))
    shrunk, coarse = large.reshape(50, 16, 50, 16).mean((1, 3)), small.reshape(50, 4, 50, 4).mean((1, 3))
    assert np.abs(shrunk - coarse)[4:-4, 4:-4].max() < 12 < np.ptp(coarse[4:-4, 4:-4]) / 3


def test_a_small_move_changes_no_pixel_much():
    world = on_white({"count": 20_000, "length": 2, "speed": 1})
    before = green(world.render((200, 200), **FROM_ABOVE))
    world.step()  # A twentieth of a pixel.
    change = np.abs(green(world.render((200, 200), **FROM_ABOVE)) - before).max()
    assert 0 < change < np.ptp(middle(before)) / 5  # Agents that jumped between pixels would change it by most of that.


def test_a_rare_species_can_be_found():
    world = world_of({"count": 100_000}, {"count": 1, "spawn": {"center": [200, 200], "radius": 1}})
    picture = world.render((800, 800), **FROM_ABOVE).astype(int)
    rows, columns = np.nonzero(picture[:, :, 0] - picture[:, :, 1] > 50)
    assert (rows.mean(), columns.mean()) == pytest.approx((400, 400), abs=4)


@pytest.mark.parametrize("length", [0.2, 8])
@pytest.mark.parametrize(("height", "is_seen"), [(0, True), (60, False)])
def test_a_building_hides_those_behind_it(height, is_seen, length):
    obstacles = [{"polygon": [[100, 170], [300, 170], [300, 190], [100, 190]], "height": height}]
    herd = {"length": length, "spawn": {"box": [[180, 200], [220, 220]]}}
    camera = {"yaw": 0, "pitch": 30, "distance": 300, "target": [200, 200], "legend": False}
    full, empty = (world_of(herd | {"count": n}, obstacles=obstacles).render((200, 200), **camera) for n in (200, 0))
    assert (full != empty).any() == is_seen


def test_water_is_blue_and_a_repeated_shape_is_in_each_place():
    repeat = [{"count": 2, "step": [200, 0]}, {"count": 2, "step": [0, 200]}]
    pond = {"circle": {"center": [100, 100], "radius": 40}, "water": True, "repeat": repeat}
    picture = world_of({"count": 0}, obstacles=[pond]).render((200, 200), **FROM_ABOVE).astype(int)
    is_blue = picture[:, :, 2] > picture[:, :, 0] + 40
    assert is_blue[np.ix_([52, 148], [52, 148])].all() and not is_blue[100].any()


def test_a_plain_image_is_draped_with_north_up():
    Image.fromarray(np.uint8([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [0, 0, 255]]])).save("map.png")
    world = world_of({"count": 0}, picture={"drape": {"file": "map.png"}})
    picture = world.render((200, 200), **FROM_ABOVE)
    assert [picture[place].argmax() for place in ((50, 50), (50, 150), (150, 50))] == [0, 1, 2]


def test_a_trail_lies_behind_its_agent_and_outlasts_a_picture_of_another_size():
    spawn = {"center": [100, 200], "radius": 0.01, "velocity": [[20, 0], [20, 0]]}
    world = on_white({"count": 1, "max_speed": 20, "spawn": spawn})
    for _ in range(10):
        world.render((200, 200), trails=20, **FROM_ABOVE)
        world.step(10)
    world.render((100, 100))
    without = world.render((200, 200), **FROM_ABOVE)
    rows, columns, _ = np.nonzero(world.render((200, 200), trails=20, **FROM_ABOVE) != without)
    assert (rows.mean(), columns.min(), columns.max()) == pytest.approx((100, 52, 148), abs=5)


@pytest.mark.parametrize("name", ["station", "city"])
def test_a_replay_looks_like_its_run(name):
    scenario = (name, "--steps", 5, *(("--agents", 5000) if name == "city" else ()))
    run(*scenario, "--record", "r.h5", "--every", 5)
    for source, out in ((scenario, "live.png"), (("r.h5",), "replay.png")):
        command("render", *source, "--size", "320x200", "--no-legend", "--out", out)
    live, replay = (np.array(Image.open(out)).astype(int) for out in ("live.png", "replay.png"))
    assert np.abs(live - replay).mean() < 0.1


def test_a_notebook_gets_a_png():
    Path("a.png").write_bytes(drove.World("corral")._repr_png_())
    assert Image.open("a.png").size == (800, 450)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ("height = [9, 3]", "[low, high]"),
        ("height = 3, water = true", "water is flat"),
        ("repeat = { count = 2, step = [1, 0] }", "write a list"),
        ("repeat = [{ count = 3000, step = [1, 0] }, { count = 3000, step = [0, 1] }]", "fewer copies"),
    ],
)
def test_a_bad_obstacle_is_refused_with_the_remedy(keys, advice):
    scenario = write("s.toml", f"obstacles = [{{ circle = {{ center = [5, 5], radius = 1 }}, {keys} }}]\n[[species]]")
    assert advice in command("run", scenario, status=2).stderr


def test_a_plain_is_level_and_the_hills_beyond_it_are_not():
    terrain = {"generate": {"relief": 50, "wavelength": 50, "octaves": 5, "peaks": 2, "plain": 0.5}}
    east, _, height = world_of({"count": 500}, terrain=terrain).state().positions.T
    assert height[east < 195].max() == 0 and 20 < height[east > 250].max() <= 50


def test_a_fence_shows_from_straight_above():
    fenced = on_white({"count": 0}, obstacles=[{"line": [[200, 100], [200, 300]], "height": 0.01}])
    assert green(fenced.render((200, 200), **FROM_ABOVE))[100, 97:103].min() < 210


def test_a_bad_argument_is_named_as_python_knows_it():
    with pytest.raises(drove.InputError, match=r"^color: unknown name"):
        drove.World("corral").render(color="sped")


@pytest.mark.parametrize(
    ("setting", "warning"),
    [({"overlay": "sound"}, "^overlay sound shows nothing"), ({"target": [-5, 1]}, "^target lies")],
)
def test_a_setting_that_shows_nothing_gets_a_warning(setting, warning):
    with pytest.warns(UserWarning, match=warning):
        world_of({"count": 1}).render((32, 32), **setting)


def test_obstacles_that_lose_their_height_get_a_warning():
    repeat = [{"count": 105, "step": [3, 0]}, {"count": 105, "step": [0, 3]}]  # 264,600 corners.
    world = world_of({"count": 0}, obstacles=[{"circle": {"center": [9, 9], "radius": 1}, "repeat": repeat}])
    with pytest.warns(UserWarning, match="only painted on the ground"):
        world.render((32, 32))


def test_a_bad_drape_gets_the_remedy_for_an_image():
    write("d.png", "not an image")
    assert '{ file = "NAME" }' in command("run", "corral", "--set", "picture.drape=d.png", status=2).stderr
    said = command("render", "corral", "--drape", "d.png", "--out", "a.png", status=2).stderr
    assert said.endswith("convert it to GeoTIFF with gdal_translate\n")


@pytest.mark.parametrize("shape", ["animal", "person", "bird"])
def test_limbs_repeat_their_motion_with_the_distance_covered(shape):
    def poses(speed, steps):
        spawn = {"center": [100, 200], "radius": 1e-3, "velocity": [[speed, 0], [speed, 0]]}
        world = on_white({"count": 1, "shape": shape, "length": 2, "max_speed": 9, "spawn": spawn})
        for _ in range(6):
            world.step(steps)
            camera = {"target": list(world.positions[0]), "distance": 6, "pitch": 35, "legend": False}
            yield green(world.render((120, 120), **camera)) < 128

    slow, fast = list(poses(4, 2)), list(poses(8, 1))  # Below 4 m/s, wings also move less widely.
    change = max((pose != slow[0]).sum() for pose in slow)
    assert change > slow[0].sum() / 20
    assert max((a != b).sum() for a, b in zip(slow, fast, strict=True)) < change / 2
