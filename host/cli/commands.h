// The commands of the drove program, and their arguments. command_line.cpp fills these from the command line.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/ranks/cluster.h"
#include "drove/world.hpp"
#include "io/studio.h"

namespace drove::cli {

struct ScenarioArguments {
  std::string scenario, terrain;
  std::optional<std::int64_t> steps, agents, seed;
  std::vector<std::string> settings, rules;
};

struct DeviceArguments {
  std::string backend = "auto", simd = "auto";
  int threads = 0;
  std::optional<int> device;
};

struct RunArguments {
  ScenarioArguments scenario;
  DeviceArguments device;
  std::string out, record, checkpoint, resume, stats, passages, map;
  std::uint32_t every = 0, checkpoint_every = 0;
  std::optional<double> map_cell;
  double map_no_data = 0;
  bool json = false, groups = false;
};

struct ExportArguments {
  std::string recording, out, crs, species, start = "1970-01-01";
  std::optional<std::uint32_t> sample;
  std::uint32_t every = 1;
  bool tracks = false, degrees = false;
};

struct InfoArguments {
  std::string file;
  std::vector<std::string> settings, rules;
  bool json = false;
};

struct ExamplesArguments {
  std::string name, out;
};

struct SweepArguments {
  ScenarioArguments scenario;
  DeviceArguments device;
  std::vector<std::string> variations, matches;
  std::uint32_t seeds = 1, every = 1;
  std::string statistic, species, out = "sweep.csv", plot, window;
  bool groups = false;
};

struct BenchArguments {
  std::vector<std::string> scenarios, settings, rules, backends = {"auto"}, simds = {"auto"};
  std::vector<std::int64_t> agents;
  std::vector<int> threads = {0};
  std::optional<std::int64_t> steps;
  std::uint32_t warmup = 5, repeats = 3, settle = 0;
  std::string csv, plot, report;
  bool json = false;
};

struct ViewArguments {
  ScenarioArguments scenario;
  DeviceArguments device;
  std::string size = "1280x720", drape, out;
  PictureRequest picture;
  std::uint32_t every = 1, fps = 30;
  bool paused = false, no_legend = false;
};

// Each returns the exit status. `cluster` is null outside mpirun.
int dispatch(int argc, char** argv);
int run(const RunArguments& arguments, Cluster* cluster);
int sweep(const SweepArguments& arguments, Cluster* cluster);
int export_recording(const ExportArguments& arguments);
int info(const InfoArguments& arguments);
int examples(const ExamplesArguments& arguments);
int bench(const BenchArguments& arguments);

struct ViewerCommands : ViewerModule {
  int (*view)(const ViewArguments& arguments);
  int (*render)(const ViewArguments& arguments);
};

inline const ViewerCommands& viewer_commands(std::string_view command) {
  return static_cast<const ViewerCommands&>(viewer_module(command));
}

}  // namespace drove::cli
