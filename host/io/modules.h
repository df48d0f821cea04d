// The parts of drove that need large libraries are shared objects of their own, which are loaded when first used. So
// drove starts where those libraries are missing, or have other versions than it was built with.
#pragma once

#include <string>
#include <string_view>

// Each module defines this function, which returns its interface.
#define DROVE_MODULE_ENTRY extern "C" __attribute__((visibility("default"))) const void* drove_module_entry()

namespace drove {

struct Module {
  const char* name;            // As in CMake's _drove_add_module.
  const char* title;           // For messages.
  const char* packages;        // The Debian packages that it needs to run,
  const char* build_packages;  // and to be built.
};

// Returns the module's interface. If it cannot be loaded, throws an input error that starts with `needed_by` and says
// what to install. A module is never unloaded.
const void* load_module(const Module& module, std::string_view needed_by);

}  // namespace drove
