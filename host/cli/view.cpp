// The `view` and `render` commands. With the viewer, they are a module; see io/modules.h.
#include <algorithm>
#include <charconv>

#include "cli/console.h"
#include "cli/files/guard.h"
#include "cli/setup.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "io/hdf5/file.h"
#include "io/text.h"
#include "viewer/render/film.h"
#include "viewer/viewer.h"

namespace drove::cli {
namespace {

std::array<int, 2> size_in(const std::string& text) {
  glm::ivec2 size = {};
  const char* end = text.data() + text.size();
  const char* cross = std::from_chars(text.data(), end, size.x).ptr;
  const bool parsed =
      cross != end && (*cross == 'x' || *cross == 'X') && std::from_chars(cross + 1, end, size.y).ptr == end;
  if (!parsed) bad_input("--size {}: write WIDTHxHEIGHT, such as 1920x1080", text);
  return {size.x, size.y};
}

viewer::Settings settings_of(const ViewArguments& arguments) {
  PictureRequest request = arguments.picture;
  request.size = size_in(arguments.size);
  request.name_prefix = "--";
  viewer::Settings settings = viewer::Settings::from(request);
  settings.options = options_of(arguments.device, nullptr, rules_in(arguments.scenario.rules));
  settings.notify = [](const std::string& message) { warn({message}); };
  return settings;
}

std::unique_ptr<viewer::Source> open_source(const ViewArguments& arguments, viewer::Settings& settings) {
  const ScenarioArguments& given = arguments.scenario;
  SetupProgress progress(kReadingScenario);
  if (extension_of(given.scenario) != ".h5" && !is_hdf5(given.scenario)) {
    check_agents_fit(given.agents, settings.options);
    Scenario scenario = load_scenario(given);
    if (!arguments.drape.empty())
      scenario.set("picture.drape.file", std::filesystem::absolute(arguments.drape).string());
    // The scenario keeps the files that it has read, so open_world does not read them again.
    const CustomRule* rules = settings.options.rule;
    progress.now(placing(model_of(scenario, rules)->agent_count, rules != nullptr));
    std::unique_ptr<viewer::Source> source = viewer::open_world(scenario, settings.options);
    settings.options = options_of(*source->world());
    warn(source->world()->warnings());
    return source;
  }
  if (given.agents || given.seed || !given.settings.empty() || !given.terrain.empty()) {
    bad_input("{}: a recording cannot be changed; leave out --agents, --seed, --set and --terrain", given.scenario);
  }
  settings.options.backend = Backend::kCpu;
  settings.options = resolve(settings.options);
  progress.now("reading the recording");
  return viewer::open_recording(given.scenario, arguments.drape);
}

// For a recording, returns the number of frames to advance without passing --steps.
u32 steps_to_render(viewer::Source& source, std::optional<std::int64_t> last_step) {
  if (source.world() != nullptr) return model_of(*source.world())->steps;
  u32 frames = 0;
  while (frames + 1 < source.frame_count() && (!last_step || source.step_of(frames + 1) <= *last_step)) ++frames;
  return frames;
}

void check_film(const ViewArguments& arguments, viewer::Source& source, u32 steps) {
  FileGuard guard;
  guard.reads(arguments.drape, "--drape");
  if (source.world() == nullptr) {
    guard.reads(arguments.scenario.scenario, "the recording");
  } else {
    guard.reads(arguments.scenario);
    guard.reads(model_of(*source.world())->inputs);
  }
  const u64 frames = 1 + (u64{steps} + arguments.every - 1) / arguments.every;
  for (const std::string& path : viewer::files_of_film(arguments.out, frames)) guard.writes(path, "--out");
}

// What `view` opens with no scenario: a million agents, if the machine can step them at a watchable pace.
std::string example_for(const Options& options) {
  constexpr int kManyThreads = 16;
  const Options resolved = resolve(options);
  const bool is_fast = resolved.backend == Backend::kCuda || resolved.threads >= kManyThreads;
  note(is_fast ? "opening the example serengeti; `drove examples` lists the others"
               : "opening the example wolves, which suits this machine; serengeti has a million, and `drove examples` "
                 "lists all");
  return is_fast ? "serengeti" : "wolves";
}

int view(const ViewArguments& given) {
  ViewArguments arguments = given;
  viewer::Settings settings = settings_of(arguments);
  if (arguments.scenario.scenario.empty()) arguments.scenario.scenario = example_for(settings.options);
  std::unique_ptr<viewer::Source> source = open_source(arguments, settings);
  warn(settings.check(*source));
  catch_signals();
  const std::optional<u32> pause_at =
      arguments.scenario.steps ? std::optional(static_cast<u32>(*arguments.scenario.steps)) : std::nullopt;
  source = viewer::show(std::move(source), settings,
                        {arguments.scenario.scenario, arguments.paused, pause_at, [] { return stop_signal() != 0; }});
  if (const World* world = source->world())
    print(fmt::format("closed at step {}, with state hash {:016x}\n", world->steps_taken(), world->state_hash()));
  return exit_status(stop_signal());
}

int render(const ViewArguments& arguments) {
  viewer::Settings settings = settings_of(arguments);
  const std::unique_ptr<viewer::Source> source = open_source(arguments, settings);
  warn(settings.check(*source));
  catch_signals();
  const u32 steps = steps_to_render(*source, arguments.scenario.steps);
  check_film(arguments, *source, steps);
  ProgressBar bar(steps, source->world() != nullptr ? "steps" : "frames");
  viewer::render(*source, settings,
                 {arguments.out, steps, arguments.every, arguments.fps, !arguments.no_legend, [&](u32 done) {
                    bar.update(done);
                    return stop_signal() == 0;
                  }});
  return exit_status(stop_signal());
}

}  // namespace
}  // namespace drove::cli

DROVE_MODULE_ENTRY {
  static constexpr drove::cli::ViewerCommands kCommands = {
      {drove::viewer::open_studio}, drove::cli::view, drove::cli::render};
  return static_cast<const drove::ViewerModule*>(&kCommands);
}
