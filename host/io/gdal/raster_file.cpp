#include "io/gdal/band.h"

#include <cmath>

#include "core/fail.h"

namespace drove {

Band::Band(GDALDataset& dataset, std::string file)
    : file_(std::move(file)), band_(dataset.GetRasterCount() > 0 ? dataset.GetRasterBand(1) : nullptr) {
  if (band_ == nullptr) bad_input("{}: it holds no single grid; extract one with gdal_translate", file_);
  if ((band_->GetMaskFlags() & GMF_ALL_VALID) == 0) mask_ = band_->GetMaskBand();
  // In an image format the values index the palette, whose gray level is the height. In a GeoTIFF the values are the
  // heights, and a palette is only for display.
  if (dataset.GetDriverName() != std::string("GTiff")) palette_ = band_->GetColorTable();
}

void Band::read(int first_column, int row, std::span<double> values) {
  const auto count = static_cast<int>(values.size());
  valid_.assign(values.size(), 1);
  if (band_->RasterIO(GF_Read, first_column, row, count, 1, values.data(), count, 1, GDT_Float64, 0, 0, nullptr) !=
          CE_None ||
      (mask_ != nullptr && mask_->RasterIO(GF_Read, first_column, row, count, 1, valid_.data(), count, 1, GDT_Byte, 0,
                                           0, nullptr) != CE_None)) {
    bad_input("{}: row {} cannot be read ({}); the file is cut short or damaged, so copy it again", file_, row,
              CPLGetLastErrorMsg());
  }
  for (size_t k = 0; k < values.size(); ++k) {
    // Programs round a huge no-data value in different ways, so the mask can miss it. No real height is this large.
    if (valid_[k] == 0 || !(std::abs(values[k]) < 1e30)) {
      values[k] = NAN;
    } else if (palette_ != nullptr && values[k] >= 0 && values[k] < palette_->GetColorEntryCount()) {
      values[k] = palette_->GetColorEntry(static_cast<int>(values[k]))->c1;
    }
  }
}

}  // namespace drove
