#include "io/modules.h"

#include <dlfcn.h>
#include <link.h>

#include <filesystem>

#include "core/fail.h"

namespace drove {
namespace {

namespace fs = std::filesystem;

// The folder of the program or library that this code was linked into.
fs::path own_folder() {
  Dl_info info = {};
  void* entry = nullptr;
  dladdr1(reinterpret_cast<void*>(&own_folder), &info, &entry, RTLD_DL_LINKMAP);
  // A program's entry in the link map has no name.
  const char* name = static_cast<const link_map*>(entry)->l_name;
  std::error_code ignored;
  return fs::canonical(*name != '\0' ? name : "/proc/self/exe", ignored).parent_path();
}

// Found while this code is being loaded, because the library's path may be relative, and the host may change directory.
const fs::path kOwnFolder = own_folder();

}  // namespace

const void* load_module(const Module& module, std::string_view needed_by) {
  const std::string file = fmt::format("libdrove_{}.so", module.name);
  // From libdrove.so; from a module or the Python package; from the program, as built and as installed.
  for (const char* folder : {"drove", ".", "../lib/drove", DROVE_MODULES_FROM_PROGRAM}) {
    const fs::path path = kOwnFolder / folder / file;
    if (std::error_code ignored; kOwnFolder.empty() || !is_regular_file(path, ignored)) continue;
    void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* entry = library != nullptr ? dlsym(library, "drove_module_entry") : nullptr;
    if (entry != nullptr) return reinterpret_cast<const void* (*)()>(entry)();
    bad_input(
        "{}: drove's {} module cannot be loaded ({}); install {}, or build drove on this system if it has other "
        "versions",
        needed_by, module.title, dlerror(), module.packages);
  }
  bad_input("{}: this build has no {} (there is no {}); install {}, and build drove again", needed_by, module.title,
            file, module.build_packages);
}

}  // namespace drove
