// The command line. docs/commands.md describes it.
#include <CLI/CLI.hpp>
#include <csignal>

#include "cli/commands.h"
#include "core/fail.h"
#include "io/delimited.h"
#include "mpi/launch.h"

namespace drove::cli {
namespace {

// Counts may be written 1_000_000 or 1e6, and a leading zero does not make them octal.
CLI::Validator whole_number(double lowest, double highest = 4e9) {
  return {[=](std::string& text) -> std::string {
            std::string digits = text;
            std::erase(digits, '_');
            const std::optional<double> number = parse_number(digits);
            if (!number || *number != std::floor(*number) || *number < lowest || *number > highest) {
              return fmt::format("'{}' is not allowed; use a whole number from {:.0f} to {:.0f}", text, lowest,
                                 highest);
            }
            text = *number < 0x1p53 ? fmt::format("{:.0f}", *number) : digits;
            return {};
          },
          ""};
}

void add_settings(CLI::App& command, std::vector<std::string>& settings) {
  command.add_option("--set", settings, "Change a key: --set species.deer.terrain.gain=2")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void add_scenario(CLI::App& command, ScenarioArguments& arguments,
                  const char* what = "A TOML file, or a name from `drove examples`") {
  command.add_option("scenario", arguments.scenario, what)->type_name("");
  command.add_option("--steps", arguments.steps, "Steps to take now (default: the scenario's)")
      ->transform(whole_number(0))
      ->type_name("N");
  command.add_option("--agents", arguments.agents, "Scale to N agents in all, at the same density")
      ->transform(whole_number(0, 1e18))
      ->type_name("N");
  command.add_option("--seed", arguments.seed, "The random seed (default: the scenario's)")
      ->transform(whole_number(0, 0x1p63))
      ->type_name("N");
  add_settings(command, arguments.settings);
  command.add_option("--terrain", arguments.terrain, "Put the scenario on this elevation file")->type_name("FILE");
}

void add_device(CLI::App& command, DeviceArguments& arguments) {
  command.add_option("--backend", arguments.backend, "auto takes a GPU if there is one")->type_name("auto|cpu|cuda");
  command.add_option("--threads", arguments.threads, "CPU threads (default: all)")
      ->transform(whole_number(0, 1024))
      ->type_name("N");
  command.add_option("--simd", arguments.simd, "auto, scalar, avx2 or avx512")->type_name("NAME");
  command.add_option("--device", arguments.device, "Which GPU, from 0")
      ->transform(whole_number(0, 1024))
      ->type_name("N");
}

CLI::App* add_run(CLI::App& app, RunArguments& arguments) {
  CLI::App& command = *app.add_subcommand("run", "Run a scenario");
  add_scenario(command, arguments.scenario);
  add_device(command, arguments.device);
  command.add_option("--out", arguments.out, "Write the final state")->type_name("FILE.csv");
  command.add_flag("--json", arguments.json, "Print the summary as one JSON object");
  command.add_option("--record", arguments.record, "Record frames, with an XDMF index for ParaView")
      ->type_name("FILE.h5");
  command.add_option("--stats", arguments.stats, "Write each species' statistics over time")->type_name("FILE.csv");
  command.add_flag("--groups", arguments.groups, "Also find the groups and their sizes");
  command.add_option("--every", arguments.every, "Steps between frames and statistics (default: 10), and checkpoints")
      ->transform(whole_number(1))
      ->type_name("N");
  command.add_option("--map", arguments.map, "Write a GeoTIFF of where the agents have been")->type_name("FILE.tif");
  CLI::Option* checkpoint =
      command.add_option("--checkpoint", arguments.checkpoint, "Save the whole state at the end, and on Ctrl-C")
          ->type_name("FILE.h5");
  command.add_option("--checkpoint-every", arguments.checkpoint_every, "Steps between checkpoints (default: --every)")
      ->transform(whole_number(1))
      ->type_name("N")
      ->needs(checkpoint);
  command.add_option("--resume", arguments.resume, "Go on from a checkpoint; the scenario may then be left out")
      ->type_name("FILE.h5");
  command.footer("Example: drove run herd --terrain my_dem.tif --agents 1e6 --out final.csv");
  return &command;
}

CLI::App* add_info(CLI::App& app, InfoArguments& arguments) {
  CLI::App& command = *app.add_subcommand("info", "Describe this machine's devices, or a file");
  command.add_option("file", arguments.file, "A terrain, scenario, recording or checkpoint, or an example's name")
      ->type_name("");
  add_settings(command, arguments.settings);
  command.add_flag("--json", arguments.json, "Print one JSON object");
  return &command;
}

CLI::App* add_examples(CLI::App& app, ExamplesArguments& arguments) {
  CLI::App& command = *app.add_subcommand("examples", "List the built-in examples, or write one out to start from");
  command.add_option("name", arguments.name, "Print this example's commented scenario")->type_name("");
  command.add_option("--out", arguments.out, "Write it to a file instead")->type_name("FILE.toml");
  return &command;
}

CLI::App* add_sweep(CLI::App& app, SweepArguments& arguments) {
  CLI::App& command = *app.add_subcommand("sweep", "Run a scenario over values and seeds, and plot a statistic");
  add_scenario(command, arguments.scenario);
  add_device(command, arguments.device);
  command
      .add_option("--vary", arguments.variations,
                  "Values as A,B,C or FROM:TO:COUNT; the first key is the plot's x axis")
      ->type_name("KEY=VALUES")
      ->allow_extra_args(false);
  command.add_option("--seeds", arguments.seeds, "Runs for each combination, counting up from the seed (default: 1)")
      ->transform(whole_number(1))
      ->type_name("N");
  command.add_option("--stat", arguments.statistic, "The column to plot (default: polarization)")->type_name("NAME");
  command.add_option("--species", arguments.species, "Whose statistic to plot (default: the first)")->type_name("NAME");
  command.add_flag("--groups", arguments.groups, "Also count the groups");
  command.add_option("--out", arguments.out, "The results; runs already in it are skipped (default: sweep.csv)")
      ->type_name("FILE.csv");
  command.add_option("--plot", arguments.plot, "The plot (default: beside --out)")->type_name("FILE.svg");
  command.footer(
      "Example: drove sweep pockets --vary species.sheep.proximity.falloff=0,1,2,3 --seeds 10 --stat groups");
  return &command;
}

CLI::App* add_bench(CLI::App& app, BenchArguments& arguments) {
  CLI::App& command = *app.add_subcommand("bench", "Measure speed and memory");
  const auto add_list = [&](const char* flag, auto& list, const char* help) {
    return command.add_option(flag, list, help)->delimiter(',')->allow_extra_args(false)->type_name("LIST");
  };
  command.add_option("scenes", arguments.scenarios, "flock, herd, sparse, birds (default: all four), or any scenario")
      ->type_name("");
  add_list("--agents", arguments.agents, "Herd sizes, such as 1e4,1e5,1e6")->transform(whole_number(1, 1e18));
  add_list("--backend", arguments.backends, "Such as cpu,cuda");
  add_list("--threads", arguments.threads, "Such as 1,2,4")->transform(whole_number(0, 1024));
  add_list("--simd", arguments.simds, "Such as scalar,avx2");
  add_settings(command, arguments.settings);
  command.add_option("--steps", arguments.steps, "Timed steps (default: the scene's)")
      ->transform(whole_number(1))
      ->type_name("N");
  command.add_option("--warmup", arguments.warmup, "Steps that are thrown away first (default: 5)")
      ->transform(whole_number(0))
      ->type_name("N");
  command.add_option("--repeats", arguments.repeats, "Timed runs, of which the median counts (default: 3)")
      ->transform(whole_number(1, 1000))
      ->type_name("N");
  command.add_option("--settle", arguments.settle, "Time from the state after N steps, when herds have formed")
      ->transform(whole_number(0))
      ->type_name("N");
  command.add_flag("--json", arguments.json, "Print one JSON object");
  command.add_option("--csv", arguments.csv, "Write a table")->type_name("FILE.csv");
  command.add_option("--plot", arguments.plot, "Plot the scaling over agents or threads")->type_name("FILE.svg");
  command
      .add_option("--report", arguments.report,
                  "Run the CPU and the GPU, compare their hashes, and write a file to send us")
      ->type_name("FILE.json");
  return &command;
}

CLI::App* add_picture_command(CLI::App& app, const char* name, const char* help, ViewArguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, help);
  add_scenario(command, arguments.scenario, "A TOML file, a name from `drove examples`, or a recording");
  add_device(command, arguments.device);
  command.add_option("--size", arguments.size, "In pixels (default: 1280x720)")->type_name("WxH");
  command.add_option("--color", arguments.color, "species, heading, speed, density, energy or fear")->type_name("NAME");
  command.add_option("--overlay", arguments.overlay, "none, grid, sound, food or navigation")->type_name("NAME");
  command.add_option("--camera", arguments.camera, "world, herd, top or close")->type_name("NAME");
  command.add_option("--yaw", arguments.yaw, "The camera's bearing; 0 looks north")
      ->check(CLI::Range(-360.0, 360.0))
      ->type_name("DEGREES");
  command.add_option("--pitch", arguments.pitch, "How far it looks down")
      ->check(CLI::Range(-89.0, 90.0))
      ->type_name("DEGREES");
  command.add_option("--distance", arguments.distance, "Its distance from the target")
      ->check(CLI::Range(1e-3, 1e10))
      ->type_name("METERS");
  command.add_option("--target", arguments.target, "What it looks at, in world coordinates")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("X,Y[,Z]");
  command.add_option("--follow", arguments.follow, "Keep this agent in the middle")
      ->transform(whole_number(0, 0x1p32 - 2))
      ->type_name("ID");
  return &command;
}

int dispatch(int argc, char** argv, Cluster* cluster) {
  CLI::App app(
      "drove simulates herds, flocks and crowds of millions, with the same bits on every GPU, CPU and cluster.",
      "drove");
  app.set_version_flag("--version", fmt::format("drove {}", version()));
  app.footer("Start with `drove run herd` or `drove view wolves`. Each command has its own --help.");
  app.require_subcommand(0, 1);
  RunArguments to_run;
  ViewArguments to_view;
  SweepArguments to_sweep;
  BenchArguments to_bench;
  InfoArguments to_describe;
  ExamplesArguments to_list;
  const CLI::App* run_command = add_run(app, to_run);
  CLI::App* view_command = add_picture_command(app, "view", "Watch, tune and play in a window", to_view);
  view_command->add_flag("--paused", to_view.paused, "Start paused");
  CLI::App* render_command = add_picture_command(app, "render", "Make a picture or a film, with no display", to_view);
  render_command
      ->add_option("--out", to_view.out, "FILE.png for the last step, FRAME%04d.png for all, FILE.mp4 or FILE.gif")
      ->required()
      ->type_name("FILE");
  render_command->add_option("--every", to_view.every, "Steps between frames (default: 1)")
      ->transform(whole_number(1))
      ->type_name("N");
  render_command->add_option("--fps", to_view.fps, "Frames per second (default: 30)")
      ->transform(whole_number(1, 240))
      ->type_name("N");
  render_command->add_flag("--no-legend", to_view.no_legend, "Leave out the legend");
  const CLI::App* sweep_command = add_sweep(app, to_sweep);
  const CLI::App* bench_command = add_bench(app, to_bench);
  const CLI::App* info_command = add_info(app, to_describe);
  add_examples(app, to_list);

  // As with most programs, the last of a repeated flag counts.
  for (CLI::App* command : app.get_subcommands({})) {
    for (CLI::Option* option : command->get_options()) {
      if (option->get_expected_max() == 1 && option->get_multi_option_policy() == CLI::MultiOptionPolicy::Throw)
        option->take_last();
    }
  }

  const bool speaks = cluster == nullptr || cluster->rank() == 0;
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return speaks ? app.exit(request) : 0;
  } catch (const CLI::ParseError& error) {
    bad_input("{}; see `drove {}--help`", error.what(),
              app.get_subcommands().empty() ? "" : app.get_subcommands()[0]->get_name() + " ");
  }
  if (app.get_subcommands().empty()) bad_input("give a command\n\n{}", app.help());
  if (*run_command) return run(to_run, cluster);
  if (*sweep_command) return sweep(to_sweep, cluster);
  if (!speaks) return 0;
  if (*view_command) return view(to_view);
  if (*render_command) return render(to_view);
  if (*bench_command) return bench(to_bench);
  return *info_command ? info(to_describe) : examples(to_list);
}

}  // namespace

#ifndef DROVE_HAS_VIEWER
int view(const ViewArguments& /*arguments*/) {
  bad_input("this build has no viewer; build drove with DROVE_VIEWER=ON");
}
int render(const ViewArguments& arguments) { return view(arguments); }
#endif

}  // namespace drove::cli

int main(int argc, char** argv) {
  // A write that fails should give an error message, not a silent death.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  return drove::launch([&](drove::Cluster* cluster) -> drove::Ending {
    try {
      return {drove::cli::dispatch(argc, argv, cluster), ""};
    } catch (const drove::Error& error) {
      return {error.kind() == drove::Error::Kind::kInput ? 2 : 1, error.what()};
    } catch (const std::bad_alloc&) {
      return {1, "out of memory; use fewer agents, a coarser terrain, or more MPI ranks"};
    } catch (const std::exception& error) {
      return {1, error.what()};
    }
  });
}
