#include "core/rules/navigation_mesh.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "core/fail.h"

namespace drove {
namespace {

using kernels::Navigation;
using kernels::Point;
using kernels::u32;
using kernels::Wall;
using Polygon = std::vector<Point>;

// The part of a convex polygon to the left of a line.
Polygon left_part(const Polygon& polygon, Point through, Point along) {
  Polygon part;
  for (size_t k = 0; k < polygon.size(); ++k) {
    const Point from = polygon[k];
    const Point to = polygon[(k + 1) % polygon.size()];
    const float before = cross(along, from - through);
    const float after = cross(along, to - through);
    if (before > 0) part.push_back(from);
    if ((before > 0) != (after > 0)) part.push_back(mad(to - from, before / (before - after), from));
  }
  return part;
}

class MeshBuilder {
 public:
  explicit MeshBuilder(const MeshRequest& request) : request_(request) {}

  NavigationMesh build() {
    choose_raster();
    check_circles();
    const kernels::Raster& raster = mesh_.raster;
    std::multimap<u32, const Wall*> landmarks_by_root;
    for (const Point& point : request_.landmarks) landmarks_.push_back({point, point, 0, 0});
    for (const Wall& landmark : landmarks_) {
      for_each_touched_cell(raster, landmark, root_side_,
                            [&](u32 root) { landmarks_by_root.emplace(root, &landmark); });
    }
    for (u32 root = 0; root < raster.size(); ++root) {
      const std::array place = {root % raster.cells[0], root / raster.cells[0]};
      const Point corner = Point::make([&](int a) { return static_cast<float>(place[a]) * root_side_; });
      Nearby nearby = walls_around(corner + Point{{root_side_, root_side_}} * 0.5f, reach_of(root_side_));
      for (auto [entry, end] = landmarks_by_root.equal_range(root); entry != end; ++entry)
        nearby.push_back(entry->second);
      mesh_.roots.push_back(divide(corner, root_side_, nearby));
    }
    link_cells();
    return std::move(mesh_);
  }

 private:
  // Walls, and landmarks as walls of no length that stop no species.
  using Nearby = std::vector<const Wall*>;

  // A square is divided if a corner lies in it or in one of the 8 squares around it.
  static constexpr float kSquaresToCorner = 1.5f;
  static constexpr float kHalfDiagonal = 0.71f;
  static constexpr size_t kMostCuts = 6;

  // Routes keep this far from walls where they can.
  float margin() const { return std::max(0.75f * request_.finest, 0.625f * request_.body_radius); }
  // A body does not get through a gap that is narrower than this.
  float slit() const { return 1.8f * request_.body_radius; }
  // How far from a square's center a wall can matter to it.
  float reach_of(float side) const { return 2 * kHalfDiagonal * kSquaresToCorner * side + std::max(margin(), slit()); }

  [[noreturn]] void refuse() const {
    bad_input("{}: {:g} m makes too many cells, past the limit of {:.0f}; raise it, or simplify the obstacles",
              request_.where, request_.finest, request_.most_cells);
  }

  void choose_raster() {
    constexpr double kMostRoots = 1.1 * 512 * 512;
    const auto cells_along = [&](int a) {
      return std::max(std::ceil(request_.size[a] / root_side_ * (1 - 1e-6)), 1.0);
    };
    if (request_.finest < std::max(request_.size[0], request_.size[1]) * 0x1p-22f) {
      bad_input("{}: {:g} m is past the limit of what positions in a world of this size can tell apart; raise it",
                request_.where, request_.finest);
    }
    while (cells_along(0) * cells_along(1) > kMostRoots) root_side_ *= 2;
    mesh_.raster = {
        {}, {1 / root_side_, 1 / root_side_}, {static_cast<int>(cells_along(0)), static_cast<int>(cells_along(1))}};
  }

  // A circle takes the finest cells all along its outline, which can be told before any memory is spent.
  void check_circles() const {
    constexpr double kCellsAcross = 4;
    double cells = 0;
    for (const Wall* wall : walls_around(request_.size * 0.5f, length(request_.size)))
      cells += kCellsAcross * 2 * std::numbers::pi * std::min(wall->radius, length(request_.size)) / request_.finest;
    if (root_side_ > request_.finest && cells > request_.most_cells) refuse();
  }

  Nearby walls_around(Point center, float reach) const {
    Nearby found;
    const kernels::Walls& walls = request_.walls;
    if (walls.starts == nullptr || !walls.are_near(center, reach)) return found;
    walls.for_each_wall(request_.species, center, center, reach,
                        [&](const Wall& wall, u32 /*entry*/) { found.push_back(&wall); });
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }

  static float distance_to(const Wall& wall, Point point) {
    return std::abs(length(nearest_on(wall.from, wall.to, point) - point) - wall.radius);
  }

  static bool bends_near(const Wall& wall, Point center, float side) {
    const float reach = kSquaresToCorner * side;
    const auto is_near = [&](Point end) {
      return std::max(std::abs(end[0] - center[0]), std::abs(end[1] - center[1])) < reach;
    };
    return wall.radius > 0 ? distance_to(wall, center) < reach : is_near(wall.from) || is_near(wall.to);
  }

  // Returns the square's entry.
  u32 divide(Point corner, float side, const Nearby& candidates) {
    const Point center = corner + Point{{side, side}} * 0.5f;
    Nearby nearby;
    Nearby cuts;
    bool is_intricate = false;
    for (const Wall* wall : candidates) {
      const float distance = distance_to(*wall, center);
      if (distance < reach_of(side)) nearby.push_back(wall);
      if (distance < kHalfDiagonal * side) cuts.push_back(wall);
      is_intricate = is_intricate || bends_near(*wall, center, side) || cuts.size() > kMostCuts;
    }
    if (side > request_.finest && is_intricate) return quarter(corner, side / 2, nearby);
    const Point far = Point::make([&](int a) { return std::min(corner[a] + side, request_.size[a]); });
    if (side == request_.finest || cuts.empty()) return add_cell((corner + far) * 0.5f, corner, side, nearby);
    return cut({corner, {{far[0], corner[1]}}, far, {{corner[0], far[1]}}}, cuts, corner, side, nearby);
  }

  // Leaves out the quarters that lie beyond the world.
  u32 quarter(Point corner, float half, const Nearby& nearby) {
    const Point middle = corner + Point{{half, half}};
    const auto row = [&](float south) {
      const u32 west = divide({{corner[0], south}}, half, nearby);
      return middle[0] < request_.size[0]
                 ? add_split(middle, {{0, 1}}, divide({{middle[0], south}}, half, nearby), west)
                 : west;
    };
    const u32 south = row(corner[1]);
    return middle[1] < request_.size[1] ? add_split(middle, {{1, 0}}, south, row(middle[1])) : south;
  }

  // Splits a part of a square along each of the walls, which run right through the square.
  u32 cut(const Polygon& part, std::span<const Wall* const> walls, Point corner, float side, const Nearby& nearby) {
    if (walls.empty()) {
      Point sum = {};
      for (const Point& vertex : part) sum += vertex - corner;
      return add_cell(mad(sum, 1 / static_cast<float>(part.size()), corner), corner, side, nearby);
    }
    const Point through = walls[0]->nearest_to(corner);
    const Point along = unit(walls[0]->to - walls[0]->from);
    const auto height = [&](Point vertex) { return cross(along, vertex - through); };
    const auto [lowest, highest] = std::ranges::minmax(part, {}, height);
    // No agent can stand in a sliver that is thinner than the walls' skin.
    if (std::min(-height(lowest), height(highest)) < request_.walls.skin / 2)
      return cut(part, walls.subspan(1), corner, side, nearby);
    const u32 right = cut(left_part(part, through, -along), walls.subspan(1), corner, side, nearby);
    return add_split(through, along, right,
                     cut(left_part(part, through, along), walls.subspan(1), corner, side, nearby));
  }

  u32 add_split(Point through, Point along, u32 right, u32 left) {
    mesh_.splits.push_back({through, along, {right, left}});
    return Navigation::kIsSplit + static_cast<u32>(mesh_.splits.size() - 1);
  }

  u32 add_cell(Point center, Point corner, float side, const Nearby& nearby) {
    constexpr float kBesideWall = 3;
    constexpr float kInSlit = 1e4;
    Point nearest = {{kernels::kFarthest, 0}};
    for (const Wall* wall : nearby) {
      const Point offset = wall->nearest_to(center) - center;
      if (wall->species != 0 && length(offset) < length(nearest)) nearest = offset;
    }
    const float clearance = length(nearest);
    const bool is_in_slit = std::ranges::any_of(nearby, [&](const Wall* wall) {
      const Point offset = wall->nearest_to(center) - center;
      return wall->species != 0 && clearance + length(offset) < slit() && dot(unit(offset), unit(nearest)) < -0.5f;
    });
    const float cost = is_in_slit ? kInSlit : clearance < margin() ? kBesideWall : 1;
    mesh_.cells.push_back({center, corner, side, cost, side == request_.finest && clearance < 0.75f * side});
    if (static_cast<double>(mesh_.cells.size()) > request_.most_cells) refuse();
    return static_cast<u32>(mesh_.cells.size() - 1);
  }

  void link_cells() {
    const kernels::Walls& walls = request_.walls;
    const Point beyond = Point{{request_.finest, request_.finest}} * 0.25f;
    std::vector<u32> around;
    mesh_.links.reserve(8 * mesh_.cells.size());
    for (u32 k = 0; k < mesh_.cells.size(); ++k) {
      const NavigationMesh::Cell& cell = mesh_.cells[k];
      mesh_.first_links.push_back(mesh_.links.size());
      around.clear();
      mesh_.find_cells(cell.corner - beyond, cell.corner + Point{{cell.side, cell.side}} + beyond, around);
      for (const u32 other : around) {
        const Point way = mesh_.cells[other].center - cell.center;
        const bool may_hit =
            walls.starts != nullptr && walls.are_near(cell.center, std::max(std::abs(way[0]), std::abs(way[1])));
        if (other != k && !(may_hit && walls.first_hit(request_.species, cell.center, way)))
          mesh_.links.push_back(other);
      }
    }
    mesh_.first_links.push_back(mesh_.links.size());
  }

  const MeshRequest& request_;
  float root_side_ = request_.finest;
  std::vector<Wall> landmarks_;
  NavigationMesh mesh_;
};

void find_below(const NavigationMesh& mesh, u32 entry, Point middle, Point half, std::vector<u32>& found) {
  if (entry < Navigation::kIsSplit) return found.push_back(entry);
  const kernels::NavigationSplit& split = mesh.splits[entry - Navigation::kIsSplit];
  const float height = cross(split.along, middle - split.through);
  const float reach = std::abs(split.along[0]) * half[1] + std::abs(split.along[1]) * half[0];
  if (height - reach <= 0) find_below(mesh, split.sides[0], middle, half, found);
  if (height + reach > 0) find_below(mesh, split.sides[1], middle, half, found);
}

}  // namespace

void NavigationMesh::find_cells(Point low, Point high, std::vector<u32>& found) const {
  for (int row = raster.cell(1, low[1]); row <= raster.cell(1, high[1]); ++row) {
    for (int column = raster.cell(0, low[0]); column <= raster.cell(0, high[0]); ++column)
      find_below(*this, roots[raster.index(column, row)], (low + high) * 0.5f, (high - low) * 0.5f, found);
  }
}

NavigationMesh build_mesh(const MeshRequest& request) { return MeshBuilder(request).build(); }

}  // namespace drove
