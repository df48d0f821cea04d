set(glad ${CMAKE_CURRENT_BINARY_DIR}/glad)
add_custom_command(OUTPUT ${glad}/src/gl.c ${glad}/include/glad/gl.h VERBATIM
  COMMAND ${CMAKE_COMMAND} -E env --unset=PYTHONPATH --unset=PYTHONNOUSERSITE
    ${GLAD} --quiet --reproducible --api gl:core=3.3 --extensions GL_KHR_debug --out-path ${glad} c)
add_library(drove_glad STATIC ${glad}/src/gl.c)
target_include_directories(drove_glad SYSTEM PUBLIC ${glad}/include)

file(GLOB shaders CONFIGURE_DEPENDS shaders/*.glsl)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${shaders})
foreach(path IN LISTS shaders)
  get_filename_component(name ${path} NAME_WE)
  file(READ ${path} text)
  string(APPEND cases "  if (name == \"${name}\") return R\"glsl(${text})glsl\";\n")
endforeach()
file(CONFIGURE OUTPUT shaders.cpp @ONLY CONTENT [[
#include "viewer/render/gl.h"
std::string_view drove::viewer::shader_source(std::string_view name) {
@cases@  return {};
}
]])

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
if(DROVE_CUDA)
  list(TRANSFORM sources REPLACE no_cuda_link.cpp cuda_link.cu)
endif()
add_library(drove_graphics STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/shaders.cpp)
_drove_exact_arithmetic(drove_graphics)
_drove_compile_in_batches(drove_graphics)
target_compile_definitions(drove_graphics PRIVATE GLFW_INCLUDE_NONE)
target_link_libraries(drove_graphics PUBLIC drove_io drove_glad glm::glm PRIVATE glfw PNG::PNG PkgConfig::drove_imgui PkgConfig::drove_egl ${CMAKE_DL_LIBS})
