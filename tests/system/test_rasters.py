"""What a raster says about its own meaning is honored, in terrain and in masks."""

import os
import re
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
from gis import (
    SLOPE,
    SOUTH,
    WEST,
    WESTERN_HALF,
    describe,
    in_degrees,
    on,
    palette,
    raster,
    refusal,
    start_of,
    with_transform,
)
from PIL import Image
from support import call, drove, write


def heights(path, *settings):
    got, warnings = describe(path, *settings)
    return (got["min"], got["max"]), warnings


def blocks_the_western_half(mask):
    agents, warnings = start_of(on(raster("dem.tif"), obstacle=f"file = '{mask}'"))
    assert WEST + 249.9 < agents[:, 0].min() < WEST + 260
    return warnings


@pytest.mark.parametrize("kind", ["Byte", "Int16", "UInt16", "Float32"])
def test_an_alpha_band_of_any_type_marks_cells_without_data(kind):
    call(
        "gdalwarp",
        "-te",
        WEST - 30,
        SOUTH,
        WEST + 500,
        SOUTH + 400,
        "-dstalpha",
        raster("dem.tif", "-ot", kind),
        "a.tif",
    )
    got, warnings = describe("a.tif")
    assert (got["nodata_cells"], got["min"], warnings) == (3 * 40, 100, "")


@pytest.mark.parametrize("ending", ["tif", "img", "bil"])
def test_a_gis_palette_is_only_for_display(ending):
    colors = palette((255 - k, 90, 0) for k in range(256))
    assert heights(raster(f"colored.{ending}", "-ot", "Byte", in_band=colors)) == ((100, 227), "")
    white_and_blue = palette([(255, 255, 255), (0, 0, 255)])
    assert (
        blocks_the_western_half(raster(f"lake.{ending}", "-ot", "Byte", values=WESTERN_HALF, in_band=white_and_blue))
        == ""
    )


def test_a_picture_is_read_by_its_colors():
    picture = Image.fromarray((SLOPE - 100).astype(np.uint8), "P")
    picture.putpalette([level for k in range(128) for level in [2 * k] * 3])
    picture.save("gray.png")
    assert heights("gray.png")[0] == (0, 254)
    picture.putpalette([part for k in range(128) for part in (k, 0, 200)])
    picture.save("colored.png")
    assert "palette" in heights("colored.png")[1]

    blue = np.zeros((40, 50, 4), np.uint8)
    blue[:, :25] = (0, 0, 255, 255)
    Image.fromarray(blue[..., :3]).save("blue.png")
    assert blocks_the_western_half("blue.png") == ""
    assert "bands are colors" in heights("blue.png")[1]
    blue[:, 25:] = (255, 255, 255, 0)
    Image.fromarray(blue).save("transparent.png")
    assert blocks_the_western_half("transparent.png") == ""
    Image.new("L", (5, 4)).save("black.png")
    assert "no cell blocks" in start_of(on("dem.tif", obstacle="file = 'black.png'"))[1]


@pytest.mark.parametrize(
    ("options", "unit", "settings", "meters"),
    [
        ((), "centimeters", (), 0.01),
        ((), "international_foot", (), 0.3048),
        ((), "US survey feet", (), 1200 / 3937),
        (("-a_srs", "EPSG:32612+5754"), "", (), 0.3048007491),
        (("-a_srs", "EPSG:32612+5715"), "", (), -1),
        (("-a_srs", "EPSG:32612+5715", "-co", "GEOTIFF_VERSION=1.0"), "", (), -1),
        (("-a_srs", "EPSG:2263"), "", ("terrain.crs=EPSG:2263+6360",), 1200 / 3937),
        (("-a_srs", "EPSG:2263"), "", ("terrain.height_scale=2",), 2),
    ],
)
def test_heights_are_converted_from_the_stated_unit(options, unit, settings, meters):
    (low, high), warnings = heights(raster("dem.tif", *options, in_band=f"<UnitType>{unit}</UnitType>"), *settings)
    assert [low, high] == pytest.approx(sorted([100 * meters, 227 * meters]), rel=2e-7)
    assert warnings == ""


def test_a_guessed_height_unit_draws_a_warning():
    assert "height_scale" in heights(raster("feet.tif", "-a_srs", "EPSG:2263"))[1]
    assert "'cubits'" in heights(raster("odd.tif", in_band="<UnitType>cubits</UnitType>"))[1]


def swapped_axes(text):
    return re.sub('Mapping="1,2"', 'Mapping="2,1"', with_transform(SOUTH + 400, 0, -10, WEST, 10, 0)(text))


@pytest.mark.parametrize(
    ("values", "edit"),
    [
        (SLOPE[::-1], with_transform(WEST, 10, 0, SOUTH, 0, 10)),
        (SLOPE[:, ::-1], with_transform(WEST + 500, -10, 0, SOUTH + 400, 0, -10)),
        (SLOPE.T, with_transform(WEST, 0, 10, SOUTH + 400, -10, 0)),
        (SLOPE[::-1].T, with_transform(WEST, 0, 10, SOUTH, 10, 0)),
    ],
)
def test_any_order_of_rows_and_columns_gives_the_same_land_unmirrored(values, edit):
    write("t.csv", f"x,y\n{WEST + 5},{SOUTH + 5}\n{WEST + 495},{SOUTH + 5}\n{WEST + 5},{SOUTH + 395}\n")
    agents, _ = start_of(
        on(raster("dem.tif", values=values, edit=edit), "agents = { file = 't.csv', crs = 'terrain' }")
    )
    assert agents[:, 2] == pytest.approx([100, 149, 178], abs=1e-3)
    assert np.linalg.det(agents[1:, :2] - agents[0, :2]) == pytest.approx(490 * 390)


def test_a_file_with_north_as_its_first_coordinate_is_placed():
    raster("dem.png", "-ot", "Byte")
    write("dem.png.aux.xml", swapped_axes(Path("dem.png.aux.xml").read_text()))
    got, warnings = describe("dem.png")
    assert (got["origin"], got["size"], warnings) == ([WEST, SOUTH], [500, 400], "")


def test_a_rotated_grid_draws_a_warning():
    assert "rotated by 36.9 degrees" in describe(raster("dem.tif", edit=with_transform(WEST, 8, 6, SOUTH, 6, -8)))[1]


def test_formats_that_store_the_southern_row_first_keep_it_in_the_south():
    cells = SLOPE[::-1].astype("<i2").tobytes()
    sizes = b"".join(tag + struct.pack("<HH", n, 0) for tag, n in ((b"SIZE", 39), (b"XPTS", 50), (b"YPTS", 40)))
    scales = b"SCAL" + struct.pack("<3f", 10, 10, 10) + b"ALTW" + struct.pack("<hh", 6554, 0)
    Path("t.ter").write_bytes(b"TERRAGENTERRAIN " + sizes + scales + cells + b"EOF ")
    Path("k.raw").write_bytes(cells)
    write("k.hdr", "ENVI\nsamples = 50\nlines = 40\nbands = 1\ndata type = 12\ninterleave = bsq\nbyte order = 0\n")
    write("t.csv", "x,y\n5,5\n")

    def corner(file, more=""):
        agents, warnings = start_of(
            f"terrain = {{ file = '{file}', cell_size = 10{more} }}\nspecies = [{{ agents = 't.csv' }}]"
        )
        return round(agents[0, 2]), "first_row" in warnings

    assert corner("t.ter") == corner("k.raw", ", first_row = 'south'") == (100, False)
    assert corner("k.raw") == (178, True)


def test_a_real_mask_file_counts_and_one_that_names_other_files_does_not():
    call("gdalbuildvrt", "-separate", "both.vrt", raster("plain.tif"), raster("half.tif", values=255 * WESTERN_HALF))
    call("gdal_translate", "--config", "GDAL_TIFF_INTERNAL_MASK", "NO", "-b", 1, "-mask", 2, "both.vrt", "dem.tif")
    assert Path("dem.tif.msk").exists() and describe("dem.tif")[0]["nodata_cells"] == 1000
    os.remove("dem.tif.msk")
    for name in ("dem.tif.msk", "dem.tif.MSK", "DEM.TIF.Msk"):
        call("gdal_translate", "-of", "VRT", "-ot", "Byte", "-mo", "INTERNAL_MASK_FLAGS_1=2", "half.tif", name)
        got, warnings = describe("dem.tif")
        assert got["nodata_cells"] == 0 and f"{name} is ignored" in warnings
        os.remove(name)


def test_gdals_own_warnings_are_passed_on():
    raster("dem.tif")
    write("dem.tif.aux.xml", "<PAMDataset><GeoTransform>1,2,3</GeoTransform></PAMDataset>")
    assert "dem.tif: GDAL says: GeoTransform" in describe("dem.tif")[1]


def test_a_broken_proj_installation_is_named():
    broken = os.environ | {"PROJ_DATA": "/nowhere", "PROJ_LIB": "/nowhere"}
    for words in ([raster("dem.tif")], ["herd", "--set", "world.crs=EPSG:32612"]):
        assert "PROJ_DATA" in drove("info", *words, env=broken, status=1).stderr


def test_tiles_join_into_the_terrain_that_they_were_cut_from():
    whole = raster("whole.tif")
    for name, window in {"a.tif": (20, 0, 30, 21), "b.tif": (0, 0, 21, 40)}.items():
        call("gdal_translate", "-srcwin", *window, whole, name)
    call("gdal_translate", "-srcwin", 20, 20, 30, 20, "-scale", 0, 1, 0, 4, "-a_scale", 0.25, whole, "c.img")
    agents, warnings = start_of(on(["a.tif", "b.tif", "c.img"]))
    assert (agents == start_of(on(whole))[0]).all() and warnings == ""
    assert describe(write("gap.toml", on(["a.tif", "b.tif"])))[0]["terrain"]["nodata_cells"] == 29 * 19
    call("gdal_translate", "-tr", 20, 20, "b.tif", "coarse.tif")
    assert "coarse.tif: its coordinate system or its cells do not line up" in refusal(on(["a.tif", "coarse.tif"]))


def test_a_crop_may_be_in_degrees():
    got, _ = describe(raster("dem.tif"), f"terrain.crop=[{in_degrees(105, 105)}, {in_degrees(295, 195)}]")
    assert (got["origin"], got["size"]) == ([WEST + 100, SOUTH + 100], [200, 100])


def test_a_value_that_commonly_means_no_data_draws_a_warning():
    raster("dem.tif", values=np.where(WESTERN_HALF, -9999, SLOPE))
    assert "terrain.nodata = -9999" in describe("dem.tif")[1]
    assert describe("dem.tif", "terrain.nodata=-9999")[1] == ""


def test_a_grid_that_is_sheared_on_the_ground_draws_a_warning():
    raster("dem.tif", "-a_srs", "ESRI:54008", "-a_ullr", -9_000_000, 4_800_400, -8_999_500, 4_800_000)
    assert "off a right angle" in describe("dem.tif")[1]


def test_another_format_is_named_and_not_read_as_raw_cells():
    raster("dem.bil", "-of", "EHdr")
    call("gdal_translate", "-of", "PCIDSK", "dem.bil", "dem.pix")
    assert "PCIDSK" in refusal(on("dem.pix"))
    call(sys.executable, "-m", "zipfile", "-c", "dem.zip", "dem.bil", "dem.hdr", "dem.prj")
    assert np.array_equal(start_of(on("dem.zip"))[0], start_of(on("dem.bil"))[0])
