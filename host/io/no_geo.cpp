// Takes the place of io/gdal/ in a build without GDAL.
#include "core/fail.h"
#include "io/geo.h"

namespace drove {
namespace {

[[noreturn]] void refuse(const std::string& what) {
  bad_input("{}: this build has no GDAL; build drove with DROVE_FILES=ON", what);
}

}  // namespace

Terrain read_terrain(const TerrainRequest& request) { refuse(request.path.string()); }
void read_obstacle_file(const std::filesystem::path& path, const Georeference& /*georeference*/,
                        const Extent& /*world*/, Shapes& /*shapes*/) {
  refuse(path.string());
}
Georeference projected_system(const std::string& name) { refuse(name); }
std::pair<std::string, Georeference> utm_zone_at(const Coordinates& /*degrees*/) { refuse("longitude and latitude"); }
bool project_degrees(std::span<Coordinates> /*points*/, const Georeference& /*georeference*/) {
  refuse("longitude and latitude");
}

}  // namespace drove
