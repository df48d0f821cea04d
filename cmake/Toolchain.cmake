# The settings that all of drove's own targets share.
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

if(PROJECT_IS_TOP_LEVEL)
  find_program(DROVE_CCACHE ccache)
  foreach(language C CXX CUDA)
    if(DROVE_CCACHE AND NOT DEFINED CMAKE_${language}_COMPILER_LAUNCHER)
      set(CMAKE_${language}_COMPILER_LAUNCHER ${DROVE_CCACHE})
    endif()
  endforeach()
endif()

# Most of a small file's compile time is its headers, so such files are compiled several at a time.
option(DROVE_UNITY "Compile the sources in batches" ON)
function(_drove_compile_in_batches)
  set_target_properties(${ARGN} PROPERTIES UNITY_BUILD ${DROVE_UNITY} UNITY_BUILD_BATCH_SIZE 20)
endfunction()

# Where the modules and the bundled libraries are installed, and the way there from the program.
set(module_dir ${CMAKE_INSTALL_LIBDIR}/drove)
file(RELATIVE_PATH modules_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/drove)

# A part that is loaded when it is first used; see host/io/modules.h. It has its own copy of what it uses of drove.
function(_drove_add_module name)
  add_library(drove_${name} MODULE ${ARGN})
  _drove_compile_in_batches(drove_${name})
  set_target_properties(drove_${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY $<TARGET_FILE_DIR:drove>/drove INSTALL_RPATH $ORIGIN)
  target_link_libraries(drove_${name} PRIVATE drove_io)
  target_link_options(drove_${name} PRIVATE LINKER:--no-undefined LINKER:--as-needed LINKER:--exclude-libs,ALL)
  add_dependencies(drove_modules drove_${name})
  set_property(TARGET drove_modules APPEND PROPERTY DROVE_MODULES drove_${name})
endfunction()
add_custom_target(drove_modules)
set_property(TARGET drove_modules PROPERTY DROVE_MODULES "")

# The licenses of the small libraries that a prefix or a wheel may carry.
function(_drove_install_notices destination component)
  foreach(package libfmt-dev libtomlplusplus-dev libhwy-dev libgomp1 libpng-dev libstb-dev libimgui-dev)
    install(FILES /usr/share/doc/${package}/copyright DESTINATION ${destination} RENAME ${package} COMPONENT ${component} OPTIONAL)
  endforeach()
endfunction()

add_library(drove_settings INTERFACE)
target_include_directories(drove_settings INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/host ${PROJECT_SOURCE_DIR}/host/include)
set(warnings -Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${DROVE_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  list(APPEND warnings -Wno-restrict)  # GCC 12 reports std::string concatenation falsely.
endif()
target_compile_options(drove_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:C,CXX>:${warnings};-ffp-contract=off;-fno-fast-math;-fno-math-errno>"
  # A host project with no build type still gets a fast simulator.
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:>>:-O2>"
  "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${DROVE_WERROR}>>:--Werror=all-warnings;-Xptxas=--warn-on-spills>")
