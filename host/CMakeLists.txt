file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS core/*.cpp)
add_library(drove_core STATIC ${core_sources})
target_compile_definitions(drove_core PRIVATE DROVE_VERSION="${PROJECT_VERSION}")
target_link_libraries(drove_core PUBLIC drove_kernels fmt::fmt Threads::Threads)

include(../cmake/Builtins.cmake)
drove_embed_scenarios(${CMAKE_CURRENT_BINARY_DIR}/builtins.cpp)
drove_embed_toolchain(${CMAKE_CURRENT_BINARY_DIR}/toolchain.cpp)
file(GLOB io_sources CONFIGURE_DEPENDS io/*.cpp io/rules/*.cpp io/tables/*.cpp io/hdf5/*.cpp)
add_library(drove_io STATIC ${io_sources} ${CMAKE_CURRENT_BINARY_DIR}/builtins.cpp ${CMAKE_CURRENT_BINARY_DIR}/toolchain.cpp)
target_link_libraries(drove_io PUBLIC drove_core PRIVATE tomlplusplus::tomlplusplus)
target_compile_definitions(drove_io PRIVATE DROVE_MODULES_FROM_PROGRAM="${modules_from_program}")
_drove_compile_in_batches(drove_core drove_io)
# The GDAL and HDF5 modules link these. In a batch, they would bring the whole engine into each module.
set_source_files_properties(core/geometry/terrain.cpp io/output_file.cpp io/text.cpp ${CMAKE_CURRENT_BINARY_DIR}/toolchain.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(DROVE_GDAL)
  file(GLOB sources CONFIGURE_DEPENDS io/gdal/*.cpp)
  _drove_add_module(gdal ${sources})
  target_link_libraries(drove_gdal PRIVATE GDAL::GDAL)
endif()
if(DROVE_HDF5)
  file(GLOB sources CONFIGURE_DEPENDS io/hdf5/module/*.cpp)
  _drove_add_module(hdf5 ${sources})
  target_link_libraries(drove_hdf5 PRIVATE HDF5::HDF5)
endif()
if(DROVE_MPI)
  _drove_add_module(mpi mpi/module.cpp)
  target_link_libraries(drove_mpi PRIVATE MPI::MPI_CXX)
endif()

# The installed library: the public C++ classes and the C ABI, and nothing else.
add_library(drove SHARED c/drove.cpp c/host_loop.cpp)
add_library(drove::drove ALIAS drove)
# The whole archives, so that every public member is there, whether or not the C ABI calls it.
target_link_libraries(drove PRIVATE -Wl,--whole-archive $<TARGET_FILE:drove_io> $<TARGET_FILE:drove_core> -Wl,--no-whole-archive drove_io)
add_dependencies(drove drove_modules)
target_link_options(drove PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:--no-undefined LINKER:--as-needed)
target_include_directories(drove PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(drove PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1
  INSTALL_RPATH $ORIGIN/drove
  DROVE_RULE_HEADERS ${PROJECT_SOURCE_DIR} DROVE_WITH_SIMD ${DROVE_SIMD} EXPORT_PROPERTIES DROVE_WITH_SIMD)
target_compile_features(drove INTERFACE cxx_std_20)

if(DROVE_CLI)
  add_subdirectory(cli)
endif()
if(DROVE_PYTHON)
  add_subdirectory(python)
endif()
