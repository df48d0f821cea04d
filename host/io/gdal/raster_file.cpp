#include "io/gdal/raster_file.h"

#include <cmath>

#include "core/fail.h"
#include "io/text.h"

namespace drove {
namespace {

// The path of the .msk file that GDAL would use, in any case of letters, or an empty text.
std::string find_mask_file(GDALDataset& dataset) {
  const std::filesystem::path wanted = dataset.GetDescription() + std::string(".msk");
  const CPLStringList names(VSIReadDir(wanted.parent_path().c_str()));
  if (const int found = names.FindString(wanted.filename().c_str()); found >= 0)
    return wanted.parent_path() / names[found];
  for (const char* ending : {".msk", ".MSK"}) {  // The folder may not be listable.
    std::string path = dataset.GetDescription() + std::string(ending);
    if (VSIStatBufL status; VSIStatL(path.c_str(), &status) == 0) return path;
  }
  return "";
}

// Only as a GeoTIFF, which GDAL writes them as. Another format could name other files.
GDALDatasetUniquePtr open_mask_file(const std::string& path, GDALDataset& masked) {
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  const std::array<const char*, 2> drivers = {"GTiff", nullptr};
  const std::array<const char*, 2> siblings = {CPLGetFilename(path.c_str()), nullptr};
  GDALDatasetUniquePtr mask(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER, drivers.data(), nullptr, siblings.data()));
  const bool fits = mask && mask->GetRasterCount() > 0 && mask->GetRasterXSize() == masked.GetRasterXSize() &&
                    mask->GetRasterYSize() == masked.GetRasterYSize();
  return fits ? std::move(mask) : nullptr;
}

bool is_gray(const GDALColorTable& palette) {
  for (int k = 0; k < palette.GetColorEntryCount(); ++k) {
    const GDALColorEntry& color = *palette.GetColorEntry(k);
    if (color.c1 != color.c2 || color.c1 != color.c3) return false;
  }
  return true;
}

}  // namespace

RasterFile::RasterFile(GDALDatasetUniquePtr dataset, std::string file, std::vector<std::string>& warnings)
    : dataset_(std::move(dataset)), file_(std::move(file)) {
  std::vector<GDALRasterBand*> alphas;
  for (GDALRasterBand* band : dataset_->GetBands()) {
    if (band->GetColorInterpretation() == GCI_AlphaBand && dataset_->GetRasterCount() > 1) {
      alphas.push_back(band);
    } else {
      bands_.push_back({band});
    }
  }
  if (bands_.empty()) {
    const CPLStringList parts(CSLConstList{dataset_->GetMetadata("SUBDATASETS")});
    std::string names;
    for (int k = 0; k < parts.size() && k < 20; k += 2)
      names += fmt::format(" {}", CPLParseNameValue(parts[k], nullptr));
    bad_input("{}: it holds no single grid; extract one with gdal_translate{}{}", file_, names.empty() ? "" : ", from",
              names);
  }
  add_masks(alphas, warnings);
  const std::string_view driver = dataset_->GetDriverName();
  if (driver == "PNG" || driver == "BMP") palette_ = band().GetColorTable();
  has_gray_palette_ = palette_ != nullptr && is_gray(*palette_);
}

void RasterFile::add_masks(const std::vector<GDALRasterBand*>& alphas, std::vector<std::string>& warnings) {
  const std::string mask_path = dataset_->GetDriverName() == std::string("MEM") ? "" : find_mask_file(*dataset_);
  if (!mask_path.empty()) mask_file_ = open_mask_file(mask_path, *dataset_);
  if (!mask_path.empty() && !mask_file_) {
    warnings.push_back(
        fmt::format("{}: {} is ignored, because it is not a TIFF of the same size; make it again, or delete it", file_,
                    CPLGetFilename(mask_path.c_str())));
  }
  for (Band& band : bands_) {
    band.masks = alphas;
    int has_no_data = 0;
    band.values->GetNoDataValue(&has_no_data);
    if (has_no_data != 0) {
      band.no_data_mask = std::make_unique<GDALNoDataMaskBand>(band.values);
      band.masks.push_back(band.no_data_mask.get());
    }
    if (mask_file_)
      band.masks.push_back(mask_file_->GetRasterBand(std::min(band.values->GetBand(), mask_file_->GetRasterCount())));
    // Asking GDAL for the mask makes it open a mask file, in whatever format.
    if (!mask_path.empty()) continue;
    const int flags = band.values->GetMaskFlags();
    if ((flags & (GMF_ALL_VALID | GMF_ALPHA)) == 0 && flags != GMF_NODATA)
      band.masks.push_back(band.values->GetMaskBand());
  }
}

bool RasterFile::is_in_color() const {
  const auto is_color = [&](size_t index) {
    const GDALColorInterp meaning = band(index).GetColorInterpretation();
    return meaning == GCI_RedBand || meaning == GCI_GreenBand || meaning == GCI_BlueBand;
  };
  return bands_.size() >= 3 && is_color(0) && is_color(1) && is_color(2);
}

void RasterFile::read_row(GDALRasterBand& band, int first_column, int row, size_t count, void* values,
                          GDALDataType type) const {
  const auto width = static_cast<int>(count);
  if (band.RasterIO(GF_Read, first_column, row, width, 1, values, width, 1, type, 0, 0, nullptr) != CE_None) {
    bad_input("{}: row {} cannot be read ({}); the file is cut short or damaged, so copy it again", file_, row,
              CPLGetLastErrorMsg());
  }
}

void RasterFile::read(int first_column, int row, std::span<double> values, size_t band) {
  read_row(*bands_[band].values, first_column, row, values.size(), values.data(), GDT_Float64);
  valid_.resize(values.size());
  for (GDALRasterBand* mask : bands_[band].masks) {
    read_row(*mask, first_column, row, values.size(), valid_.data(), GDT_Byte);
    for (size_t k = 0; k < values.size(); ++k) values[k] = valid_[k] != 0 ? values[k] : NAN;
  }
  for (double& value : values) {
    // Programs round a huge no-data value in different ways, so the mask can miss it. No real height is this large.
    if (!(std::abs(value) < 1e30)) {
      value = NAN;
    } else if (palette_ != nullptr && value >= 0 && value < palette_->GetColorEntryCount()) {
      const GDALColorEntry& color = *palette_->GetColorEntry(static_cast<int>(value));
      if (has_gray_palette_) value = color.c1;
      if (color.c4 == 0) value = NAN;  // Transparent.
    }
  }
}

}  // namespace drove
