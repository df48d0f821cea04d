// A raster's values, row by row, with its palette, alpha band and masks applied.
#pragma once

#include <span>
#include <vector>

#include "io/gdal/session.h"

namespace drove {

class RasterFile {
 public:
  RasterFile(GDALDatasetUniquePtr dataset, std::string file, std::vector<std::string>& warnings);

  const std::string& file() const { return file_; }
  GDALDataset& dataset() const { return *dataset_; }
  // Alpha bands are not counted.
  size_t band_count() const { return bands_.size(); }
  GDALRasterBand& band(size_t index = 0) const { return *bands_[index].values; }
  // Whether the first three bands are the parts of a color.
  bool is_in_color() const;
  // The palette of an image format, where the colors are the content. In any other, they are only for display.
  const GDALColorTable* image_palette() const { return palette_; }
  bool has_gray_palette() const { return has_gray_palette_; }

  // Values as stored, or the levels of a gray image palette, and NaN where there is no data.
  void read(int first_column, int row, std::span<double> values, size_t band = 0);

 private:
  struct Band {
    GDALRasterBand* values;
    std::vector<GDALRasterBand*> masks;  // A cell has no data where any of these is zero.
    std::unique_ptr<GDALRasterBand> no_data_mask;
  };

  void add_masks(const std::vector<GDALRasterBand*>& alphas, std::vector<std::string>& warnings);
  void read_row(GDALRasterBand& band, int first_column, int row, size_t count, void* values, GDALDataType type) const;

  GDALDatasetUniquePtr dataset_, mask_file_;
  std::string file_;
  std::vector<Band> bands_;
  const GDALColorTable* palette_ = nullptr;
  bool has_gray_palette_ = false;
  std::vector<GByte> valid_;
};

}  // namespace drove
