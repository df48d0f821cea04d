#include "viewer/sources/trapezoids.h"

#include <algorithm>
#include <cmath>

namespace drove::viewer {
namespace {

struct Edge {
  kernels::Point low, high;

  float x_at(float y) const { return std::lerp(low[0], high[0], (y - low[1]) / (high[1] - low[1])); }
};

}  // namespace

std::vector<Trapezoid> trapezoids_of(std::span<const Backdrop::Outline> rings) {
  std::vector<Edge> edges;
  std::vector<float> levels;
  for (const Backdrop::Outline& ring : rings) {
    kernels::Point before = ring.vertices.back();
    for (const kernels::Point& vertex : ring.vertices) {
      if (before[1] != vertex[1]) edges.push_back(before[1] < vertex[1] ? Edge{before, vertex} : Edge{vertex, before});
      levels.push_back((before = vertex)[1]);
    }
  }
  std::ranges::stable_sort(edges, {}, [](const Edge& edge) { return edge.low[1]; });
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());

  std::vector<Trapezoid> pieces;
  std::vector<size_t> crossing;
  // For each edge, the last piece that it was the west side of, and that piece's east side.
  std::vector<std::pair<size_t, size_t>> last(edges.size(), {0, edges.size()});
  for (size_t k = 1, next = 0; k < levels.size(); ++k) {
    const float south = levels[k - 1];
    const float north = levels[k];
    for (; next < edges.size() && edges[next].low[1] <= south; ++next) crossing.push_back(next);
    std::erase_if(crossing, [&](size_t edge) { return edges[edge].high[1] <= south; });
    std::ranges::sort(crossing, {},
                      [&](size_t edge) { return std::pair(edges[edge].x_at((south + north) / 2), edge); });
    for (size_t n = 0; n + 1 < crossing.size(); n += 2) {
      const auto side_at = [&](float y) {
        return std::array{edges[crossing[n]].x_at(y), edges[crossing[n + 1]].x_at(y)};
      };
      auto& [piece, east] = last[crossing[n]];
      if (east != crossing[n + 1] || pieces[piece].north != south) {
        piece = pieces.size();
        east = crossing[n + 1];
        pieces.push_back({south, north, side_at(south), {}});
      }
      pieces[piece].north = north;
      pieces[piece].north_side = side_at(north);
    }
  }
  return pieces;
}

}  // namespace drove::viewer
