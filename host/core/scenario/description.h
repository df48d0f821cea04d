// A scenario before it is checked, and what the core asks of whoever reads its files.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>

#include "core/geometry/obstacles.h"
#include "core/rows.h"

namespace drove {

inline constexpr int kScenarioVersion = 1;

struct TerrainRequest {
  std::filesystem::path path;
  std::vector<double> cell_size;  // None, one or two numbers.
  std::optional<double> height_scale, height_offset, no_data, resample;
  std::string grid_units = "auto";
  std::optional<std::string> crs;
  std::vector<double> raw_size;   // Columns and rows of a file without a header.
  std::vector<Coordinates> crop;  // None, or two corners in world coordinates.
};

struct TableRequest {
  std::filesystem::path path;
  int dimensions = 2;
  std::string species;
  std::vector<std::string> readers;  // Every species that reads this file.
  std::optional<std::string> time, encoding, decimal;
  std::map<std::string, std::string> columns;  // From our name to the file's.
  ColumnSet own_columns;                       // What a table that drove wrote may hold besides.
};

struct AgentTable {
  std::string file;
  std::vector<Coordinates> positions;
  std::vector<std::array<float, 3>> velocities;  // Empty if the file has none.
  std::vector<u32> lines;
  std::vector<u32> ids;             // Filled if the file's ids are all plain whole numbers,
  std::vector<std::string> labels;  // and these if they are not.
  std::array<std::vector<u32>, kernels::kMaxColumns> own_columns;  // By index, from a table that drove wrote.
  Georeference georeference;  // As given, or as chosen for longitudes and latitudes.
  std::vector<std::string> warnings;
};

class Files {
 public:
  virtual ~Files() = default;
  virtual Terrain terrain(const TerrainRequest& request) const = 0;
  virtual AgentTable agents(const TableRequest& request, const Georeference& georeference) const = 0;
  // A mask that does not say where it lies is stretched over `world`.
  virtual void add_obstacles(const std::filesystem::path& path, const Georeference& georeference, const Extent& world,
                             Shapes& shapes) const = 0;
  virtual Georeference coordinate_system(const std::string& name) const = 0;
};

// Keeps the latest result of each slow part of a scenario, so that changing a gain reads no file again.
class Cache {
 public:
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

// Maps one world's box onto another's.
struct Stretch {
  Coordinates from, to, factors;  // The old origin, the new one, and the factor along each axis.
  double lengths;                 // The factor for Scaling::kWithWorld.
  double herd = 1;                // The factor for Scaling::kWithHerd.

  double apply(int axis, double x) const { return to[axis] + (x - from[axis]) * factors[axis]; }
};

// A key that has missed a stretch, because it is in a custom rule's table, and only that rule knows how it scales.
struct UnscaledKey {
  std::string key;
  Stretch stretch;
};

struct Description {
  Value document;
  std::filesystem::path directory;  // Paths are relative to it.
  const Files* files = nullptr;
  std::vector<UnscaledKey> unscaled;       // In the order of the stretches.
  std::shared_ptr<const Terrain> terrain;  // Given as an array,
  u64 terrain_serial = 0;                  // and told from others by this.
  std::shared_ptr<Cache> cache = std::make_shared<Cache>();
};

}  // namespace drove
