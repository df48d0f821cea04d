find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_executable(drove_cli main.cpp bench.cpp bench_report.cpp command_line.cpp console.cpp examples.cpp info.cpp
  measurements.cpp outputs.cpp run.cpp setup.cpp summary.cpp usage.cpp
  sweep/plan.cpp sweep/plot.cpp sweep/sweep.cpp sweep/table.cpp)
_drove_compile_in_batches(drove_cli)
set_target_properties(drove_cli PROPERTIES OUTPUT_NAME drove)
target_link_libraries(drove_cli PRIVATE drove_io CLI11::CLI11 nlohmann_json::nlohmann_json)
target_link_options(drove_cli PRIVATE LINKER:--as-needed)

if(DROVE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_sources(drove_cli PRIVATE ../mpi/launch.cpp)
  target_link_libraries(drove_cli PRIVATE MPI::MPI_CXX)
else()
  target_sources(drove_cli PRIVATE ../mpi/no_mpi.cpp)
endif()

if(DROVE_VIEWER)
  target_sources(drove_cli PRIVATE view.cpp)
  target_link_libraries(drove_cli PRIVATE drove_viewer)
else()
  target_sources(drove_cli PRIVATE no_view.cpp)
endif()
