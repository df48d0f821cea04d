// The tiles of a terrain, joined into one grid with rows from south to north and columns from west to east.
#pragma once

#include "core/scenario/description.h"
#include "io/gdal/raster_file.h"

namespace drove {

// Where a grid's cells lie.
struct Grid {
  int columns = 0, rows = 0;
  bool is_placed = false;             // Whether the file says so.
  std::array<double, 6> to_crs = {};  // From columns and rows, as in Georeference.
  std::string wkt;

  // In the coordinates of `wkt`.
  Coordinates middle() const { return Georeference{.to_crs = to_crs}.in_crs({columns / 2.0, rows / 2.0, 0}); }
};

class Mosaic {
 public:
  Mosaic(GdalSession& session, const TerrainRequest& request, std::vector<std::string>& warnings);

  const Grid& grid() const { return grid_; }
  const RasterFile& first_file() const { return tiles_.front().raster; }
  // Whether reading goes faster from north to south.
  bool has_north_first() const { return tiles_.front().north_first; }

  // Values in the unit of the first tile, and NaN where no tile has one. Where tiles overlap, the earlier one counts.
  void read(int first_column, int row, std::span<double> values);
  double in_meters(double value) const { return value * tiles_.front().scale + tiles_.front().offset; }
  // A value that was read as a height, though files commonly use it for cells without data.
  std::optional<double> likely_no_data() const { return likely_no_data_; }

 private:
  struct Tile {
    RasterFile raster;
    Grid grid;
    bool east_first = false, north_first = true;  // The order in the file.
    double scale = 1, offset = 0;                 // From stored values to meters.
    int first_column = 0, first_row = 0;          // In the mosaic.
  };

  static void orient(Tile& tile, const TerrainRequest& request, std::vector<std::string>& warnings);
  void join();

  std::vector<Tile> tiles_;
  Grid grid_;
  std::optional<double> no_data_, likely_no_data_;
  std::vector<double> line_;
};

}  // namespace drove
