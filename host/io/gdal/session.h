// Using GDAL quietly, and on local files only.
#pragma once

#include <gdal_priv.h>

#include <filesystem>
#include <string>
#include <vector>

namespace drove {

// A scope guard that collects GDAL's messages, which it would print, and turns off its network access on this thread.
// The host program's GDAL settings are left as they were.
class GdalSession {
 public:
  GdalSession();
  ~GdalSession();
  GdalSession(const GdalSession&) = delete;
  GdalSession& operator=(const GdalSession&) = delete;

  // Null if no safe driver reads it as that kind, GDAL_OF_RASTER or GDAL_OF_VECTOR. Looks inside a zip archive.
  GDALDatasetUniquePtr open(const std::filesystem::path& path, unsigned kind);
  // Says why `open` failed, with the remedy.
  [[noreturn]] static void refuse(const std::filesystem::path& path, const char* wanted, unsigned kinds);
  // Moves GDAL's messages so far to `warnings`, as being about `file`.
  void pass_on(const std::string& file, std::vector<std::string>& warnings);

 private:
  static void CPL_STDCALL collect(CPLErr severity, CPLErrorNum number, const char* text);
  GDALDatasetUniquePtr open_one(const std::string& path, unsigned kind);

  std::vector<std::string> messages_;
  CPLErrorHandlerPusher collector_{collect, this};
  CPLConfigOptionSetter no_remote_files_{"CPL_VSIL_CURL_ALLOWED_FILENAME", "none", false};
  CPLConfigOptionSetter no_remote_streams_{"CPL_VSIL_CURL_ALLOWED_EXTENSIONS", ".none-at-all", false};
  // Otherwise GDAL hides the height system of an older GeoTIFF.
  CPLConfigOptionSetter with_height_systems_{"GTIFF_REPORT_COMPD_CS", "YES", false};
  // GDAL's own index of OpenStreetMap nodes refuses the negative ids that an editor gives to new ones.
  CPLConfigOptionSetter any_node_ids_{"OSM_USE_CUSTOM_INDEXING", "NO", false};
};

// Throws if PROJ, which knows the coordinate systems, cannot find its database. That makes good input fail, so call
// this before blaming the input.
void check_proj_installation();

}  // namespace drove
