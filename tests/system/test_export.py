"""What drove writes for a GIS lies where GDAL's own programs say that the agents were."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from gis import SLOPE, SOUTH, UTM, WEST, convert, degrees, features, on, raster, start_of
from PIL import Image
from support import DROVE, FIXTURES, ROOT, call, drove, rows, run, scenario_with_files, write

STARTS = {"=Ada": (100, 100), "Bo, the elder": (300, 200)}


def record(terrain=None):
    """Two agents that go east at 1 m/s, at 0, 1 and 2 seconds."""
    table = "".join('"{}",{},{},1,0\n'.format(name, *degrees(*place)) for name, place in STARTS.items())
    write("t.csv", "id,lon,lat,vx,vy\n" + table)
    return run(
        write("s.toml", on(terrain or raster("dem.tif", values=0 * SLOPE), "name = 'deer'\nagents = 't.csv'")),
        "--steps",
        20,
        "--record",
        "run.h5",
    )


def places(path):
    return np.array([feature["geometry"]["coordinates"] for feature in features(path, "-t_srs", UTM)]) - (WEST, SOUTH)


@pytest.mark.parametrize(
    "words", [["a.gpkg"], ["a.geojson"], ["a.gpkg", "--degrees"], ["a.gpkg", "--crs", "EPSG:3857"]]
)
def test_points_carry_their_coordinate_system_and_times(words):
    record()
    drove("export", "run.h5", "--start", "2024-05-01 08:00:00+02:00", "--out", *words)
    assert np.allclose(places(words[0]), [(x + t, y) for t in range(3) for x, y in STARTS.values()], atol=1e-3)
    last = features(words[0])[-1]["properties"]
    assert [last[key] for key in ("id", "species", "step", "seconds", "vx")] == ["Bo, the elder", "deer", 20, 2, 1]
    assert re.fullmatch(r"2024-05-01T06:00:02(\.000)?(Z|\+00:00)", last["time"])


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:3857", "EPSG:5070"])
def test_a_world_on_any_grid_comes_back_in_place(system):
    call("gdalwarp", "-t_srs", system, raster("dem.tif"), "warped.tif")
    record("warped.tif")
    drove("export", "run.h5", "--out", "a.gpkg")
    assert np.allclose(places("a.gpkg")[:2], list(STARTS.values()), atol=1e-3)
    for name in ("b.gpkg", "b.geojson"):
        drove("run", "s.toml", "--steps", 0, "--out", name)
        assert np.allclose(places(name), list(STARTS.values()), atol=1e-3)
        assert np.allclose(
            start_of(on("warped.tif", f"agents = '{name}'"))[0],
            start_of(on("warped.tif", "agents = 't.csv'"))[0],
            atol=1e-3,
        )
        record("warped.tif")


def test_tracks_are_lines_or_rows_in_order():
    record()
    drove("export", "run.h5", "--tracks", "--out", "a.gpkg")
    assert np.allclose(places("a.gpkg"), [[[(x + t, y) for t in range(3)]] for x, y in STARTS.values()], atol=1e-3)
    drove("export", "run.h5", "--tracks", "--degrees", "--every", 20, "--out", "a.csv")
    table = rows("a.csv")
    assert [(row["id"], row["step"]) for row in table] == [
        (name, step) for name in ("'=Ada", "Bo, the elder") for step in ("0", "20")
    ]
    assert convert((table[1]["longitude"], table[1]["latitude"]), "EPSG:4326", UTM) == pytest.approx(
        [WEST + 102, SOUTH + 100], abs=1e-3
    )
    back, _ = start_of(on("dem.tif", "name = 'deer'\nagents = { file = 'a.csv', time = '1970-01-01 00:00:01' }"))
    assert np.allclose(back[:, :2] - (WEST, SOUTH), [(101, 100), (301, 200)], atol=1e-3)


def test_a_track_is_cut_at_the_edge_of_a_wrapping_world():
    write("t.csv", "x,y,vx,vy\n98.5,50,1,0\n")
    write(
        "s.toml", "world = { size = [100, 100], origin = [0, 0], boundary = 'wrap' }\nspecies = [{ agents = 't.csv' }]"
    )
    run("s.toml", "--steps", 30, "--record", "run.h5")
    assert "no coordinate system" in drove("export", "run.h5", "--tracks", "--out", "a.geojson").stderr
    lines = json.loads(Path("a.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert np.allclose(lines, [[(98.5, 50), (99.5, 50)], [(0.5, 50), (1.5, 50)]], atol=1e-3)
    assert "no coordinate system" in drove("export", "run.h5", "--degrees", "--out", "b.csv", status=2).stderr
    assert not Path("b.csv").exists()


def test_a_sample_follows_the_same_agents_through_all_frames():
    run("wolves", "--steps", 20, "--record", "run.h5")

    def ids(*words):
        drove("export", "run.h5", "--out", "a.csv", *words)
        return [(row["id"], row["species"]) for row in rows("a.csv")]

    few = ids("--sample", 5)
    assert few == few[:5] * 3 and set(few) < set(ids("--sample", 50))
    assert {species for _, species in ids("--species", "wolf")} == {"wolf"}
    assert "--out" in drove("export", "run.h5", "--out", "run.h5", status=2).stderr


def test_a_released_recording_exports():
    drove("export", FIXTURES / "recording-v1.h5", "--out", "a.csv")
    described = json.loads(drove("info", FIXTURES / "recording-v1.h5", "--json").stdout)
    assert sum(row["step"] == str(described["first_step"]) for row in rows("a.csv")) == described["agents"]


def test_a_map_takes_a_cell_size_and_a_nodata_value():
    record()
    run("s.toml", "--steps", 9, "--map", "map.tif", "--map-cell", 100, "--map-nodata", -1)
    described = json.loads(call("gdalinfo", "-json", "map.tif").stdout)
    assert (
        described["geoTransform"] == [WEST, 100, 0, SOUTH + 400, 0, -100] and described["bands"][0]["noDataValue"] == -1
    )
    seconds = np.array(Image.open("map.tif"))
    assert seconds.shape == (4, 5) and seconds[seconds != -1].sum() == pytest.approx(2) and seconds.min() == -1


def test_the_guide_works_as_written():
    guide = (ROOT / "docs" / "guide.md").read_text()
    raster("dem.tif", "-a_srs", "EPSG:4326", "-a_ullr", -113.06, 43.43, -113, 43.4)
    fixes = [
        f"{tag},01.05.2024,{clock},{-113.05 + k / 1e3},43.415"
        for tag in ("E1", "E2")
        for k, clock in enumerate(("05:00", "07:00"))
    ]
    write("collars.csv", "\n".join(["Collar ID,Date,Time,Longitude,Latitude", *fixes]))
    write("butte.toml", re.search("```toml\n(.*?)```", guide, re.S)[1])
    commands = [
        shlex.split(line) for block in re.findall("```sh\n(.*?)```", guide, re.S) for line in block.splitlines()
    ]
    assert len(commands) == 6
    for _, *words in commands:
        call(DROVE, *words)
    assert np.array(Image.open("use.tif")).sum() == pytest.approx(502 * 3600.5)
    assert len(features("tracks.gpkg")) == 50 and Image.open("fit.png").width > 100
    points = [feature["geometry"]["coordinates"] for feature in features("fixes.gpkg")]
    assert (
        len(points) == 2 * 61
        and points[0] == pytest.approx([-113.0495, 43.415])
        and points[-1] == pytest.approx([-113.01, 43.42], abs=2e-3)
    )


def test_export_replaces_neither_other_layers_nor_the_scenarios_files():
    drove("run", scenario_with_files(), "--record", "run.h5")
    assert "an input would be lost" in drove("export", "run.h5", "--out", "deer.csv", status=2).stderr
    for _ in range(2):
        drove("export", "run.h5", "--out", "project.gpkg")
    call("ogr2ogr", "-update", "project.gpkg", "deer.csv", "-nln", "notes")
    for command in ("export", "run.h5"), ("run", "s.toml"):
        assert "notes, points would be lost" in drove(*command, "--out", "project.gpkg", status=2).stderr


def test_a_fix_at_zero_degrees_is_left_out():
    write("t.csv", "id,time,longitude,latitude\nA,0,0,0\nA,60,{},{}\n".format(*degrees(100, 200)))
    places, warnings = start_of(on(raster("dem.tif"), "agents = 't.csv'"))
    assert places[0, :2] == pytest.approx([WEST + 100, SOUTH + 200], abs=0.01) and "no position" in warnings


@pytest.mark.parametrize(("first", "more", "frames"), [(3, 12, 2), (4, 12, 3), (3, 32, 3)])
def test_text_for_pedpy_keeps_the_evenly_spaced_frames_of_a_resumed_run(first, more, frames):
    run("pockets", "--agents", 1, "--steps", first, "--checkpoint", "c.h5")
    run("--resume", "c.h5", "--steps", more, "--record", "r.h5", "--every", 10)
    drove("export", "r.h5", "--out", "r.txt")
    assert list(np.diff(np.loadtxt("r.txt")[:, 1])) == [1] * (frames - 1)
