#include "core/fail.h"
#include "io/gdal/functions.h"
#include "io/gdal/session.h"

namespace drove {

std::string encode_geotiff(const Extent& extent, const Georeference& georeference, std::span<const float> values,
                           const char* unit, float no_data) {
  const GdalSession session;
  const std::string name = fmt::format("/vsimem/drove-{}.tif", fmt::ptr(values.data()));
  const std::array<const char*, 3> options = {"COMPRESS=DEFLATE", "TILED=YES", nullptr};
  GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      name.c_str(), extent.columns, extent.rows, 1, GDT_Float32, const_cast<char**>(options.data())));
  if (!dataset) fail("cannot make a GeoTIFF: {}", CPLGetLastErrorMsg());

  const auto& t = georeference.to_crs;
  const double west = extent.origin[0];
  const double north = extent.origin[1] + extent.length(1);
  const auto [width, height] = extent.cell_size;
  std::array<double, 6> transform = {t[0] + t[1] * west + t[2] * north, t[1] * width, 0 - t[2] * height,
                                     t[3] + t[4] * west + t[5] * north, t[4] * width, -t[5] * height};
  dataset->SetGeoTransform(transform.data());
  if (!georeference.wkt.empty()) dataset->SetProjection(georeference.wkt.c_str());
  GDALRasterBand& band = *dataset->GetRasterBand(1);
  band.SetDescription(unit);
  band.SetNoDataValue(no_data);
  float* top_row = const_cast<float*>(values.data()) + extent.cells() - extent.columns;
  const CPLErr result = band.RasterIO(GF_Write, 0, 0, extent.columns, extent.rows, top_row, extent.columns, extent.rows,
                                      GDT_Float32, 0, -static_cast<GSpacing>(sizeof(float)) * extent.columns, nullptr);
  dataset.reset();
  vsi_l_offset size = 0;
  const std::unique_ptr<GByte, void (*)(void*)> bytes(VSIGetMemFileBuffer(name.c_str(), &size, TRUE), VSIFree);
  if (result != CE_None || !bytes) fail("cannot make a GeoTIFF: {}", CPLGetLastErrorMsg());
  return {bytes.get(), bytes.get() + size};
}

}  // namespace drove
