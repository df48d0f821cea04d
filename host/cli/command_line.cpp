// The command line. docs/commands.md describes it.
#include <CLI/CLI.hpp>

#include "cli/commands.h"
#include "cli/facts.h"
#include "cli/setup.h"
#include "cli/usage.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/rules/host_rule.h"
#include "io/delimited.h"
#include "mpi/launch.h"

namespace drove::cli {
namespace {

// Counts may be written 1_000_000 or 1e6, and a leading zero does not make them octal.
CLI::Validator whole_number(double lowest, double highest) {
  return {[=](std::string& text) -> std::string {
            std::string digits = text;
            std::erase(digits, '_');
            const std::optional<double> number = parse_number(digits);
            if (!number || *number != std::floor(*number) || *number < lowest || *number > highest) {
              return fmt::format("'{}' is not allowed; use a whole number from {:.0f} to {:.0f}", text, lowest,
                                 highest);
            }
            if (*number < 0x1p53) {
              text = fmt::format("{:.0f}", *number);
            } else if (const long double exact = std::strtold(digits.c_str(), nullptr); exact >= 0x1p53L) {
              text = fmt::format("{:.0f}", exact);  // A double would round such a seed.
            }
            return {};
          },
          ""};
}

template <class T>
CLI::Option* add_count(CLI::App& command, const char* flag, T& count, const char* help, double lowest,
                       double highest = 4e9) {
  return command.add_option(flag, count, help)->transform(whole_number(lowest, highest))->type_name("N");
}

void add_settings(CLI::App& command, std::vector<std::string>& settings) {
  command.add_option("--set", settings, "Change a key: --set species.deer.terrain.gain=2")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

void add_rules(CLI::App& command, std::vector<std::string>& rules) {
  command.add_option("--rule", rules, "Compile and run the rules in this C++ header; may be repeated")
      ->type_name("FILE.h")
      ->allow_extra_args(false);
}

void add_scenario(CLI::App& command, ScenarioArguments& arguments,
                  const char* what = "A TOML file, or a name from `drove examples`") {
  command.add_option("scenario", arguments.scenario, what)->type_name("");
  add_count(command, "--steps", arguments.steps, "Steps to take now (default: the scenario's)", 0);
  add_count(command, "--agents", arguments.agents, "Scale to N agents in all, at the same density", 0, 1e18);
  add_count(command, "--seed", arguments.seed, "The random seed (default: the scenario's)", 0, 0x1p63);
  add_settings(command, arguments.settings);
  add_rules(command, arguments.rules);
  command.add_option("--terrain", arguments.terrain, "Put the scenario on this elevation file")->type_name("FILE");
}

void add_device(CLI::App& command, DeviceArguments& arguments) {
  command.add_option("--backend", arguments.backend, "auto takes a GPU if there is one")->type_name("auto|cpu|cuda");
  add_count(command, "--threads", arguments.threads, "CPU threads (default: all)", 0, limits::kThreads);
  command.add_option("--simd", arguments.simd, "auto, scalar, avx2, avx512 or neon")->type_name("NAME");
  add_count(command, "--device", arguments.device, "Which GPU, from 0", 0, 1024);
}

CLI::App* add_run(CLI::App& app, RunArguments& arguments) {
  CLI::App& command = *app.add_subcommand("run", "Run a scenario");
  add_scenario(command, arguments.scenario);
  add_device(command, arguments.device);
  command.add_option("--out", arguments.out, "Write the final state")->type_name("FILE.csv|gpkg|geojson");
  command.add_flag("--json", arguments.json, "Print the summary as one JSON object");
  command.add_option("--record", arguments.record, "Record frames, with an XDMF index for ParaView")
      ->type_name("FILE.h5");
  command.add_option("--stats", arguments.stats, "Write each species' statistics over time")->type_name("FILE.csv");
  command.add_flag("--groups", arguments.groups, "Also find the groups and their sizes");
  add_count(command, "--every", arguments.every, "Steps between frames and statistics (default: 10), and checkpoints",
            1);
  command.add_option("--passages", arguments.passages, "Write who passed each exit and line, and when")
      ->type_name("FILE.csv");
  CLI::Option* map = command.add_option("--map", arguments.map, "Write a GeoTIFF of where the agents have been")
                         ->type_name("FILE.tif");
  command.add_option("--map-cell", arguments.map_cell, "The map's cell size (default: the terrain's)")
      ->check(CLI::Range(1e-3, 1e9).description(""))
      ->type_name("METERS")
      ->needs(map);
  command.add_option("--map-nodata", arguments.map_no_data, "The value of cells that nobody visited (default: 0)")
      ->check(CLI::Range(-3.4e38, 3.4e38).description(""))
      ->type_name("VALUE")
      ->needs(map);
  CLI::Option* checkpoint = command
                                .add_option("--checkpoint", arguments.checkpoint,
                                            "Save the whole state now and then, at the end, and on Ctrl-C")
                                ->type_name("FILE.h5");
  add_count(command, "--checkpoint-every", arguments.checkpoint_every,
            "Steps between checkpoints (default: --every, or else by time)", 1)
      ->needs(checkpoint);
  command.add_option("--resume", arguments.resume, "Go on from a checkpoint; the scenario may then be left out")
      ->type_name("FILE.h5");
  command.footer("Example: drove run herd --terrain my_dem.tif --agents 1e6 --out final.csv");
  return &command;
}

CLI::App* add_export(CLI::App& app, ExportArguments& arguments) {
  CLI::App& command = *app.add_subcommand("export", "Write a recording's points or tracks for a GIS, or for PedPy");
  command.add_option("recording", arguments.recording, "A file from `drove run --record`")->required()->type_name("");
  command.add_option("--out", arguments.out, "The file to write")->required()->type_name("FILE.gpkg|geojson|csv|txt");
  command.add_flag("--tracks", arguments.tracks, "A line for each agent, in place of a point for each agent and frame");
  CLI::Option* degrees = command.add_flag("--degrees", arguments.degrees, "In longitude and latitude");
  command.add_option("--crs", arguments.crs, "In this system, such as EPSG:32612, or `world` for world coordinates")
      ->type_name("NAME")
      ->excludes(degrees);
  add_count(command, "--sample", arguments.sample, "Only N agents, picked at random but always the same", 1);
  command.add_option("--species", arguments.species, "Only this species")->type_name("NAME");
  add_count(command, "--every", arguments.every, "Only the frames whose step is a multiple of N", 1);
  command.add_option("--start", arguments.start, "The date and time of step 0 (default: 1970-01-01, in UTC)")
      ->type_name("TIME");
  command.footer("Example: drove export run.h5 --tracks --sample 100 --out tracks.gpkg");
  return &command;
}

CLI::App* add_info(CLI::App& app, InfoArguments& arguments) {
  CLI::App& command = *app.add_subcommand("info", "Describe this machine's devices, or a file");
  command
      .add_option("file", arguments.file,
                  "A scenario or example; a terrain, table or vector file; a recording or checkpoint")
      ->type_name("");
  add_settings(command, arguments.settings);
  add_rules(command, arguments.rules);
  command.add_flag("--json", arguments.json, "Print one JSON object");
  command.footer("Example: drove info herd, which lists every key that --set can change");
  return &command;
}

CLI::App* add_examples(CLI::App& app, ExamplesArguments& arguments) {
  CLI::App& command = *app.add_subcommand("examples", "List the built-in examples, or write one out to start from");
  command.add_option("name", arguments.name, "Print this example's commented scenario")->type_name("");
  command.add_option("--out", arguments.out, "Write it to a file instead")->type_name("FILE.toml");
  command.footer("Example: drove examples herd --out my.toml");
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
  add_count(command, "--seeds", arguments.seeds, "Runs for each combination, counting up from the seed (default: 1)",
            1);
  command
      .add_option("--stat", arguments.statistic,
                  "The column to print and plot (default: evacuation_time if there are exits, else polarization)")
      ->type_name("NAME");
  command.add_option("--species", arguments.species, "Whose statistics (default: the first)")->type_name("NAME");
  command.add_flag("--groups", arguments.groups, "Also count the groups");
  CLI::Option* window =
      command.add_option("--window", arguments.window, "Average over these steps, or the last N (default: the last)")
          ->type_name("FROM:TO|N");
  add_count(command, "--every", arguments.every, "Steps between samples in the window (default: 1)", 1)->needs(window);
  command.add_option("--match", arguments.matches, "Rank the combinations by how near they come: --match speed=1.2")
      ->type_name("STAT=VALUE")
      ->allow_extra_args(false);
  command.add_option("--out", arguments.out, "The results; runs already in it are skipped (default: sweep.csv)")
      ->type_name("FILE.csv");
  command.add_option("--plot", arguments.plot, "The plot (default: beside --out)")->type_name("FILE.svg|png");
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
  add_list("--threads", arguments.threads, "Such as 1,2,4")->transform(whole_number(0, limits::kThreads));
  add_list("--simd", arguments.simds, "Such as scalar,avx2");
  add_settings(command, arguments.settings);
  add_rules(command, arguments.rules);
  add_count(command, "--steps", arguments.steps, "Timed steps (default: the scene's)", 1);
  add_count(command, "--warmup", arguments.warmup, "Steps that are thrown away first (default: 5)", 0);
  add_count(command, "--repeats", arguments.repeats, "Timed runs, of which the median counts (default: 3)", 1, 1000);
  add_count(command, "--settle", arguments.settle, "Time from the state after N steps, when herds have formed", 0);
  command.add_flag("--json", arguments.json, "Print one JSON object");
  command.add_option("--csv", arguments.csv, "Write a table")->type_name("FILE.csv");
  command.add_option("--plot", arguments.plot, "Plot the scaling over agents or threads")->type_name("FILE.svg|png");
  command
      .add_option("--report", arguments.report,
                  "Run the CPU and the GPU, compare their hashes, and write a file to send us")
      ->type_name("FILE.json");
  command.footer("Example: drove bench flock --agents 1e4,1e5,1e6 --plot scaling.svg");
  return &command;
}

CLI::App* add_picture_command(CLI::App& app, const char* name, const char* help, ViewArguments& arguments) {
  CLI::App& command = *app.add_subcommand(name, help);
  add_scenario(command, arguments.scenario, "A TOML file, a name from `drove examples`, or a recording");
  add_device(command, arguments.device);
  command.add_option("--size", arguments.size, "In pixels (default: 1280x720)")->type_name("WxH");
  command
      .add_option("--color", arguments.picture.color,
                  "species, heading, speed, density, energy, fear, or a rule's column")
      ->type_name("NAME");
  std::string overlays = "none, grid";
  for (const HostRuleType* type : host_rule_types()) {
    if (type->overlay != nullptr) overlays += fmt::format(", {}", type->overlay);
  }
  command.add_option("--overlay", arguments.picture.overlay, overlays)->type_name("NAME");
  command.add_option("--camera", arguments.picture.camera, "world, herd, top or close")->type_name("NAME");
  command.add_option("--yaw", arguments.picture.viewpoint.yaw, "The camera's bearing; 0 looks north")
      ->check(CLI::Range(-360.0, 360.0).description(""))
      ->type_name("DEGREES");
  command.add_option("--pitch", arguments.picture.viewpoint.pitch, "How far it looks down, from -89 to 90")
      ->check(CLI::Range(-89.0, 90.0).description(""))
      ->type_name("DEGREES");
  command.add_option("--distance", arguments.picture.viewpoint.distance, "Its distance from the target")
      ->check(CLI::Range(1e-3, 1e10).description(""))
      ->type_name("METERS");
  command.add_option("--target", arguments.picture.viewpoint.target, "What it looks at, in world coordinates")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("X,Y[,Z]");
  command.add_option("--follow", arguments.picture.follow, "Keep this agent in the middle")
      ->transform(whole_number(0, 0x1p32 - 2))
      ->type_name("ID");
  command.add_option("--trails", arguments.picture.trails, "Draw where some agents have been for so long")
      ->check(CLI::Range(0.0, 1e9).description(""))
      ->type_name("SECONDS");
  command.add_option("--drape", arguments.drape, "Lay this image, such as a GeoTIFF or a PNG, over the ground")
      ->type_name("FILE");
  return &command;
}

CLI::App* add_view(CLI::App& app, ViewArguments& arguments) {
  CLI::App& command = *add_picture_command(app, "view", "Watch, tune and play in a window", arguments);
  command.get_option("--steps")->description("Pause at this step (default: never)");
  command.add_flag("--paused", arguments.paused, "Start paused");
  command.footer("Without a scenario, it opens an example that suits this machine. In the window, H lists the keys.");
  return &command;
}

CLI::App* add_render(CLI::App& app, ViewArguments& arguments) {
  CLI::App& command = *add_picture_command(app, "render", "Make a picture or a film, with no display", arguments);
  command.add_option("--out", arguments.out, "FILE.png for the last step, FRAME%04d.png for all, FILE.mp4 or FILE.gif")
      ->required()
      ->type_name("FILE");
  add_count(command, "--every", arguments.every, "Steps between frames (default: 1)", 1);
  add_count(command, "--fps", arguments.fps, "Frames per second (default: 30)", 1, 240);
  command.add_flag("--no-legend", arguments.no_legend, "Leave out the legend, the scale bar, the clock and the goals");
  command.footer("Example: drove render murmuration --every 2 --out birds.mp4");
  return &command;
}

}  // namespace

int dispatch(int argc, char** argv) {
  CLI::App app(
      "drove simulates herds, flocks and crowds of millions, with the same bits on every GPU, CPU and cluster.",
      "drove");
  app.set_version_flag("--version", fmt::format("drove {}", version()));
  app.footer("Start with `drove run herd` or `drove view wolves`. Each command has its own --help.");
  app.require_subcommand(0, 1);
  RunArguments to_run;
  ExportArguments to_export;
  ViewArguments to_view;
  SweepArguments to_sweep;
  BenchArguments to_bench;
  InfoArguments to_describe;
  ExamplesArguments to_list;
  const CLI::App* run_command = add_run(app, to_run);
  const CLI::App* view_command = add_view(app, to_view);
  const CLI::App* render_command = add_render(app, to_view);
  const CLI::App* export_command = add_export(app, to_export);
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

  std::vector<const char*> words(argv, argv + argc);
  if (argc > 1 && words[1] == std::string_view("help")) {
    words.erase(words.begin() + 1);
    words.push_back("--help");
  }
  try {
    app.parse(argc, words.data());
  } catch (const CLI::Success& request) {
    return is_first_process() ? app.exit(request) : 0;
  } catch (const CLI::ParseError& error) {
    return launch([&](Cluster*) -> int { bad_input("{}", explain(app, error)); });
  }
  return launch([&](Cluster* cluster) {
    if (app.get_subcommands().empty()) bad_input("give a command\n\n{}", app.help());
    check_ranks_agree(cluster,
                      {{"drove's version", {version()}}, {"the command", {app.get_subcommands()[0]->get_name()}}});
    if (*run_command) return run(to_run, cluster);
    if (*sweep_command) return sweep(to_sweep, cluster);
    if (!is_first(cluster)) return 0;
    if (*view_command) return viewer_commands("view").view(to_view);
    if (*render_command) return viewer_commands("render").render(to_view);
    if (*export_command) return export_recording(to_export);
    if (*bench_command) return bench(to_bench);
    return *info_command ? info(to_describe) : examples(to_list);
  });
}

}  // namespace drove::cli
