#include "cli/files/endings.h"

#include <algorithm>

#include "cli/console.h"
#include "core/fail.h"
#include "io/text.h"

namespace drove::cli {
namespace {

// Endings that promise no format, such as .txt and .dat, are left out.
constexpr std::string_view kWellKnownEndings =
    " .csv .tsv .xls .xlsx .ods .parquet .geoparquet .feather .arrow .json .jsonl .ndjson .toml .yaml .yml .xml .sqlite"
    " .db .dbf .h5 .hdf .nc .nc4 .zarr .npy .npz .mat .rds .rdata .pkl .xdmf .xmf .vtk .vtu .vtp .ply .las .laz"
    " .geojson .geojsonl .topojson .gpkg .shp .gdb .fgb .gml .gpx .kml .kmz .dxf .wkt .osm"
    " .tif .asc .img .hgt .bil .grd .vrt .jp2 .png .jpg .jpeg .gif .bmp .webp .svg .svgz .pdf .eps .ps .emf"
    " .html .htm .md .tex .docx .pptx .mp4 .mov .avi .mkv .webm .zip .gz .bz2 .xz .zst .7z .tar ";

std::string usual_ending(const std::filesystem::path& path) {
  const std::string ending = extension_of(path);
  return ending == ".tiff" ? ".tif" : ending == ".hdf5" ? ".h5" : ending;
}

}  // namespace

std::string format_of(const std::filesystem::path& path, Endings endings) {
  const auto* found = std::ranges::find(endings, usual_ending(path));
  return std::string(found != endings.end() ? *found : *endings.begin());
}

void check_ending(const std::string& flag, const std::filesystem::path& path, Endings endings) {
  const std::string ending = usual_ending(path);
  const std::string format = format_of(path, endings);
  if (ending == format || kWellKnownEndings.find(' ' + ending + ' ') == std::string_view::npos) return;
  warn({endings.size() == 1
            ? fmt::format("{}: {} writes a {} file whatever its name; give it that ending", path.string(), flag, format)
            : fmt::format("{}: {} writes a {} file here, because it cannot write {}; end the name in one of {}",
                          path.string(), flag, format, ending, fmt::join(endings, ", "))});
}

}  // namespace drove::cli
