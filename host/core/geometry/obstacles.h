// Obstacles on the host: shapes and masks become the walls that kernels test, and answer where an agent may stand.
#pragma once

#include <functional>

#include "core/geometry/terrain.h"
#include "kernels/space/walls.h"

namespace drove {

inline constexpr kernels::u64 kEverySpecies = ~0ULL;

// In world coordinates.
struct Shapes {
  struct Circle {
    Coordinates center;
    double radius;
  };
  struct Ring {
    std::vector<Coordinates> vertices;  // Wound either way.
    bool is_hole = false;
  };
  struct Mask {
    Extent extent;
    std::vector<std::uint8_t> blocked;
    kernels::u64 species = kEverySpecies;
  };

  std::vector<Circle> circles;
  std::vector<Ring> rings;
  std::vector<Mask> masks;
  std::vector<std::string> warnings;
};

// In offsets from the world's origin.
class Obstacles {
 public:
  Obstacles(Shapes shapes, const Coordinates& origin, const Coordinates& size, const std::string& where);

  // With pointers to the vectors below.
  kernels::Walls index() const;
  const std::vector<kernels::Wall>& walls() const { return walls_; }
  const std::vector<kernels::u32>& starts() const { return starts_; }
  const std::vector<kernels::u32>& members() const { return members_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  bool contains(kernels::u32 species, kernels::Point point) const;
  // Inside an obstacle, or too close to its wall to tell.
  bool blocks(kernels::u32 species, kernels::Point point) const;
  // The cells that one of the species' walls passes through, when each is grown by `margin` meters.
  std::vector<std::uint8_t> touched_cells(kernels::u32 species, const kernels::Raster& raster, float margin) const;

 private:
  struct PlacedMask {
    kernels::Raster raster;
    Shapes::Mask mask;
  };

  void add_ring(const Shapes::Ring& ring, const Coordinates& origin);
  void add_mask(Shapes::Mask mask, const Coordinates& origin, const std::string& where);
  void build_index(const Coordinates& size);

  std::vector<kernels::Wall> walls_;
  std::vector<kernels::u32> starts_, members_;
  kernels::Raster raster_;
  float skin_ = 0;
  size_t shape_walls_ = 0;  // Circles and polygon edges come first, with the inside on an edge's left.
  std::vector<std::vector<kernels::u32>> shape_walls_by_row_;
  std::vector<PlacedMask> masks_;
  std::vector<std::string> warnings_;
};

}  // namespace drove
