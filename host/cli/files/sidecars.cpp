#include "cli/files/sidecars.h"

#include "cli/console.h"
#include "core/fail.h"
#include "io/output_file.h"

namespace drove::cli {

namespace fs = std::filesystem;

// Only names that extend the raster's whole name count, because map.prj or map.aux may belong to map.asc.
std::vector<fs::path> sidecars_of(const fs::path& raster) {
  if (raster.empty() || is_stream(raster)) return {};
  std::vector<fs::path> names = {raster};
  if (std::error_code ignored; is_symlink(raster, ignored) && exists(raster, ignored))
    names.push_back(canonical(raster));
  std::vector<fs::path> sidecars;
  for (const fs::path& name : names) {
    for (const char* suffix : {".aux.xml", ".aux", ".AUX", ".ovr", ".OVR", ".ovr.ovr", ".ovr.aux.xml", ".msk", ".MSK",
                               ".msk.ovr", ".msk.aux.xml", ".vat.dbf", ".vat.cpg"}) {
      sidecars.emplace_back(name.string() + suffix);
    }
  }
  return sidecars;
}

void remove_sidecars(const fs::path& raster) {
  for (const fs::path& sidecar : sidecars_of(raster)) {
    std::error_code error;
    if (is_regular_file(sidecar, error) && !fs::remove(sidecar, error)) {
      warn({fmt::format("{}: it describes the map that was replaced, and cannot be removed: {}; remove it yourself",
                        sidecar.string(), error.message())});
    }
  }
}

}  // namespace drove::cli
