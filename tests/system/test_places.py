"""Agents, obstacles and goals land where their coordinates say, or a warning tells why not."""

import json

import h5py
import numpy as np
import pytest
from gis import SOUTH, UTM, WEST, WESTERN_HALF, convert, degrees, describe, in_degrees, on, raster, refusal, start_of
from support import FIXTURES, call, drove, rows, run, write

HALF = [(-10, -10), (250, -10), (250, 410), (-10, 410), (-10, -10)]  # The western one, from the terrain's corner.


def polygon(points):
    return "POLYGON (({}))".format(", ".join(f"{x} {y}" for x, y in points))


def layer(path, name, *shapes, crs=UTM):
    write("shapes.csv", "name,WKT\n" + "".join(f'n{k},"{shape}"\n' for k, shape in enumerate(shapes)))
    call("ogr2ogr", "-append", "-a_srs", crs, "-oo", "KEEP_GEOM_COLUMNS=NO", "-nln", name, path, "shapes.csv")


def westernmost(obstacle):
    agents, warnings = start_of(on(raster("dem.tif"), obstacle=obstacle))
    return round(agents[:, 0].min() - WEST, -1), warnings


def test_a_tables_crs_converts_it_and_bare_coordinates_that_look_like_the_files_draw_a_warning():
    albers = raster("albers.tif", "-a_srs", "EPSG:5070", "-a_ullr", -1300000, 2040000, -1250000, 2000000)
    place = (-1290500, 2010500)  # Column 9 and row 10.
    write("own.csv", "x,y\n{},{}\n".format(*place))
    write("utm.csv", "x,y\n{},{}\n".format(*convert(place, "EPSG:5070", UTM)))
    for table in ("'own.csv', crs = 'terrain'", "'own.csv', crs = 'EPSG:5070'", f"'utm.csv', crs = '{UTM}'"):
        agents, warnings = start_of(on(albers, f"agents = {{ file = {table} }}"))
        assert (agents[0, 2], warnings) == (pytest.approx(129, abs=1e-3), "")
    assert 'agents.crs = "terrain"' in start_of(on(albers, "agents = 'own.csv'"))[1]


def test_degrees_and_stretched_meters_draw_a_warning():
    write("t.csv", "x,y\n-110.51234,44.51234\n-110.51301,44.51377\n")
    assert "look like degrees" in start_of("species = [{ agents = 't.csv' }]")[1]
    write("t.csv", "lon,lat\n10,60\n10,60.001\n")
    warnings = start_of("world.crs = 'EPSG:3857'\nspecies = [{ agents = 't.csv' }]")[1]
    assert "distances 2 times" in warnings and "EPSG:32632" in warnings


def test_longitudes_are_the_same_after_a_full_turn():
    fiji = raster("fiji.tif", "-a_srs", "EPSG:4326", "-a_ullr", 179.975, -16.8, 180.025, -16.84)
    write("t.csv", "lon,lat\n179.9805,-16.8395\n-179.9895,-16.8395\n180.0105,-16.8395\n")
    assert start_of(on(fiji, "agents = 't.csv'"))[0][:, 2] == pytest.approx([105, 135, 135], abs=1e-3)
    got, _ = describe(fiji)
    assert np.allclose(got["degrees"], [[179.975, -16.84], [180.025, -16.8]])
    middle = got["origin"][0] + got["size"][0] / 2
    write("east.wkt", "SRID=4326;" + polygon([(-180, -17), (-179, -17), (-179, -16), (-180, -16), (-180, -17)]))
    raster("east.tif", "-a_srs", "EPSG:4326", "-a_ullr", -180, -16, -179, -17, values=WESTERN_HALF)
    for file in ("east.wkt", "east.tif"):
        assert middle - 100 < start_of(on(fiji, obstacle=f"file = '{file}'"))[0][:, 0].max() < middle


def test_any_place_may_be_in_degrees():
    species = (
        f"count = 50\nspawn = {{ center = {in_degrees(100, 200)}, radius = 5 }}\ngoal.point = {in_degrees(450, 200)}"
    )
    fence = f"line = [{in_degrees(130, -10)}, {in_degrees(130, 410)}]"
    agents, warnings = start_of(on(raster("dem.tif"), species, fence))
    assert np.hypot(agents[:, 0] - WEST - 100, agents[:, 1] - SOUTH - 200).max() < 5.01 and warnings == ""
    assert (start_of(on("dem.tif", species), 600)[0][:, 0] > WEST + 150).all()
    assert start_of(on("dem.tif", species, fence), 600)[0][:, 0] == pytest.approx(WEST + 129, abs=1)

    got, _ = describe("herd", f"world.origin={in_degrees(0, 0)}", "species.deer.spawn={}", "species.deer.goal={}")
    assert got["origin"] == pytest.approx([WEST, SOUTH], abs=1e-3) and got["crs"] == "WGS 84 / UTM zone 12N"
    assert "no coordinate system" in refusal(f"species = [{{ goal.point = {in_degrees(0, 0)} }}]")


@pytest.mark.parametrize(
    ("species", "obstacle", "cause"),
    [
        ("goal.point = [-112.2, 43.3]", "", "look like degrees"),
        (f"goal.waypoints = [[{WEST}, {SOUTH}], [{SOUTH}, {WEST}]]", "", "swapped"),
        ("", "circle = { center = [400, 200], radius = 5 }", "world's corner"),
        ("", "file = 'fence.wkt'", 'crs = "EPSG:4326"'),
    ],
)
def test_what_lies_outside_the_world_draws_a_warning_with_the_likely_cause(species, obstacle, cause):
    write("fence.wkt", "LINESTRING (-112.23 43.34, -112.23 43.35)")
    warnings = start_of(on(raster("dem.tif"), species, obstacle))[1]
    assert "outside the world" in warnings and cause in warnings


def test_a_shape_file_takes_a_crs_and_a_layer():
    write("lake.wkt", polygon(degrees(*corner) for corner in HALF))
    assert westernmost("file = 'lake.wkt'\ncrs = 'EPSG:4326'") == (250, "")
    layer("site.gpkg", "lakes", polygon((WEST + x, SOUTH + y) for x, y in HALF))
    layer("site.gpkg", "trails", f"LINESTRING ({WEST + 400} {SOUTH}, {WEST + 400} {SOUTH + 400})")
    assert "its layers lakes, trails are all" in westernmost("file = 'site.gpkg'")[1]
    assert westernmost("file = 'site.gpkg'\nlayer = 'lakes'") == (250, "")
    assert westernmost("file = 'site.gpkg'\nlayer = 'trails'") == (0, "")
    assert "one of lakes, trails" in refusal(on("dem.tif", obstacle="file = 'site.gpkg'\nlayer = 'lake'"))
    layers = describe("site.gpkg")[0]["layers"]
    assert (layers["lakes"]["polygons"], layers["trails"]["lines"], layers["trails"]["bounds"][1]) == (
        1,
        1,
        [WEST + 400, SOUTH + 400],
    )


def drawing(header):
    def line(name, x):
        return f"0 LINE 8 {name} 10 {x} 20 0 11 {x} 21 100000"

    entities = f"{line('walls', 30000)} {line('grid', 20000)} 0 TEXT 8 walls 10 1 20 1 40 1 1 hall"
    return write(
        "plan.dxf",
        "\n".join(f"0 SECTION 2 HEADER {header} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF\n".split(" ")),
    )


def test_a_drawing_is_read_in_its_own_unit_and_by_its_own_layers():
    def stop(keys):
        walker = "{ count = 1, spawn.box = [[10, 50], [10, 50]], goal.point = [90, 50] }"
        agents, warnings = start_of(f"species = [{walker}]\nobstacles = [{{ file = 'plan.dxf'{keys} }}]", 300)
        return round(agents[0, 0], -1), warnings

    drawing("9 $INSUNITS 70 4")
    assert stop(", layer = 'walls'") == (30, "")
    assert stop("")[0] == 20 and "its layers grid, walls" in stop("")[1]
    drawing("9 $INSUNITS 70 0")
    assert "does not say what its unit is" in stop(", layer = 'walls'")[1]
    assert stop(", layer = 'walls', unit = 'mm'") == (30, "")


def test_openstreetmap_gives_buildings_water_and_barriers_but_not_roads():
    corners = [degrees(*corner) for corner in [*HALF[:4], (400, 0), (400, 400), (450, 0), (450, 400)]]
    nodes = "".join(f'<node id="{k + 1}" lon="{x}" lat="{y}"/>' for k, (x, y) in enumerate(corners))
    ways = [((1, 2, 3, 4, 1), "building", "yes"), ((5, 6), "barrier", "fence"), ((7, 8), "highway", "path")]
    text = "".join(
        f'<way id="{k + 1}">' + "".join(f'<nd ref="{node}"/>' for node in way) + f'<tag k="{key}" v="{value}"/></way>'
        for k, (way, key, value) in enumerate(ways)
    )
    write("town.osm", f'<?xml version="1.0"?>\n<osm version="0.6">{nodes}{text}</osm>')
    assert set(describe("town.osm")[0]["layers"]) == {"buildings", "barriers"}
    assert westernmost("file = 'town.osm'\nlayer = 'buildings'") == (250, "")


def test_gpx_tracks_are_agents_that_move_as_their_fixes_do():
    def track(name, *fixes):
        points = "".join(
            '<trkpt lon="{}" lat="{}"><time>2024-05-01T06:0{}:00Z</time></trkpt>'.format(*degrees(*fix), minute)
            for minute, fix in enumerate(fixes)
        )
        return f"<trk><name>{name}</name><trkseg>{points}</trkseg></trk>"

    tracks = track("Ada", (100, 100), (160, 100)) + track("Bo, the elder", (200, 200), (200, 80))
    write("walk.gpx", f'<?xml version="1.0"?><gpx version="1.1" creator="a test">{tracks}</gpx>')
    agents, warnings = start_of(on(raster("dem.tif"), "agents = { file = 'walk.gpx', time = '2024-05-01 06:00:30' }"))
    assert np.allclose(agents[:, :2] - (WEST, SOUTH), [[130, 100], [200, 140]], atol=1e-3) and warnings == ""
    moves = {row["id"]: [round(float(row[v]), 3) for v in ("vx", "vy")] for row in rows("start.csv")}
    assert moves == {"Ada": [1, 0], "Bo, the elder": [0, -2]}


@pytest.mark.parametrize("file", ["nests.gpkg", "nests.shp", "nests.geojson", "nests.fgb"])
def test_a_layer_of_points_is_agents(file):
    layer(file, "nests", "POINT ({} {})".format(*degrees(15, 25)), crs="EPSG:4326")
    agents, warnings = start_of(on(raster("dem.tif"), f"agents = '{file}'"))
    assert (list(agents[0]), warnings) == (pytest.approx([WEST + 15, SOUTH + 25, 105], abs=1e-3), "")


def test_info_says_what_it_reads_from_a_table():
    write(
        "t.csv",
        "PersID;Date;Clock;Lon;Lat\n7;13.02.2024;10:00;11;47\n7;13.02.2024;11:30;11.1;47\n8;14.02.2024;09:00;11.2;47.5\n",
    )
    got, _ = describe("t.csv")
    assert got["columns"] == {"id": "PersID", "date": "Date", "time": "Clock", "longitude": "Lon", "latitude": "Lat"}
    assert (got["rows"], got["agents"], got["degrees"]) == (3, 2, [[11, 47], [11.2, 47.5]])
    assert (got["first_time"], got["last_time"]) == ("2024-02-13T10:00:00.000Z", "2024-02-14T09:00:00.000Z")
    assert describe("t.csv", "agents.time=2024-02-13 11:00:00")[0]["agents"] == 1


def test_a_released_checkpoint_of_misread_files_resumes_with_a_warning():
    folder = FIXTURES / "misread"
    done = drove(
        "run",
        folder / "scenario.toml",
        "--resume",
        folder / "checkpoint-v1.h5",
        "--steps",
        5,
        "--checkpoint",
        "new.h5",
        "--json",
    )
    assert json.loads(done.stdout)["agents"] == 6  # One for each row, as that release had it.
    assert (
        "misread" in done.stderr
        and "count is 6 in the checkpoint and 2 now" in done.stderr
        and "terrain is" in done.stderr
    )
    assert run("--resume", "new.h5", "--steps", 5)["agents"] == 6
    with h5py.File("new.h5") as file:
        assert file.attrs["step"] == 8
    assert (
        "does not fit"
        in drove("run", folder / "scenario.toml", "--resume", folder / "checkpoint-v1.h5", "--seed", 9, status=2).stderr
    )
