#include "cli/files/feature_file.h"

#include <charconv>

#include "cli/console.h"
#include "core/fail.h"
#include "io/tables/times.h"
#include "io/text.h"

namespace drove::cli {
namespace {

// A row for each point, with its coordinates first.
class CsvWriter final : public FeatureWriter {
 public:
  CsvWriter(OutputFile& file, FeatureLayer layer, bool is_geographic) : file_(file), layer_(std::move(layer)) {
    text_ = is_geographic ? "longitude,latitude" : "x,y";
    if (layer_.has_z) text_ += ",z";
    for (const auto& field : layer_.fields) text_ += "," + csv_text(field.first);
    text_ += '\n';
  }

  void add_point(const Coordinates& point, std::span<const Cell> cells) override {
    const auto out = std::back_inserter(text_);
    fmt::format_to(out, "{}", fmt::join(point.begin(), point.begin() + (layer_.has_z ? 3 : 2), ","));
    for (size_t k = 0; k < cells.size(); ++k) {
      if (const auto* text = std::get_if<std::string_view>(&cells[k])) {
        fmt::format_to(out, ",{}", csv_text(*text));
      } else if (layer_.fields[k].second == FeatureLayer::Type::kTime) {
        fmt::format_to(out, ",{}", iso_time(std::get<double>(cells[k])));
      } else {
        fmt::format_to(out, ",{}", std::get<double>(cells[k]));
      }
    }
    text_ += '\n';
    if (text_.size() > kBufferBytes) close();
  }

  void add_track(const std::vector<std::vector<Coordinates>>& lines, std::span<const Cell> cells) override {
    for (const std::vector<Coordinates>& line : lines) {
      for (const Coordinates& point : line) add_point(point, cells);
    }
  }

  void close() override {
    file_.write(text_);
    text_.clear();
  }

 private:
  static constexpr size_t kBufferBytes = 1 << 20;

  OutputFile& file_;
  FeatureLayer layer_;
  std::string text_;
};

}  // namespace

FeatureFile::FeatureFile(const std::filesystem::path& path, FeatureLayer layer, const Georeference& georeference,
                         std::string crs)
    : path_(path), file_(path) {
  const std::string name = path.string();
  const std::string format = format_of(path, kFeatureEndings);
  if (georeference.wkt.empty() && !crs.empty() && crs != "world") {
    bad_input(
        "{}: the run's world has no coordinate system to convert from; leave out --crs and --degrees, or run it again "
        "with world.crs or a terrain that has one",
        name);
  }
  if (crs.empty() && format == ".geojson") crs = kDegrees;
  if (!georeference.wkt.empty() && crs != "world") system_ = geo(name).output_system(georeference, crs);
  if (format == ".csv") {
    writer_ = std::make_unique<CsvWriter>(file_, std::move(layer), system_.is_geographic);
    return;
  }
  if (georeference.wkt.empty()) {
    warn({name + ": the world has no coordinate system, so a GIS cannot place it; set world.crs, or give world.origin "
                 "in degrees"});
  } else if (format == ".geojson" && !system_.is_geographic) {
    warn({name + ": many programs take all GeoJSON to be in degrees; write a .gpkg, or add --degrees"});
  }
  layer.path = file_.hand_over();
  layer.shown_as = name;
  layer.driver = format == ".gpkg" ? "GPKG" : "GeoJSON";
  layer.wkt = system_.wkt;
  writer_ = geo(name).create_features(layer);
}

void FeatureFile::convert(std::span<Coordinates> points) const {
  if (system_.from_world && !system_.from_world(points))
    bad_input("{}: some agents lie outside the coordinate system {}; choose another", path_.string(),
              crs_name(system_.wkt));
}

void FeatureFile::commit() {
  writer_->close();
  file_.commit();
  // SQLite would apply the journal of a GeoPackage that was open in a GIS to the new file.
  for (const char* ending : {"-wal", "-shm", "-journal"}) {
    std::error_code ignored;
    if (format_of(path_, kFeatureEndings) == ".gpkg") remove(std::filesystem::path(path_) += ending, ignored);
  }
}

void check_no_layers_are_lost(const std::filesystem::path& path) {
  if (std::error_code ignored; format_of(path, kFeatureEndings) != ".gpkg" || !is_regular_file(path, ignored)) return;
  const std::vector<std::string> layers = geo(path.string()).geopackage_tables(path);
  if (layers.empty() || (layers.size() == 1 && (layers[0] == "points" || layers[0] == "tracks"))) return;
  bad_input(
      "{}: drove replaces the whole file, so its layers {} would be lost; write to another file, or delete it first",
      path.string(), fmt::join(layers, ", "));
}

FeatureLayer agent_layer(bool has_text_ids, int dimensions) {
  using Type = FeatureLayer::Type;
  return {.has_z = dimensions == 3,
          .fields = {{"id", has_text_ids ? Type::kText : Type::kWhole}, {"species", Type::kText}}};
}

void add_motion_fields(FeatureLayer& layer) {
  for (const char* name : {"vx", "vy", layer.has_z ? "vz" : "z"})
    layer.fields.emplace_back(name, FeatureLayer::Type::kReal);
}

void add_motion_cells(const Coordinates& place, std::span<const float> velocity,
                      std::vector<FeatureWriter::Cell>& cells) {
  for (const float component : velocity) cells.emplace_back(as_written(component));
  if (velocity.size() == 2) cells.emplace_back(place[2]);
}

double as_written(float value) {
  std::array<char, 32> digits = {};
  double result = value;
  std::from_chars(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr, result);
  return result;
}

}  // namespace drove::cli
