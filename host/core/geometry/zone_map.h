// A scenario's exits, lines and areas, and their spatial index.
#pragma once

#include "core/geometry/cell_index.h"
#include "kernels/space/zones.h"

namespace drove {

struct NamedZone {
  kernels::Zone::Kind kind;
  std::string name;  // With its table, as in exits.east.
  kernels::u32 key;
  std::vector<kernels::Point> vertices;  // Relative to the world's origin.
  kernels::u64 species;
  std::string where;  // For messages.
};

bool crosses_itself(const std::vector<kernels::Point>& polygon);
// In square meters.
double area_of(const std::vector<kernels::Point>& polygon);
bool polygon_holds(const std::vector<kernels::Point>& polygon, kernels::Point point);

class ZoneMap {
 public:
  ZoneMap(const std::vector<NamedZone>& zones, const Coordinates& world_size);

  // The kernels' view; see CellIndex::lists.
  template <class Place = decltype(kOnHost)>
  kernels::Zones index(const Place& place = kOnHost) const {
    return {cells_.lists(place), place(zones_), place(vertices_)};
  }
  const std::vector<kernels::Zone>& zones() const { return zones_; }

 private:
  std::vector<kernels::Zone> zones_;
  std::vector<kernels::Point> vertices_;
  CellIndex cells_;
};

}  // namespace drove
