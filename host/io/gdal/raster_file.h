// The first band of a raster, row by row.
#pragma once

#include <span>
#include <vector>

#include "io/gdal/session.h"

namespace drove {

class Band {
 public:
  Band(GDALDataset& dataset, std::string file);

  GDALRasterBand& gdal() const { return *band_; }
  // Values as stored, and NaN where there is no data.
  void read(int first_column, int row, std::span<double> values);

 private:
  std::string file_;
  GDALRasterBand* band_;
  GDALRasterBand* mask_ = nullptr;
  const GDALColorTable* palette_ = nullptr;
  std::vector<GByte> valid_;
};

}  // namespace drove
