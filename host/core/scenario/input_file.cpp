#include "core/scenario/input_file.h"

#include <array>

namespace drove {

void InputFile::add(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  constexpr std::array kCompanions = {".prj", ".hdr", ".dbf", ".shx", ".cpg", ".tfw",  ".wld",    ".pgw",
                                      ".jgw", ".bpw", ".rdc", ".ige", ".msk", ".sgrd", ".aux.xml"};
  paths.push_back(path);
  for (const char* ending : kCompanions) {
    for (const fs::path& other : {fs::path(path).replace_extension(ending), fs::path(path) += ending}) {
      if (std::error_code ignored; other != path && exists(other, ignored)) paths.push_back(other);
    }
  }
}

}  // namespace drove
