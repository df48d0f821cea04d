find_package(GTest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS unit/*.cpp)
if(NOT DROVE_GDAL OR NOT DROVE_HDF5)
  list(FILTER sources EXCLUDE REGEX files_test)
endif()

# The sanitizers already cover the fused kernel, and a second copy of it would take them minutes to compile.
if(DROVE_HDF5 AND NOT CMAKE_CXX_FLAGS MATCHES -fsanitize=)
  _drove_compile_rule(drove_test_rule Probe unit/probe.h)
else()
  add_library(drove_test_rule INTERFACE)
  list(FILTER sources EXCLUDE REGEX custom_rule_test)
endif()

add_subdirectory(lanes)
add_executable(drove_tests ${sources} ${PROJECT_SOURCE_DIR}/host/c/drove.cpp ${PROJECT_SOURCE_DIR}/host/c/host_loop.cpp)
target_link_libraries(drove_tests PRIVATE drove_test_lanes drove_test_rule drove_io GTest::gmock GTest::gtest_main)
target_compile_definitions(drove_tests PRIVATE DROVE_SOURCE="${PROJECT_SOURCE_DIR}" DROVE_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
add_dependencies(drove_tests drove_modules)
# Quicker to compile, except for two files that are slow to run.
_drove_compile_in_batches(drove_tests)
target_compile_options(drove_tests PRIVATE -O0)
set_source_files_properties(unit/reference.cpp unit/root_test.cpp PROPERTIES COMPILE_OPTIONS -O1)

# The suites are read from the sources, so a change to one configures again.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
set(suites "")
foreach(source IN LISTS sources)
  file(READ ${source} text)
  string(REGEX MATCHALL "\n *TEST(_F|_P)?\\([ \n]*[A-Za-z0-9_]+" found "\n${text}")
  list(TRANSFORM found REPLACE ".*\\([ \n]*" "")
  list(APPEND suites ${found})
endforeach()
list(REMOVE_DUPLICATES suites)

set(only_on_the_cpu Behavior Root Threads Scenarios Tables Files HostLoopInC)
foreach(suite IN LISTS suites)
  # The second pattern is for TEST_P, whose names are Prefix/Suite.Test/0.
  set(run $<TARGET_FILE:drove_tests> --gtest_filter=${suite}.*:*/${suite}.* --gtest_brief=1)
  add_test(NAME cpu.${suite} COMMAND ${run})
  set_tests_properties(cpu.${suite} PROPERTIES FAIL_REGULAR_EXPRESSION " 0 tests from"
    ENVIRONMENT LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.txt)
  if(DROVE_CUDA AND NOT suite IN_LIST only_on_the_cpu)
    add_test(NAME cuda.${suite} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/with_cuda ${run})
    set_tests_properties(cuda.${suite} PROPERTIES SKIP_RETURN_CODE 77 FAIL_REGULAR_EXPRESSION " 0 tests from")
  endif()
endforeach()

if(DROVE_PYTHON AND DROVE_VIEWER AND DROVE_MPI AND DROVE_GDAL AND DROVE_HDF5)
  add_subdirectory(stand_ins)
  file(GLOB scripts CONFIGURE_DEPENDS system/test_*.py)
  foreach(script IN LISTS scripts)
    string(REGEX REPLACE ".*/test_(.*).py" "system.\\1" name ${script})
    add_test(NAME ${name} COMMAND ${Python_EXECUTABLE} -B -m pytest -q -rs ${script})
    # With a cost they start first, and the quick tests fill in at the end.
    set_tests_properties(${name} PROPERTIES COST 100 TIMEOUT 900 ENVIRONMENT "DROVE_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_BINARY_DIR}/python")
  endforeach()
endif()

# Tests share the cores, so an idle thread must sleep and not spin.
get_directory_property(all_tests TESTS)
set_property(TEST ${all_tests} APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive)
