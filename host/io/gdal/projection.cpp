#include "io/gdal/projection.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fail.h"
#include "io/gdal/functions.h"
#include "io/gdal/session.h"

namespace drove {
namespace {

constexpr double kRadian = std::numbers::pi / 180;

// The transformation is made once and kept, because making it takes far longer than converting a point.
bool transform(std::span<Coordinates> points, const OGRSpatialReference& from, const OGRSpatialReference& to,
               std::unique_ptr<OGRCoordinateTransformation>& kept) {
  if (!kept) kept.reset(OGRCreateCoordinateTransformation(&from, &to));
  if (!kept) check_proj_installation();
  return kept && std::ranges::all_of(
                     points, [&](Coordinates& point) { return kept->Transform(1, point.data(), &point[1]) != 0; });
}

// Meters in a degree of longitude and of latitude, from the ellipsoid's radii of curvature.
std::array<double, 2> degree_lengths(double latitude, double semi_major, double flattening) {
  const double eccentricity_square = flattening * (2 - flattening);
  const double w = 1 - eccentricity_square * std::pow(std::sin(latitude * kRadian), 2);
  return {kRadian * semi_major / std::sqrt(w) * std::cos(latitude * kRadian),
          kRadian * semi_major * (1 - eccentricity_square) / std::pow(w, 1.5)};
}

std::array<double, 2> degree_lengths(const OGRSpatialReference& system, double latitude) {
  const double inverse_flattening = system.GetInvFlattening();
  return degree_lengths(latitude, system.GetSemiMajor(), inverse_flattening > 0 ? 1 / inverse_flattening : 0);
}

using GroundStep = std::array<double, 2>;  // Meters to the east and to the north.

// Where one unit along each axis of a projected system leads.
std::optional<std::array<GroundStep, 2>> ground_steps(const OGRSpatialReference& system, double x, double y) {
  if (system.IsProjected() == 0) return std::nullopt;
  std::array<Coordinates, 3> points = {{{x, y, 0}, {x + 1, y, 0}, {x, y + 1, 0}}};
  OGRSpatialReference globe;
  globe.CopyGeogCSFrom(&system);
  globe.SetAngularUnits(SRS_UA_DEGREE, kRadian);
  globe.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  if (std::unique_ptr<OGRCoordinateTransformation> way; !transform(points, system, globe, way)) return std::nullopt;
  const auto [east, north] = degree_lengths(system, points[0][1]);
  std::array<GroundStep, 2> steps = {};
  for (int a = 0; a < 2; ++a)
    steps[a] = {std::remainder(points[a + 1][0] - points[0][0], 360) * east, (points[a + 1][1] - points[0][1]) * north};
  return steps;
}

void apply(std::array<double, 6> affine, std::span<Coordinates> points) {
  for (Coordinates& point : points) GDALApplyGeoTransform(affine.data(), point[0], point[1], point.data(), &point[1]);
}

// How much longer the system makes a distance, along the axis where that is furthest from 1.
double stretch_at(const OGRSpatialReference& system, const Coordinates& point) {
  const auto [east, north] = ground_scale(system, point[0], point[1]);
  const double unit = system.GetLinearUnits();
  return unit / (std::abs(east - unit) > std::abs(north - unit) ? east : north);
}

std::string utm_zone_at(Coordinates point, const std::string& crs) {
  if (!Projection(crs, {kDegrees}).to_world({&point, 1}) || !fits_globe(point)) {
    bad_input("({}, {}) is no place in the coordinate system {}; check that system, and that east comes first",
              point[0], point[1], crs_name(wkt_of(system_named(crs))));
  }
  const int zone = static_cast<int>(std::floor((point[0] + 540) / 6)) % 60 + 1;
  return fmt::format("EPSG:{}", (point[1] < 0 ? 32700 : 32600) + zone);
}

}  // namespace

OGRSpatialReference system_named(const std::string& name) {
  OGRSpatialReference system;
  if (system.SetFromUserInput(name.c_str(), OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) !=
      OGRERR_NONE) {
    check_proj_installation();
    bad_input("crs: '{}' is not a coordinate system; write one such as \"EPSG:32612\"", name);
  }
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

std::string wkt_of(const OGRSpatialReference& system) {
  // A GeoPackage has placeholders such as "Undefined geographic SRS".
  const bool is_placeholder =
      system.GetName() != nullptr && std::string_view(system.GetName()).starts_with("Undefined");
  if (is_placeholder || (system.IsGeographic() == 0 && system.IsProjected() == 0)) return "";
  OGRSpatialReference flat = system;
  if (flat.IsCompound() != 0) flat.DemoteTo2D(nullptr);
  char* text = nullptr;
  const std::array<const char*, 2> options = {"FORMAT=WKT2_2018", nullptr};
  flat.exportToWkt(&text, options.data());
  const std::unique_ptr<char, void (*)(void*)> owner(text, VSIFree);
  return text != nullptr ? text : "";
}

bool has_north_first(const OGRSpatialReference& of_file) {
  OGRSpatialReference east_first = of_file;
  east_first.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  const std::vector<int>& given = of_file.GetDataAxisToSRSAxisMapping();
  const std::vector<int>& usual = east_first.GetDataAxisToSRSAxisMapping();
  return given.size() >= 2 && usual.size() >= 2 && given[0] == usual[1] && given[1] == usual[0];
}

std::array<double, 2> ground_scale(const OGRSpatialReference& system, double x, double y) {
  if (system.IsGeographic() != 0) {
    const double degrees = system.GetAngularUnits() / kRadian;
    const auto [east, north] = degree_lengths(system, y * degrees);
    return {east * degrees, north * degrees};
  }
  const double unit = system.GetLinearUnits();
  const auto steps = ground_steps(system, x, y);
  if (!steps) return {unit, unit};
  const auto& [first, second] = *steps;
  const std::array scale = {std::hypot(first[0], first[1]), std::hypot(second[0], second[1])};
  // Ignore a small scale error. UTM and similar projections are within a fraction of a percent, and users expect their
  // coordinates unchanged.
  constexpr double kTolerated = 0.005;
  return std::abs(scale[0] / unit - 1) < kTolerated && std::abs(scale[1] / unit - 1) < kTolerated
             ? std::array{unit, unit}
             : scale;
}

bool is_mirrored(const OGRSpatialReference& system, double x, double y) {
  const auto steps = ground_steps(system, x, y);
  constexpr double kClearly = 1e-3;  // At a pole, a step to the east has no length.
  return steps && (*steps)[0][0] * (*steps)[1][1] - (*steps)[0][1] * (*steps)[1][0] < -kClearly;
}

double skew_degrees(const OGRSpatialReference& system, double x, double y) {
  const auto steps = ground_steps(system, x, y);
  if (!steps) return 0;
  const auto& [a, b] = *steps;
  constexpr double kClearly = 1e-3;
  const double area = std::abs(a[0] * b[1] - a[1] * b[0]);
  return area > kClearly ? std::atan(std::abs(a[0] * b[0] + a[1] * b[1]) / area) / kRadian : 0;
}

double full_turn_of(const OGRSpatialReference& system) {
  return system.IsGeographic() != 0 ? std::round(2e3 * std::numbers::pi / system.GetAngularUnits()) / 1e3 : 0;
}

Projection::Projection(const std::string& crs, Georeference georeference, double scale)
    : georeference_(std::move(georeference)), scale_(scale) {
  if (crs.empty()) return;
  systems_.emplace(system_named(crs), system_named(georeference_.wkt));
  if (systems_->first.IsSame(&systems_->second) != 0) systems_.reset();
}

bool Projection::to_crs(std::span<Coordinates> points) {
  for (Coordinates& point : points) point = {point[0] * scale_, point[1] * scale_, point[2]};
  return !systems_ || transform(points, systems_->first, systems_->second, inward_);
}

bool Projection::crs_to_world(std::span<Coordinates> points) {
  std::array<double, 6> back = {};
  if (GDALInvGeoTransform(georeference_.to_crs.data(), back.data()) == 0) return false;
  apply(back, points);
  return true;
}

// The whole turns, in the system's unit, that lie between a longitude and the world.
double Projection::turns_away(double longitude) const {
  const double turn = georeference_.full_turn;
  return turn > 0 ? turn * std::round((longitude - georeference_.middle_longitude) / turn) : 0;
}

bool Projection::to_world(std::span<Coordinates> points) {
  if (!to_crs(points)) return false;
  for (Coordinates& point : points) point[0] -= turns_away(point[0]);
  return crs_to_world(points);
}

bool Projection::shape_to_world(std::span<Coordinates> points) {
  if (points.empty()) return true;
  if (!to_crs(points)) return false;
  const auto longitude = [](const Coordinates& point) { return point[0]; };
  const auto wrapped = [&](const Coordinates& point) { return point[0] - turns_away(point[0]); };
  const auto [west, east] = std::ranges::minmax(points, {}, longitude);
  const auto [near_west, near_east] = std::ranges::minmax(points, {}, wrapped);
  // A shape that jumps from 180 to -180 comes together when each point is wrapped. A wide one, or one on the far side
  // of the globe, would be torn apart by that, and moves as a whole.
  const double span = wrapped(near_east) - wrapped(near_west);
  const bool comes_together = span > 0 && span < georeference_.full_turn / 2;
  const double whole = turns_away((west[0] + east[0]) / 2);
  for (Coordinates& point : points) point[0] -= comes_together ? turns_away(point[0]) : whole;
  return crs_to_world(points);
}

bool Projection::from_world(std::span<Coordinates> points) {
  apply(georeference_.to_crs, points);
  if (systems_ && !transform(points, systems_->second, systems_->first, outward_)) return false;
  for (Coordinates& point : points) point = {point[0] / scale_, point[1] / scale_, point[2]};
  return true;
}

Georeference projected_system(const std::string& name) {
  const GdalSession session;
  const OGRSpatialReference system = system_named(name);
  if (system.IsProjected() == 0)
    bad_input("world.crs: '{}' is not projected; use a system in meters, such as a UTM zone", name);
  const double units = 1 / system.GetLinearUnits();
  return {wkt_of(system), {0, units, 0, 0, 0, units}};
}

std::pair<std::string, Georeference> system_for(const Coordinates& point, const std::string& crs) {
  const GdalSession session;
  const OGRSpatialReference system = system_named(crs);
  if (system.IsProjected() != 0 && stretch_at(system, point) == 1 && !is_mirrored(system, point[0], point[1]))
    return {crs_name(wkt_of(system)), projected_system(crs)};
  const std::string zone = utm_zone_at(point, crs);
  return {zone, projected_system(zone)};
}

bool project(std::span<Coordinates> points, const std::string& crs, const Georeference& georeference) {
  const GdalSession session;
  return Projection(crs, georeference).to_world(points);
}

std::optional<Distortion> distortion_at(const Georeference& georeference, const Coordinates& place) {
  constexpr double kNegligible = 0.01;
  const GdalSession session;
  const double factor = stretch_at(system_named(georeference.wkt), georeference.in_crs(place));
  if (!(std::abs(factor - 1) > kNegligible)) return std::nullopt;
  return Distortion{factor, utm_zone_at(georeference.in_crs(place), georeference.wkt)};
}

OutputSystem output_system(const Georeference& georeference, const std::string& crs) {
  const GdalSession session;
  const OGRSpatialReference system = system_named(crs.empty() ? georeference.wkt : crs);
  const double turn = full_turn_of(system);
  // Asked for by name, longitudes are from -180 to 180. In the world's own system they stay as its terrain has them.
  const bool wraps = turn > 0 && !crs.empty();
  const auto projection = std::make_shared<Projection>(crs, georeference);
  return {wkt_of(system), turn > 0, [=](std::span<Coordinates> points) {
            const GdalSession quiet;
            if (!projection->from_world(points)) return false;
            for (Coordinates& point : points) point[0] = wraps ? std::remainder(point[0], turn) : point[0];
            return true;
          }};
}

}  // namespace drove
