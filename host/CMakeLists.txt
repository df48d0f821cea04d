find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS core/*.cpp)
add_library(drove_core STATIC ${core_sources})
target_compile_definitions(drove_core PRIVATE DROVE_VERSION="${PROJECT_VERSION}")
target_link_libraries(drove_core PUBLIC drove_kernels fmt::fmt Threads::Threads)

include(../cmake/Builtins.cmake)
drove_embed_scenarios(${CMAKE_CURRENT_BINARY_DIR}/builtins.cpp)
file(GLOB io_sources CONFIGURE_DEPENDS io/*.cpp)
if(DROVE_FILES)
  list(FILTER io_sources EXCLUDE REGEX no_geo.cpp)
  file(GLOB file_sources CONFIGURE_DEPENDS io/gdal/*.cpp io/hdf5/*.cpp)
endif()
add_library(drove_io STATIC ${io_sources} ${file_sources} ${CMAKE_CURRENT_BINARY_DIR}/builtins.cpp)
target_link_libraries(drove_io PUBLIC drove_core PRIVATE tomlplusplus::tomlplusplus)
_drove_compile_in_batches(drove_core drove_io)
if(DROVE_FILES)
  find_package(GDAL REQUIRED)
  find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
  target_link_libraries(drove_io PRIVATE GDAL::GDAL HDF5::HDF5)
endif()

# The installed library: the public C++ classes and the C ABI, and nothing else.
add_library(drove SHARED c/drove.cpp)
add_library(drove::drove ALIAS drove)
target_link_libraries(drove PRIVATE drove_io)
target_link_options(drove PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:--no-undefined LINKER:--as-needed)
target_include_directories(drove PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(drove PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1
  LINK_LIBRARY_OVERRIDE "WHOLE_ARCHIVE;drove_io;drove_core"
  DROVE_RULE_HEADERS ${PROJECT_SOURCE_DIR} DROVE_WITH_SIMD ${DROVE_SIMD} EXPORT_PROPERTIES DROVE_WITH_SIMD)
target_compile_features(drove INTERFACE cxx_std_20)

if(DROVE_CLI)
  add_subdirectory(cli)
endif()
if(DROVE_PYTHON)
  add_subdirectory(python)
endif()
