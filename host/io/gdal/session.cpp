#include "io/gdal/session.h"

#include <cpl_http.h>
#include <ogr_spatialref.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

#include "core/fail.h"
#include "io/text.h"

namespace drove {
namespace {

// The allowed drivers: self-contained formats only. VRT, WMS and the like can refer to other sources, or run code.
constexpr std::array<const char*, 30> kDrivers = {"GTiff",
                                                  "AAIGrid",
                                                  "GRASSASCIIGrid",
                                                  "PNG",
                                                  "JPEG",
                                                  "BMP",
                                                  "SRTMHGT",
                                                  "EHdr",
                                                  "ENVI",
                                                  "HFA",
                                                  "AIG",
                                                  "USGSDEM",
                                                  "DTED",
                                                  "GSAG",
                                                  "GSBG",
                                                  "GS7BG",
                                                  "SAGA",
                                                  "RST",
                                                  "BT",
                                                  "Terragen",
                                                  "XYZ",
                                                  "netCDF",
                                                  "GPKG",
                                                  "GeoJSON",
                                                  "ESRI Shapefile",
                                                  "FlatGeobuf",
                                                  "GPX",
                                                  "DXF",
                                                  "OSM",
                                                  nullptr};

CPLHTTPResult* refuse_request(const char* /*url*/, CSLConstList /*options*/, GDALProgressFunc /*progress*/,
                              void* /*progress_data*/, CPLHTTPFetchWriteFunc /*write*/, void* /*write_data*/,
                              void* /*data*/) {
  auto* result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  result->pszErrBuf = CPLStrdup("drove reads local files only");
  return result;
}

// The name of the file's format, if its ending and its first bytes show one that is not in kDrivers.
std::string foreign_format(const std::string& path) {
  const std::string ending = extension_of(path);
  if (ending.empty()) return "";
  GDALOpenInfo file(path.c_str(), GDAL_OF_READONLY | GDAL_OF_RASTER | GDAL_OF_VECTOR);
  GDALDriverManager& drivers = *GetGDALDriverManager();
  for (int k = 0; k < drivers.GetDriverCount(); ++k) {
    GDALDriver& driver = *drivers.GetDriver(k);
    const CPLStringList endings(CSLTokenizeString(driver.GetMetadataItem(GDAL_DMD_EXTENSIONS)));
    if (endings.FindString(ending.c_str() + 1) < 0 || CSLFindString(kDrivers.data(), driver.GetDescription()) >= 0)
      continue;
    if (driver.pfnIdentify != nullptr && driver.pfnIdentify(&file) > 0)
      return driver.GetMetadataItem(GDAL_DMD_LONGNAME);
  }
  return "";
}

// These drivers take any bytes as cells, if a .hdr of the same name lies beside them.
bool is_raw_driver(std::string_view name) { return name == "ENVI" || name == "EHdr"; }

}  // namespace

GdalSession::GdalSession() {
  static std::once_flag registered;
  std::call_once(registered, GDALAllRegister);
  CPLHTTPPushFetchCallback(refuse_request, nullptr);
  CPLErrorReset();
}

GdalSession::~GdalSession() { CPLHTTPPopFetchCallback(); }

void GdalSession::collect(CPLErr severity, CPLErrorNum /*number*/, const char* text) {
  constexpr size_t kMostMessages = 5;
  std::vector<std::string>& messages = static_cast<GdalSession*>(CPLGetErrorHandlerUserData())->messages_;
  if (severity >= CE_Warning && messages.size() < kMostMessages && std::ranges::count(messages, text) == 0)
    messages.emplace_back(text);
}

void GdalSession::pass_on(const std::string& file, std::vector<std::string>& warnings) {
  for (const std::string& message : std::exchange(messages_, {})) {
    if (message.starts_with("PROJ")) check_proj_installation();
    warnings.push_back(fmt::format("{}: GDAL says: {:.400}", file, trimmed(message)));
  }
}

// GDAL opens sidecar overview and mask files with any driver, bypassing kDrivers, so they are left out of the list of
// sibling files. RasterFile opens a mask file itself.
GDALDatasetUniquePtr GdalSession::open_one(const std::string& path, unsigned kind) {
  const CPLStringList all(VSIReadDir(std::filesystem::path(path).parent_path().c_str()));
  CPLStringList siblings;
  siblings.AddString(CPLGetFilename(path.c_str()));
  for (int k = 0; k < all.size(); ++k) {
    const std::string extension = extension_of(all[k]);
    if (extension != ".ovr" && extension != ".msk" && extension != ".aux" && extension != ".rrd")
      siblings.AddString(all[k]);
  }
  const size_t earlier_messages = messages_.size();
  GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), kind | GDAL_OF_READONLY | GDAL_OF_VERBOSE_ERROR,
                                                 kDrivers.data(), nullptr, siblings.List()));
  if (dataset && is_raw_driver(dataset->GetDriverName()) && !foreign_format(path).empty()) dataset.reset();
  if (!dataset) messages_.resize(earlier_messages);
  if (dataset && dataset->GetMetadataItem("OVERVIEW_FILE", "OVERVIEWS") != nullptr) {
    bad_input(
        "{}: its metadata points at another file, and a scenario reads only the local files that it names; delete its "
        ".aux.xml, or copy it with gdal_translate",
        path);
  }
  return dataset;
}

GDALDatasetUniquePtr GdalSession::open(const std::filesystem::path& path, unsigned kind) {
  const std::string local = absolute(path).string();
  if (extension_of(path) == ".gz") return open_one("/vsigzip/" + local, kind);
  if (extension_of(path) != ".zip") return open_one(local, kind);
  const std::string archive = "/vsizip/{" + local + "}/";
  const CPLStringList members(VSIReadDirRecursive(archive.c_str()));
  GDALDatasetUniquePtr found;
  for (int k = 0; k < members.size(); ++k) {
    const std::string extension = extension_of(members[k]);
    constexpr std::array kCompanions = {"",     ".dbf", ".shx", ".prj", ".cpg",  ".hdr",
                                        ".stx", ".clr", ".blw", ".xml", ".sgrd", ".rdc"};
    if (std::ranges::count(kCompanions, extension) > 0) continue;
    GDALDatasetUniquePtr dataset = open_one(archive + members[k], kind);
    if (dataset && found)
      bad_input("{}: the archive holds several data sets, so it is ambiguous; unpack it and name one", path.string());
    if (dataset) found = std::move(dataset);
  }
  return found;
}

void GdalSession::refuse(const std::filesystem::path& path, const char* wanted, unsigned kinds) {
  std::string cause = CPLGetLastErrorMsg();
  if (const std::string format = foreign_format(absolute(path).string()); !format.empty()) {
    cause = fmt::format(
        "its format is {}, and drove reads only common formats that cannot point at other files or at a server",
        format);
  }
  std::vector<const char*> remedies;
  if ((kinds & GDAL_OF_RASTER) != 0) remedies.push_back("to GeoTIFF with gdal_translate");
  if ((kinds & GDAL_OF_VECTOR) != 0) remedies.push_back("to GeoPackage with ogr2ogr");
  bad_input("{}: cannot read it as {} ({}); convert it {}", path.string(), wanted, cause, fmt::join(remedies, ", or "));
}

void check_proj_installation() {
  if (OGRSpatialReference().importFromEPSG(4326) == OGRERR_NONE) return;
  fail(
      "PROJ, which GDAL needs for coordinate systems, cannot use its database proj.db ({}). Install the package "
      "proj-data, and unset PROJ_DATA and PROJ_LIB if they point to another installation",
      CPLGetLastErrorMsg());
}

}  // namespace drove
