// Converts obstacle shapes and raster masks into the walls that kernels test, and answers point-in-obstacle queries.
#pragma once

#include <optional>
#include <span>

#include "core/geometry/cell_index.h"

namespace drove {

inline constexpr kernels::u64 kEverySpecies = ~0ULL;

// How an obstacle is drawn. It has no effect on the simulation.
struct Finish {
  float height = 0;  // In meters. At 0 it is only painted on the ground.
  bool is_water = false;
};

// Obstacles as a scenario or a file gives them, in world coordinates.
struct Shapes {
  struct Circle {
    Coordinates center;
    double radius;
    Finish finish = {};
  };
  // The outline of a polygon, or of a hole in one.
  struct Ring {
    std::vector<Coordinates> vertices;  // Clockwise or counterclockwise.
    bool is_hole = false;
    bool is_fence = false;
    Finish finish = {};

    // A wall of no thickness: a ring that goes along the line, and back again.
    static Ring along(const std::vector<Coordinates>& line) {
      Ring ring = {line, false, true};
      ring.vertices.insert(ring.vertices.end(), line.rbegin() + 1, line.rend() - 1);
      return ring;
    }
    size_t given_vertices() const { return is_fence ? vertices.size() / 2 + 1 : vertices.size(); }
  };
  struct Mask {
    Extent extent;
    std::vector<std::uint8_t> blocked;     // Nonzero for each blocked cell of `extent`.
    kernels::u64 species = kEverySpecies;  // A bit for each species that it blocks.
    Finish finish = {};
  };
  // The border between two cells of open ground, where the step from one to the other is too steep for some species.
  struct Cliff {
    Coordinates from, to;
    kernels::u64 species;
  };

  std::vector<Circle> circles;
  std::vector<Ring> rings;
  std::vector<Mask> masks;
  std::vector<InputFile> sources;
  std::vector<std::string> warnings;
  std::vector<Cliff> cliffs;
  bool is_enclosed = false;                  // The whole plane is an obstacle, and the walkable area is a hole in it.
  std::optional<Georeference> georeference;  // From a walkable area's file, for a world that had none.
};

// The walls, with a uniform grid as their spatial index. Coordinates are relative to the world's origin.
class Obstacles {
 public:
  struct PlacedMask {
    kernels::Raster raster;
    Shapes::Mask mask;
  };

  Obstacles(Shapes shapes, const Coordinates& origin, const Coordinates& size, const std::string& where,
            bool for_bodies);

  // The kernels' view of the walls; see CellIndex::lists.
  template <class Place = decltype(kOnHost)>
  kernels::Walls index(const Place& place = kOnHost) const {
    return {cells_.lists(place), place(walls_), skin_};
  }
  const std::vector<kernels::Wall>& walls() const { return walls_; }
  // The walls without the cliffs.
  std::span<const kernels::Wall> outlines() const { return std::span(walls_).first(outline_walls_); }
  // What it was made from. `shapes` has the circles and the rings, and `masks` the rest.
  const Shapes& shapes() const { return shapes_; }
  const std::vector<PlacedMask>& masks() const { return masks_; }
  const std::vector<InputFile>& sources() const { return sources_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  bool contains(kernels::u32 species, kernels::Point point) const;
  // Like `contains`, but also true within `room` of a wall, or within half of Walls::skin, where rounding could give
  // either side.
  bool blocks(kernels::u32 species, kernels::Point point, float room = 0) const;
  // Flags each cell of `raster` that, grown by `margin` meters, is crossed by a wall that blocks `species`.
  std::vector<std::uint8_t> touched_cells(kernels::u32 species, const kernels::Raster& raster, float margin) const;

 private:
  void add_ring(const Shapes::Ring& ring, const Coordinates& origin);
  void add_mask(Shapes::Mask mask, const Coordinates& origin, const std::string& where);
  void build_index(const Coordinates& size, bool for_bodies);

  Shapes shapes_;
  std::vector<kernels::Wall> walls_;
  CellIndex cells_;
  size_t outline_walls_ = 0;
  float skin_ = 0;
  // The number of circles and polygon edges, which precede the masks' walls in `walls_`. An edge has the obstacle on
  // its left.
  size_t shape_walls_ = 0;
  std::vector<std::vector<kernels::u32>> shape_walls_by_row_;  // Those in each grid row, for the winding-number test.
  std::vector<PlacedMask> masks_;
  std::vector<InputFile> sources_;
  std::vector<std::string> warnings_;
};

}  // namespace drove
