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
