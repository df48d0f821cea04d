#include "io/gdal/height_unit.h"

#include "core/fail.h"
#include "io/gdal/projection.h"
#include "io/text.h"

namespace drove {
namespace {

std::optional<double> meters_in_unit(std::string_view name) {
  constexpr double kSurveyFoot = 1200.0 / 3937;
  static const std::map<std::string, double> kUnits = {{"m", 1},
                                                       {"meter", 1},
                                                       {"metre", 1},
                                                       {"masl", 1},
                                                       {"gpm", 1},
                                                       {"dm", 0.1},
                                                       {"decimeter", 0.1},
                                                       {"decimetre", 0.1},
                                                       {"cm", 0.01},
                                                       {"centimeter", 0.01},
                                                       {"centimetre", 0.01},
                                                       {"mm", 0.001},
                                                       {"millimeter", 0.001},
                                                       {"millimetre", 0.001},
                                                       {"km", 1000},
                                                       {"kilometer", 1000},
                                                       {"kilometre", 1000},
                                                       {"ft", kFoot},
                                                       {"foot", kFoot},
                                                       {"feet", kFoot},
                                                       {"internationalfoot", kFoot},
                                                       {"internationalfeet", kFoot},
                                                       {"usft", kSurveyFoot},
                                                       {"ftus", kSurveyFoot},
                                                       {"footus", kSurveyFoot},
                                                       {"usfoot", kSurveyFoot},
                                                       {"usfeet", kSurveyFoot},
                                                       {"inch", 0.0254},
                                                       {"inches", 0.0254},
                                                       {"yd", 3 * kFoot},
                                                       {"yard", 3 * kFoot},
                                                       {"fathom", 6 * kFoot}};
  std::string unit = lower_case(name);
  std::erase_if(unit, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
  if (unit.find("survey") != std::string::npos) return kSurveyFoot;
  if (!kUnits.contains(unit) && unit.size() > 3 && unit.ends_with('s')) unit.pop_back();
  return kUnits.contains(unit) ? std::optional(kUnits.at(unit)) : std::nullopt;
}

bool has_heights(const OGRSpatialReference* system) { return system != nullptr && system->IsVertical() != 0; }

bool is_depth(const RasterFile& raster, const OGRSpatialReference* system) {
  OGRAxisOrientation axis = OAO_Up;
  if (has_heights(system)) system->GetAxis("VERT_CS", 0, &axis);
  const char* positive = raster.band().GetMetadataItem("positive");  // netCDF's convention.
  return axis == OAO_Down || (positive != nullptr && lower_case(positive) == "down");
}

}  // namespace

double meters_per_height_unit(const RasterFile& raster, const TerrainRequest& request,
                              std::vector<std::string>& warnings) {
  const std::optional<OGRSpatialReference> stated =
      request.crs ? std::optional(system_named(*request.crs)) : std::nullopt;
  const OGRSpatialReference* own = raster.dataset().GetSpatialRef();
  const OGRSpatialReference* system = stated ? &*stated : own;
  if (stated && has_heights(system))
    return system->GetTargetLinearUnits("VERT_CS") * (is_depth(raster, system) ? -1 : 1);

  const double sign = is_depth(raster, own) ? -1 : 1;
  const std::string unit = raster.band().GetUnitType();
  if (const std::optional<double> meters = meters_in_unit(unit)) return *meters * sign;
  if (has_heights(own)) return own->GetTargetLinearUnits("VERT_CS") * sign;
  if (request.height_scale) return sign;

  const bool has_grid_in_meters = request.grid_units != "feet" &&
                                  (system == nullptr || system->IsGeographic() != 0 || system->GetLinearUnits() == 1);
  if (!unit.empty()) {
    warnings.push_back(
        fmt::format("{}: its height unit '{:.40}' is not known, and is taken as meters; set terrain.height_scale to "
                    "the meters in one unit",
                    raster.file(), unit));
  } else if (!has_grid_in_meters) {
    warnings.push_back(
        fmt::format("{}: its grid is not in meters, and its heights have no unit. They are taken as meters; set "
                    "terrain.height_scale to {} if they are feet, or to 1",
                    raster.file(), kFoot));
  }
  return sign;
}

}  // namespace drove
