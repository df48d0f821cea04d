# A project of its own, which `tests/platforms arm64` cross-compiles: the core, and the tests that compare instruction sets.
cmake_minimum_required(VERSION 3.22)
project(drove_arm64 LANGUAGES C CXX)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)

find_program(ccache ccache)
if(ccache)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${ccache})
endif()

# The libraries are used header-only, from this machine's packages, so that no ARM packages are needed.
set(headers ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${headers})
foreach(folder fmt toml++ hwy)
  file(CREATE_LINK /usr/include/${folder} ${headers}/${folder} SYMBOLIC)
endforeach()
foreach(library fmt tomlplusplus hwy)
  add_library(${library}::${library} INTERFACE IMPORTED)
  target_include_directories(${library}::${library} INTERFACE ${headers})
  # An empty package file, for find_package to find.
  set(${library}_DIR ${PROJECT_BINARY_DIR})
  file(CONFIGURE OUTPUT ${library}-config.cmake CONTENT "")
endforeach()
add_compile_definitions(FMT_HEADER_ONLY)

add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
add_subdirectory(${root} drove)
add_subdirectory(${root}/tests/lanes lanes)
_drove_compile_rule(drove_test_rule Probe ${root}/tests/unit/probe.h)

set(sources all_pairs_test.cpp lanes_test.cpp reference.cpp same_bits_test.cpp support.cpp)
list(TRANSFORM sources PREPEND ${root}/tests/unit/)
add_executable(arm64_tests neon_test.cpp ${sources})
target_link_libraries(arm64_tests PRIVATE drove_test_lanes drove_test_rule drove_io gmock gtest_main)
target_compile_definitions(arm64_tests PRIVATE DROVE_FIXTURES="${root}/tests/fixtures")
set_target_properties(arm64_tests PROPERTIES CXX_STANDARD 20)
# Quicker to compile, except for the reference, which is slow to run.
_drove_compile_in_batches(arm64_tests)
target_compile_options(arm64_tests PRIVATE -O0)
set_source_files_properties(${root}/tests/unit/reference.cpp PROPERTIES COMPILE_OPTIONS -O1)
