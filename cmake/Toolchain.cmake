# Languages, and the settings that all of drove's own targets share.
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

if(DROVE_CUDA)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # Machine code for each major architecture that this nvcc knows, and PTX for those that come later.
    execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-arch OUTPUT_VARIABLE known)
    string(REGEX MATCHALL "_(75|[89]0|1[0-9]0)" majors "${known}")
    list(TRANSFORM majors REPLACE "_(.*)" "\\1-real")
    set(CMAKE_CUDA_ARCHITECTURES 75-virtual ${majors} CACHE STRING "CUDA architectures")
  endif()
  enable_language(CUDA)
  find_package(CUDAToolkit 12 REQUIRED)
endif()

# Most of a host file's compile time is its headers, so such files are compiled several at a time.
option(DROVE_UNITY "Compile the host's sources in batches" ON)
function(_drove_compile_in_batches)
  set_target_properties(${ARGN} PROPERTIES UNITY_BUILD ${DROVE_UNITY} UNITY_BUILD_BATCH_SIZE 12)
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
