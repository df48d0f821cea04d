# What the program shares with the viewer's module.
add_library(drove_cli_common STATIC console.cpp setup.cpp files/endings.cpp files/guard.cpp)
target_link_libraries(drove_cli_common PUBLIC drove_io)

add_executable(drove_cli main.cpp bench.cpp bench_report.cpp command_line.cpp examples.cpp export.cpp facts.cpp info.cpp
  machine.cpp measurements.cpp outputs.cpp run.cpp summary.cpp usage.cpp ../mpi/launch.cpp
  files/feature_file.cpp files/final_state.cpp files/plot_file.cpp files/sidecars.cpp
  sweep/facts_file.cpp sweep/means.cpp sweep/plan.cpp sweep/plot.cpp sweep/sweep.cpp sweep/table.cpp
  sweep/window.cpp)
_drove_compile_in_batches(drove_cli_common drove_cli)
set_target_properties(drove_cli PROPERTIES OUTPUT_NAME drove INSTALL_RPATH $ORIGIN/${modules_from_program})
target_link_libraries(drove_cli PRIVATE drove_cli_common CLI11::CLI11 nlohmann_json::nlohmann_json)
target_link_options(drove_cli PRIVATE LINKER:--as-needed)
# Nothing here is hot, and optimizing CLI11 and the JSON library would take longer than any kernel does.
target_compile_options(drove_cli PRIVATE $<$<CONFIG:Release>:-Og>)
add_dependencies(drove_cli drove_modules)

if(DROVE_VIEWER)
  _drove_add_module(viewer view.cpp)
  target_link_libraries(drove_viewer PRIVATE drove_graphics drove_cli_common)
endif()
