"""Makes small GIS files with GDAL's own programs, and asks them where things are."""

import json
import re
from pathlib import Path

import numpy as np
from support import call, drove, rows, write

WEST, SOUTH = 400_000, 4_800_000
UTM = "EPSG:32612"
# 50 by 40 cells, with the northern row first. The south-west is 100 high, and it rises by 1 a column and 2 a row.
SLOPE = 100 + np.arange(50) + 2 * np.arange(40)[::-1, None]
WESTERN_HALF = np.tile(np.arange(50) < 25, (40, 1)).astype(int)


def raster(name, *options, values=SLOPE, in_band="", edit=None):
    """`in_band` is XML for the band, and `edit` changes the rest of the VRT that the file is made from."""
    header = f"ncols {values.shape[1]}\nnrows {values.shape[0]}\nxllcorner {WEST}\nyllcorner {SOUTH}\ncellsize 10"
    np.savetxt("source.asc", values, "%g", header=header, comments="")
    call("gdal_translate", "-of", "VRT", "-a_srs", UTM, "source.asc", "source.vrt")
    text = Path("source.vrt").read_text().replace("</VRTRasterBand>", in_band + "</VRTRasterBand>")
    write("source.vrt", edit(text) if edit else text)
    call("gdal_translate", *options, "source.vrt", name)
    return name


def with_transform(*numbers):
    return lambda text: re.sub("(?<=<GeoTransform>).*(?=</)", ",".join(map(str, numbers)), text)


def palette(colors):
    entries = "".join('<Entry c1="{}" c2="{}" c3="{}" c4="255"/>'.format(*color) for color in colors)
    return f"<ColorInterp>Palette</ColorInterp><ColorTable>{entries}</ColorTable>"


def convert(point, source, target):
    done = call("gdaltransform", "-s_srs", source, "-t_srs", target, "-output_xy", input="{} {}".format(*point))
    return [float(word) for word in done.stdout.split()]


def degrees(east, north):
    """Of a place that is given in meters from the south-west corner of `raster`."""
    return convert((WEST + east, SOUTH + north), UTM, "EPSG:4326")


def in_degrees(east, north):
    return "{{ longitude = {}, latitude = {} }}".format(*degrees(east, north))


def features(path, *options):
    return json.loads(call("ogr2ogr", "-f", "GeoJSON", *options, "/vsistdout/", path).stdout)["features"]


def describe(path, *settings):
    done = drove("info", path, "--json", *(word for setting in settings for word in ("--set", setting)))
    return json.loads(done.stdout), done.stderr


def start_of(scenario, steps=0):
    """The agents' x, y and z, and the warnings."""
    done = drove("run", write("s.toml", scenario), "--steps", steps, "--backend", "cpu", "--out", "start.csv")
    return np.array([[float(row[axis]) for axis in "xyz"] for row in rows("start.csv")]), done.stderr


def refusal(scenario):
    return drove("run", write("s.toml", scenario), "--steps", 0, status=2).stderr


def on(terrain, species="count = 300", obstacle=""):
    return f"[terrain]\nfile = {terrain!r}\n[[species]]\n{species}\n" + (obstacle and f"[[obstacles]]\n{obstacle}\n")
