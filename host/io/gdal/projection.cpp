#include "io/gdal/projection.h"

#include <cmath>
#include <numbers>

#include "core/fail.h"
#include "io/gdal/functions.h"
#include "io/gdal/session.h"

namespace drove {
namespace {

constexpr double kRadian = std::numbers::pi / 180;

bool transform(std::span<Coordinates> points, const OGRSpatialReference& from, const OGRSpatialReference& to) {
  if (from.IsSame(&to) != 0) return true;
  const std::unique_ptr<OGRCoordinateTransformation> way(OGRCreateCoordinateTransformation(&from, &to));
  for (Coordinates& point : points) {
    if (!way || way->Transform(1, point.data(), &point[1]) == 0) return false;
  }
  return true;
}

// Meters in a degree of longitude and of latitude, from the ellipsoid's radii of curvature.
std::array<double, 2> degree_lengths(double latitude, double semi_major, double flattening) {
  const double eccentricity_square = flattening * (2 - flattening);
  const double w = 1 - eccentricity_square * std::pow(std::sin(latitude * kRadian), 2);
  return {kRadian * semi_major / std::sqrt(w) * std::cos(latitude * kRadian),
          kRadian * semi_major * (1 - eccentricity_square) / std::pow(w, 1.5)};
}

void apply(std::array<double, 6> affine, std::span<Coordinates> points) {
  for (Coordinates& point : points) GDALApplyGeoTransform(affine.data(), point[0], point[1], point.data(), &point[1]);
}

}  // namespace

OGRSpatialReference system_named(const std::string& name) {
  OGRSpatialReference system;
  if (system.SetFromUserInput(name.c_str(), OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) !=
      OGRERR_NONE) {
    bad_input("crs: '{}' is not a coordinate system; write one such as \"EPSG:32612\"", name);
  }
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

std::string wkt_of(const OGRSpatialReference& system) {
  char* text = nullptr;
  const std::array<const char*, 2> options = {"FORMAT=WKT2_2018", nullptr};
  system.exportToWkt(&text, options.data());
  const std::unique_ptr<char, void (*)(void*)> owner(text, VSIFree);
  return text != nullptr ? text : "";
}

std::array<double, 2> ground_scale(const OGRSpatialReference& system, double x, double y) {
  const double inverse_flattening = system.GetInvFlattening();
  const auto lengths_at = [&](double latitude) {
    return degree_lengths(latitude, system.GetSemiMajor(), inverse_flattening > 0 ? 1 / inverse_flattening : 0);
  };
  if (system.IsGeographic() != 0) {
    const double degrees = system.GetAngularUnits() / kRadian;
    const auto [east, north] = lengths_at(y * degrees);
    return {east * degrees, north * degrees};
  }
  const double unit = system.GetLinearUnits();
  std::array<Coordinates, 3> points = {{{x, y, 0}, {x + 1, y, 0}, {x, y + 1, 0}}};
  OGRSpatialReference globe;
  globe.CopyGeogCSFrom(&system);
  globe.SetAngularUnits(SRS_UA_DEGREE, kRadian);
  globe.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  if (system.IsProjected() == 0 || !transform(points, system, globe)) return {unit, unit};
  const auto [east, north] = lengths_at(points[0][1]);
  std::array<double, 2> scale = {};
  for (int a = 0; a < 2; ++a)
    scale[a] = std::hypot(std::remainder(points[a + 1][0] - points[0][0], 360) * east,
                          (points[a + 1][1] - points[0][1]) * north);
  // Ignore a small scale error. UTM and similar projections are within a fraction of a percent, and users expect their
  // coordinates unchanged.
  constexpr double kTolerated = 0.005;
  return std::abs(scale[0] / unit - 1) < kTolerated && std::abs(scale[1] / unit - 1) < kTolerated
             ? std::array{unit, unit}
             : scale;
}

bool to_world(std::span<Coordinates> points, const OGRSpatialReference* from, const Georeference& georeference) {
  if (from != nullptr && !transform(points, *from, system_named(georeference.wkt))) return false;
  std::array<double, 6> forward = georeference.to_crs;
  std::array<double, 6> back = {};
  if (GDALInvGeoTransform(forward.data(), back.data()) == 0) return false;
  apply(back, points);
  return true;
}

bool from_world(std::span<Coordinates> points, const OGRSpatialReference* to, const Georeference& georeference) {
  apply(georeference.to_crs, points);
  return to == nullptr || transform(points, system_named(georeference.wkt), *to);
}

Georeference projected_system(const std::string& name) {
  const GdalSession session;
  const OGRSpatialReference system = system_named(name);
  if (system.IsProjected() == 0)
    bad_input("world.crs: '{}' is not projected; use a system in meters, such as a UTM zone", name);
  const double units = 1 / system.GetLinearUnits();
  return {wkt_of(system), {0, units, 0, 0, 0, units}};
}

std::pair<std::string, Georeference> utm_zone_at(const Coordinates& degrees) {
  const int zone = static_cast<int>(std::floor((degrees[0] + 540) / 6)) % 60 + 1;
  const std::string code = fmt::format("EPSG:{}", (degrees[1] < 0 ? 32700 : 32600) + zone);
  return {code, projected_system(code)};
}

bool project_degrees(std::span<Coordinates> points, const Georeference& georeference) {
  const GdalSession session;
  const OGRSpatialReference wgs84 = system_named("EPSG:4326");
  return to_world(points, &wgs84, georeference);
}

}  // namespace drove
