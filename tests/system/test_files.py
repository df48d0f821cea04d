import csv
import http.server
import json
import random
import resource
import threading
import time
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from PIL import Image
from support import DROVE, EVERYTHING, FIXTURES, call, data, drove, rows, run, start, wait_for, write


def info(path, *words):
    return json.loads(drove("info", path, "--json", *words).stdout)


def on(terrain, species, more=""):
    return write("s.toml", f"[terrain]\nfile = '{terrain}'\n[[species]]\nname = 'a'\n{species}\n{more}")


def test_every_real_terrain_reads_as_expected_and_the_right_way_up():
    with open(data() / "terrain" / "expected.tsv") as file:
        lines = list(csv.DictReader(file, delimiter="\t"))
    assert len(lines) == 13
    for want in lines:
        path = data() / "terrain" / want["file"]
        got = info(path)
        for key in ("columns", "rows", "min", "max", "mean", "nodata_cells"):
            assert got[key] == pytest.approx(float(want[key]), abs=1e-3), (path, key)
        if want["cell_x_m"]:
            assert got["cell_size"] == pytest.approx([float(want["cell_x_m"]), float(want["cell_y_m"])], abs=1e-3), path
        row = int(want["off_row"]) if "SOUTH" in want["note"] else got["rows"] - 1 - int(want["off_row"])
        x, y = np.array(got["origin"]) + (np.array([int(want["off_col"]), row]) + 0.5) * got["cell_size"]
        write("t.csv", f"x,y\n{x},{y}\n")
        done = drove("run", on(path, "agents = 't.csv'"), "--steps", 0, "--out", "a.csv")
        assert float(rows("a.csv")[0]["z"]) == pytest.approx(float(want["off_value"]), abs=0.02), path
        assert ("terrain.cell_size" in done.stderr) == (not want["cell_x_m"])
        assert ("guessed" in done.stderr) == ("no coordinate system" in want["note"])


def test_a_herd_crosses_real_terrain_and_its_map_lies_on_it():
    for name in ("big_butte_small.tif", "Rome-30m-DEM.tif", "tidegates_dem.tif"):
        terrain = data() / "terrain" / name
        assert run("herd", "--terrain", terrain, "--steps", 20, "--map", "map.tif")["agents"] == 2500
        theirs, ours = (json.loads(call("gdalinfo", "-json", path).stdout) for path in (terrain, "map.tif"))
        assert ours["size"] == theirs["size"] and ours["geoTransform"] == pytest.approx(
            theirs["geoTransform"], rel=1e-12
        )
        assert np.allclose(ours["wgs84Extent"]["coordinates"], theirs["wgs84Extent"]["coordinates"], rtol=0, atol=1e-7)
        seconds = np.array(Image.open("map.tif"))
        assert seconds.sum() == pytest.approx(2500 * 21 * 0.1)
        assert seconds[len(seconds) // 2 :, : seconds.shape[1] // 2].sum() == pytest.approx(seconds.sum())


def small_grid(*options):
    write("g.asc", "ncols 40\nnrows 40\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + "100 200 " * 800)
    call("gdal_translate", *options, "g.asc", "g.tif")
    return "g.tif"


def test_web_mercator_and_scaled_heights_come_out_in_ground_meters():
    got = info(small_grid("-a_srs", "EPSG:3857", "-a_ullr", 0, 8400138, 400, 8399338, "-a_scale", 0.5, "-a_offset", 10))
    assert got["cell_size"] == pytest.approx([5.0126, 10.0084], abs=1e-3)  # At 60 degrees north.
    assert (got["min"], got["max"]) == (60, 110)
    assert info(small_grid("-a_srs", "EPSG:26912+6360"))["max"] == pytest.approx(60.96012)


def test_a_huge_raster_is_refused_until_it_is_cropped():
    call(
        "gdal_create",
        "-outsize",
        90000,
        90000,
        "-co",
        "SPARSE_OK=YES",
        "-co",
        "TILED=YES",
        "-a_ullr",
        0,
        9e4,
        9e4,
        0,
        "h.tif",
    )
    assert "terrain.crop" in drove("info", "h.tif", status=2).stderr
    assert info("h.tif", "--set", "terrain.crop=[[100, 100], [400, 300]]")["columns"] == 300


@pytest.mark.parametrize("name", ["o.geojson", "o.gpkg", "o.shp", "o.tif"])
def test_obstacles_are_reprojected_and_keep_their_holes(name):
    terrain = small_grid("-a_srs", "EPSG:32612", "-a_ullr", 400000, 4800400, 400400, 4800000)
    outer = "400000 4800000,400400 4800000,400400 4800400,400000 4800400,400000 4800000"
    write(
        "o.csv",
        f'id,WKT\n1,"POLYGON (({outer}),(400050 4800250,400050 4800350,400150 4800350,400150 4800250,400050 4800250))"',
    )
    call("ogr2ogr", "-s_srs", "EPSG:32612", "-t_srs", "EPSG:4326", "o.geojson", "o.csv")
    if name == "o.tif":
        call("gdal_rasterize", "-burn", 1, "-ts", 400, 400, "-ot", "Byte", "o.geojson", name)
    elif name != "o.geojson":
        call("ogr2ogr", "-t_srs", "EPSG:3857", name, "o.geojson")
    spawn = "count = 500\nspeed = 3\nspawn.box = [[400010, 4800010], [400390, 4800390]]"
    run(on(terrain, spawn, f"[[obstacles]]\nfile = '{name}'"), "--steps", 50, "--out", "a.csv")
    places = np.array([[float(row["x"]), float(row["y"])] for row in rows("a.csv")])
    assert places.min(0) == pytest.approx([400050, 4800250], abs=2.5) and places.max(0) == pytest.approx(
        [400150, 4800350], abs=2.5
    )


def test_real_tracks_keep_their_ids():
    def load(name, keys=""):
        run(
            write("s.toml", f"[[species]]\nagents = {{ file = '{data() / 'tracks' / name}'{keys} }}"),
            "--steps",
            0,
            "--out",
            "a.csv",
        )
        return rows("a.csv")

    people = load("bottleneck_040_c_56.txt", ", time = 0")
    assert len(people) == 75 and people[0]["id"] == "1" and float(people[0]["x"]) == pytest.approx(2.1569, abs=1e-5)
    cougar, coyote = load("movebank_cougar_coyote.csv")
    assert cougar["id"] == "F53"
    east, north, _ = call(
        "gdaltransform", "-s_srs", "EPSG:4326", "-t_srs", "EPSG:32612", input="-112.0255436 38.2853475"
    ).stdout.split()
    assert (float(cougar["x"]), float(cougar["y"])) == pytest.approx((float(east), float(north)), abs=1e-3)
    assert 5e5 < abs(float(coyote["y"]) - float(cougar["y"])) < 7e5


@pytest.mark.parametrize(
    "world", ["size = [90, 70]", "size = [3e4, 70]\norigin = [332006.522485, 4802918.2]\nboundary = 'wrap'"]
)
def test_out_reads_back_with_nothing_lost(world):
    def scenario(start):
        species = f"{start}\nenemies = 'b'\nflee = {{}}\ncruise = {{}}\nseparation = {{}}"
        return write(
            "s.toml", f"[world]\n{world}\n[[species]]\nname = '=a'\n{species}\n[[species]]\nname = 'b'\n{species}"
        )

    first = run(scenario("count = 2000"), "--steps", 20, "--out", "first.csv")
    again = run(scenario("agents = 'first.csv'"), "--steps", 0, "--out", "again.csv")
    assert again["state_hash"] == first["state_hash"] and rows("again.csv") == rows("first.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_scenarios_in_any_encoding(encoding):
    text = EVERYTHING.read_text().replace("guard", "gárde")
    Path("odd.toml").write_bytes(text.replace("\n", "\r").encode(encoding))
    assert run("odd.toml", "--steps", 2)["species"].keys() == {"deer", "gárde", "wolf"}


def test_no_file_can_make_it_reach_a_server():
    requests = []

    class Listener(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.tif"
        source = f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
        band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
        virtual = f'<VRTDataset rasterXSize="40" rasterYSize="40">{band}</VRTDataset>'
        for path in (url, f"/vsicurl/{url}", write("disguised.tif", virtual)):
            drove("run", on(path, ""), status=2)
        grid = small_grid()
        write("g.tif.msk", virtual)
        write("g.tif.ovr", virtual)
        shape = {
            "type": "Polygon",
            "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]],
            "crs": {"type": "link", "properties": {"href": url}},
        }
        write("o.geojson", json.dumps(shape))
        run(on(grid, "", "[[obstacles]]\nfile = 'o.geojson'"), "--steps", 0, "--set", "terrain.resample=2")
        drove("run", on(grid, ""), "--set", f"terrain.crs='{url}'", status=2)
        write(
            "g.tif.aux.xml",
            f'<PAMDataset><Metadata domain="OVERVIEWS">'
            f'<MDI key="OVERVIEW_FILE">/vsicurl/{url}</MDI></Metadata></PAMDataset>',
        )
        drove("run", on(grid, ""), status=2)
        assert requests == []
        call("gdalinfo", "-stats", "disguised.tif", status=None)
        assert requests, "the listener must notice a GDAL that is not held back"
        server.shutdown()


def last_frame(path):
    with h5py.File(path) as file:
        frames = file["frames"][:]
        assert (frames["first"][1:] == np.cumsum(frames["count"])[:-1]).all()
        assert (np.abs(file["agents/position"][: frames[-1]["first"] + frames[-1]["count"], :2]) > 0).all()
        return frames, file["agents/position"][frames[-1]["first"] :][: frames[-1]["count"]]


def positions_at(step):
    run(EVERYTHING, "--steps", step, "--out", "a.csv")
    return [[float(row[axis]) for axis in "xyz"] for row in rows("a.csv")]


def test_h5py_reads_a_recording():
    run(EVERYTHING, "--record", "r.h5", "--every", 15)
    frames, positions = last_frame("r.h5")
    assert list(frames["step"]) == [0, 15, 30, 40] and positions.tolist() == positions_at(40)
    with h5py.File("r.h5") as file, h5py.File(FIXTURES / "recording-v1.h5") as fixture:
        assert (
            file.attrs["version"] == 1 and file["agents/position"].attrs["units"] == b"m" and file["agents/id"].chunks
        )
        assert set(file) >= set(fixture) and set(file["agents"]) >= set(fixture["agents"])
        stored = write("stored.toml", file["scenario"][()].decode())
    assert run(stored)["state_hash"] == run(EVERYTHING)["state_hash"]
    assert len(ElementTree.parse("r.xdmf").findall(".//Time")) == info("r.h5")["frames"] == 4
    run(EVERYTHING, "--checkpoint", "c.h5")
    assert "would overwrite" in drove("run", "--resume", "c.h5", "--record", "r.h5", status=2).stderr


def check_what_survived():
    frames, positions = last_frame("r.h5")
    assert positions.tolist() == positions_at(frames[-1]["step"]) and len(frames) == frames[-1]["step"] + 1
    step = info("c.h5")["step"]
    assert run("--resume", "c.h5", "--steps", 2)["state_hash"] == run(EVERYTHING, "--steps", step + 2)["state_hash"]
    assert len(ElementTree.parse("r.xdmf").findall(".//Time")) >= len(frames) - 1


WRITING = (
    EVERYTHING,
    "--steps",
    "1e6",
    "--record",
    "r.h5",
    "--every",
    1,
    "--checkpoint",
    "c.h5",
    "--checkpoint-every",
    5,
)


@pytest.mark.parametrize("seed", range(8))
def test_files_survive_sigkill(seed):
    process = start(DROVE, "run", *WRITING)
    wait_for(Path("c.h5").exists)
    time.sleep(random.Random(seed).uniform(0.1, 0.5))
    process.kill()
    process.communicate()
    check_what_survived()


@pytest.mark.parametrize("kilobytes", [400, 777, 1500])
def test_files_survive_a_full_disk(kilobytes):
    done = drove(
        "run", *WRITING, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes << 10,) * 2)
    )
    assert done.stderr.splitlines()[-1].startswith("drove: error: r.h5: cannot write it")
    check_what_survived()


def test_a_checkpoint_that_cannot_be_written_leaves_the_last_one():
    saved = run(EVERYTHING, "--checkpoint", "c.h5")["state_hash"]
    drove(
        "run",
        "--resume",
        "c.h5",
        "--checkpoint",
        "c.h5",
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
    )
    assert run("--resume", "c.h5", "--steps", 0)["state_hash"] == saved and [
        path.name for path in Path().iterdir()
    ] == ["c.h5"]
    Path("c.h5").write_bytes(Path("c.h5").read_bytes()[:-100])
    assert len(drove("run", "--resume", "c.h5", status=2).stderr.splitlines()) == 1
