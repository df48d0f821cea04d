// Writes agents for a GIS: as points or tracks, in a chosen coordinate system.
#pragma once

#include "cli/files/endings.h"
#include "io/geo.h"
#include "io/output_file.h"

namespace drove::cli {

inline const Endings kFeatureEndings = {".csv", ".gpkg", ".geojson"};

class FeatureFile {
 public:
  // `layer` gives the shape and the fields. `crs` is a system's name, "world" for world coordinates, or empty for the
  // default: degrees in GeoJSON, and otherwise the system of `georeference`.
  FeatureFile(const std::filesystem::path& path, FeatureLayer layer, const Georeference& georeference, std::string crs);

  const OutputSystem& system() const { return system_; }
  // From world coordinates to the file's, which `writer` takes.
  void convert(std::span<Coordinates> points) const;
  FeatureWriter& writer() { return *writer_; }
  void commit();

 private:
  std::filesystem::path path_;
  OutputFile file_;
  OutputSystem system_;
  std::unique_ptr<FeatureWriter> writer_;
};

// Throws if `path` is a GeoPackage with layers that drove did not write, such as a user's project.
void check_no_layers_are_lost(const std::filesystem::path& path);

// A layer with the fields id and species.
FeatureLayer agent_layer(bool has_text_ids, int dimensions);
// The velocity, and in 2D the ground's height, which the point itself then lacks.
void add_motion_fields(FeatureLayer& layer);
void add_motion_cells(const Coordinates& place, std::span<const float> velocity,
                      std::vector<FeatureWriter::Cell>& cells);

// The number with the shortest digits that give `value` back, so that 0.1f is not written as 0.10000000149.
double as_written(float value);

}  // namespace drove::cli
