// A grid of rectangular cells over the ground plane, counted from the south-west.
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

struct Raster {
  float corner[2] = {};
  float cells_per_meter[2] = {1, 1};
  int cells[2] = {};

  DROVE_FN u32 size() const { return static_cast<u32>(cells[0]) * static_cast<u32>(cells[1]); }
  DROVE_FN u32 index(int column, int row) const { return static_cast<u32>(row * cells[0] + column); }
  DROVE_FN bool holds(int column, int row) const {
    return column >= 0 && row >= 0 && column < cells[0] && row < cells[1];
  }
  template <class F>
  DROVE_FN F coordinate(int axis, F x) const {
    return (x - corner[axis]) * cells_per_meter[axis];
  }
  DROVE_FN bool covers(Point p) const {
    const auto along = [&](int a) {
      return coordinate(a, p[a]) >= 0 && coordinate(a, p[a]) <= static_cast<float>(cells[a]);
    };
    return along(0) && along(1);
  }
  // Positions outside belong to the nearest cell.
  DROVE_FN int cell(int axis, float x) const {
    return static_cast<int>(clamp(coordinate(axis, x), 0, static_cast<float>(cells[axis] - 1)));
  }
  DROVE_FN u32 index(Point p) const { return index(cell(0, p[0]), cell(1, p[1])); }
  template <class F>
  DROVE_FN Word<F> cell_at(int axis, F x) const {
    return floor_within(coordinate(axis, x), 0, static_cast<float>(cells[axis] - 1));
  }
  template <class F>
  DROVE_FN Word<F> index_at(F x, F y) const {
    return cell_at(1, y) * static_cast<u32>(cells[0]) + cell_at(0, x);
  }
  DROVE_FN Point center(int column, int row) const {
    return {{corner[0] + (static_cast<float>(column) + 0.5f) / cells_per_meter[0],
             corner[1] + (static_cast<float>(row) + 0.5f) / cells_per_meter[1]}};
  }
};

// Bilinear interpolation between cell centers. Beyond the outermost centers, it keeps their values.
template <class F>
class Bilinear {
 public:
  DROVE_FN Bilinear(const Raster& raster, F x, F y) {
    Word<F> low[2];
    Word<F> high[2];
    DROVE_UNROLL
    for (int a = 0; a < 2; ++a) {
      const auto last = static_cast<float>(raster.cells[a] - 1);
      const F u = clamp(raster.coordinate(a, a == 0 ? x : y) - 0.5f, 0, last);
      const F cell = floor(u);
      fraction_[a] = u - cell;
      low[a] = to_word(cell);
      high[a] = to_word(min(cell + 1.0f, F(last)));
    }
    const auto columns = static_cast<u32>(raster.cells[0]);
    DROVE_UNROLL
    for (int k = 0; k < 4; ++k) corners_[k] = (k < 2 ? low[1] : high[1]) * columns + (k % 2 == 0 ? low[0] : high[0]);
  }

  // Samples a table that holds `stride` values for each cell.
  DROVE_FN F operator()(const float* values, u32 stride = 1) const {
    const auto at = [&](int k) { return look_up(values, corners_[k] * stride); };
    return mix(mix(at(0), at(1), fraction_[0]), mix(at(2), at(3), fraction_[0]), fraction_[1]);
  }

 private:
  static DROVE_FN F mix(F from, F to, F fraction) { return mad(to - from, fraction, from); }

  Word<F> corners_[4];
  F fraction_[2];
};

}  // namespace drove::kernels
