# Writes a source file that holds the built-in scenarios.
function(drove_embed_scenarios output)
  set(entries "")
  foreach(folder examples/scenarios bench/scenes)
    file(GLOB paths CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.toml)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${paths})
    foreach(path IN LISTS paths)
      get_filename_component(name ${path} NAME_WE)
      if(folder STREQUAL bench/scenes)
        set(name bench/${name})
      endif()
      file(READ ${path} text)
      string(APPEND entries "{\"${name}\", R\"toml(${text})toml\"},\n")
    endforeach()
  endforeach()
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "io/builtins.h"
std::span<const drove::Builtin> drove::builtins() {
  static constexpr Builtin kAll[] = {@entries@};
  return kAll;
}
]])
endfunction()

# Writes a source file with the headers and the flags that users' rules are compiled with; see host/io/rules/toolchain.h.
function(drove_embed_toolchain output)
  file(GLOB_RECURSE paths CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/kernels/*.h ${PROJECT_SOURCE_DIR}/kernels/*.cuh)
  set(headers "")
  foreach(path IN LISTS paths ITEMS host/include/drove/rule.hpp)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${path})
    file(READ ${PROJECT_SOURCE_DIR}/${path} text)
    string(REPLACE host/include/ "" path ${path})
    string(APPEND headers "{\"${path}\", R\"header(${text})header\"},\n")
  endforeach()
  _drove_exact_flags(cxx cuda)
  set(cpu "")
  foreach(level RANGE 3)
    foreach(compiler GNU Clang)
      _drove_simd_flags(${level} ${compiler} flags)
      string(JOIN " " flags ${cxx} ${flags})
      string(APPEND cpu "\"${flags}\",\n")
    endforeach()
  endforeach()
  if(CMAKE_CUDA_RUNTIME_LIBRARY STREQUAL Shared)
    list(APPEND cuda -cudart=shared)
  endif()
  list(JOIN cuda " " cuda)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "io/rules/toolchain.h"
std::span<const drove::EmbeddedHeader> drove::embedded_headers() {
  static const EmbeddedHeader kAll[] = {@headers@};
  return kAll;
}
const char* drove::cpu_flags(int simd, bool is_clang) {
  static constexpr const char* kAll[] = {@cpu@};
  return kAll[2 * simd + (is_clang ? 1 : 0)];
}
const char* drove::cuda_flags() { return "@cuda@"; }
]])
endfunction()
