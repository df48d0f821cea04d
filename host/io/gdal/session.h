// Using GDAL quietly, and on local files only.
#pragma once

#include <gdal_priv.h>

#include <filesystem>

namespace drove {

// A scope guard that turns off GDAL's error printing and network access on this thread. The host program's GDAL
// settings are left as they were.
class GdalSession {
 public:
  GdalSession();
  ~GdalSession();
  GdalSession(const GdalSession&) = delete;
  GdalSession& operator=(const GdalSession&) = delete;

  // Null if no safe driver reads it as that kind, GDAL_OF_RASTER or GDAL_OF_VECTOR. Looks inside a zip archive.
  static GDALDatasetUniquePtr open(const std::filesystem::path& path, unsigned kind);
  // Says why `open` failed, with the remedy.
  [[noreturn]] static void refuse(const std::filesystem::path& path, const char* wanted);

 private:
  CPLErrorHandlerPusher quiet_{CPLQuietErrorHandler};
  CPLConfigOptionSetter no_remote_files_{"CPL_VSIL_CURL_ALLOWED_FILENAME", "none", false};
  CPLConfigOptionSetter no_remote_streams_{"CPL_VSIL_CURL_ALLOWED_EXTENSIONS", ".none-at-all", false};
};

}  // namespace drove
