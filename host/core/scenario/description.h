// A scenario before validation (Description), and the interface through which the core reads the files it names.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "core/geometry/obstacles.h"
#include "core/rows.h"
#include "core/scenario/document.h"

namespace drove {

inline constexpr int kScenarioVersion = 1;

// The keys of a [terrain] table that names a file; see docs/inputs.md.
struct TerrainRequest {
  std::vector<std::filesystem::path> tiles;  // At least one.
  std::vector<double> cell_size;             // Empty, one number, or {east, north}.
  std::optional<double> height_scale, height_offset, no_data, resample;
  std::string grid_units = "auto";
  std::optional<std::string> crs;
  std::vector<double> raw_size;     // Columns and rows of a file without a header.
  std::optional<bool> south_first;  // Of the rows, in a file that does not say where it lies.
  std::vector<Coordinates> crop;    // Empty, or two corners.
  bool crop_in_degrees = false;     // Otherwise in world coordinates.

  std::string file() const { return tiles.front().string(); }
};

// The keys of an [[obstacles]] table that names a file.
struct ObstacleRequest {
  std::filesystem::path path;
  std::optional<std::string> layer, crs;
  std::optional<double> meters_per_unit;
  bool is_area = false;  // Its polygons are ground to walk on. Those that touch or overlap are merged.
};

// How to read one species' starting agents from a table file.
struct TableRequest {
  std::filesystem::path path;
  int dimensions = 2;
  std::string species;
  std::vector<std::string> readers;  // Every species that reads this file.
  std::optional<std::string> time, encoding, decimal;
  std::map<std::string, std::string> columns;    // Maps drove's column names, such as "x", to the file's headers.
  ColumnSet own_columns;                         // Further columns to read if drove itself wrote the table.
  std::map<std::string, size_t> column_numbers;  // Like `columns`, to indices from 0.
  std::optional<std::string> date_format, crs, layer;
  std::optional<double> frame_rate, meters_per_unit;
  bool has_comments = true;  // Whether rows that start with # are left out.
  bool velocities_from_fixes = true;
  std::vector<std::string> number_columns;  // The headers of further columns to read, into AgentTable::numbers.
  bool wants_first_times = false;
};

// What was found in a table, for `drove info`.
struct TableSurvey {
  size_t rows = 0;
  std::map<std::string, std::string> columns;  // As in TableRequest.
  std::string first_time, last_time;           // Empty unless the rows are tracks.
};

// One species' starting agents, as read from a table file. The vectors have an entry for each agent.
struct AgentTable {
  std::string file;
  InputFile source;
  std::vector<Coordinates> positions;
  std::vector<std::array<float, 3>> velocities;  // Empty if the file has none.
  std::vector<u32> lines;                        // Line numbers in the file, for error messages.
  std::vector<u32> ids;                          // The file's ids, if they are all plain integers.
  std::vector<std::string> labels;               // The file's ids otherwise.
  // The values of TableRequest::own_columns, by ColumnInfo::index. Empty for a column that the file lacks.
  std::array<std::vector<u32>, kernels::kMaxColumns> own_columns;
  Georeference georeference;       // The world's, or else the UTM zone chosen to project longitudes and latitudes.
  bool is_taken_as_world = false;  // x and y were assumed to be world coordinates, since no crs was given.
  std::map<std::string, std::vector<float>> numbers;  // By header. For a track, those of the fix that it starts from.
  // If wanted: the seconds of each agent's first fix. Dates and times since 1970 count from the table's earliest.
  std::vector<double> first_times;
  TableSurvey survey;
  std::vector<std::string> warnings;
};

// How much longer a distance is in world coordinates than on the ground, and a system that would not do that.
struct Distortion {
  double factor;
  std::string better_system;
};

// A picture that covers the world, in rows from south to north.
struct Drape {
  int columns = 0, rows = 0;
  std::vector<std::uint8_t> rgba;
};

// Implemented in host/io, so that the core knows no file format.
class Files {
 public:
  virtual ~Files() = default;
  virtual Terrain terrain(const TerrainRequest& request) const = 0;
  virtual AgentTable agents(const TableRequest& request, const Georeference& georeference) const = 0;
  // Appends the file's obstacles to `shapes`. A raster with no georeferencing is stretched to cover `world`.
  virtual void add_obstacles(const ObstacleRequest& request, const Georeference& georeference, const Extent& world,
                             Shapes& shapes) const = 0;
  virtual Drape drape(const std::filesystem::path& path, const Georeference& georeference,
                      const Extent& world) const = 0;
  virtual Georeference coordinate_system(const std::string& name) const = 0;
  // These take a longitude and a latitude. `where` starts an error's message.
  virtual Georeference utm_zone(const Coordinates& degrees, const std::string& where) const = 0;
  virtual Coordinates locate(const Coordinates& degrees, const Georeference& georeference,
                             const std::string& where) const = 0;
  // Nothing if it is negligible at that place in the world.
  virtual std::optional<Distortion> distortion(const Georeference& georeference, const Coordinates& place) const = 0;
};

// Memoizes the slow parts of reading a scenario, so that changing a parameter does not read the files again.
class Cache {
 public:
  // Returns the last result for `part` if it was made from the same `inputs`. Otherwise replaces it with `make()`.
  template <class Make>
  auto get(const std::string& part, const std::string& inputs, Make make) {
    using Result = std::shared_ptr<const decltype(make())>;
    if (const auto found = find(part, inputs)) return std::static_pointer_cast<typename Result::element_type>(found);
    Result result = std::make_shared<typename Result::element_type>(make());
    const std::lock_guard lock(mutex_);
    results_[part] = {inputs, result};
    return result;
  }

 private:
  std::shared_ptr<const void> find(const std::string& part, const std::string& inputs) {
    const std::lock_guard lock(mutex_);
    const auto found = results_.find(part);
    return found != results_.end() && found->second.first == inputs ? found->second.second : nullptr;
  }

  std::mutex mutex_;
  std::map<std::string, std::pair<std::string, std::shared_ptr<const void>>> results_;
};

// The transform from the old world's box to the new one's, when a scenario is rescaled.
struct Stretch {
  Coordinates from, to, factors;  // The old origin, the new one, and the factor along each axis.
  double lengths;                 // The factor for Scaling::kWithWorld.
  double herd = 1;                // The factor for Scaling::kWithHerd.

  double apply(int axis, double x) const { return to[axis] + (x - from[axis]) * factors[axis]; }
};

// A key in a custom rule's table that `stretch` has yet to be applied to. Only the rule knows how its keys scale, and
// it is not available until `read_model`.
struct UnscaledKey {
  std::string key;
  Stretch stretch;
};

// The contents of a Scenario.
struct Description {
  Value document;
  std::filesystem::path directory;  // The base of relative paths in `document`.
  const Files* files = nullptr;
  std::vector<UnscaledKey> unscaled;       // In the order in which the stretches must be applied.
  std::shared_ptr<const Terrain> terrain;  // From Scenario::set_terrain, or null.
  u64 terrain_serial = 0;                  // Unique to each such terrain, for use in cache keys.
  std::shared_ptr<Cache> cache = std::make_shared<Cache>();
};

}  // namespace drove
