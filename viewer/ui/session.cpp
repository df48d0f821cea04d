#include "viewer/ui/session.h"

#include <imgui.h>

#include <algorithm>
#include <glm/gtc/type_ptr.hpp>

#include "core/fail.h"
#include "core/front_end.h"
#include "io/output_file.h"

namespace drove::viewer {
namespace {

constexpr size_t kHistory = 240;

// The initial playback speed. A live world gets at least 20 steps a second, so that it looks smooth.
float first_speed(Source& source) {
  return source.world() != nullptr ? std::max(static_cast<float>(20 * model_of(*source.world())->dt), 1.0f) : 4;
}

u64 predators_of(const Model& model) {
  u64 predators = 0;
  for (size_t k = 0; k < model.species.size(); ++k) {
    const kernels::Species& species = model.species[k].parameters;
    predators |= species.enemies | (species.get<kernels::Hunt>().on ? 1ULL << k : 0);
  }
  return predators;
}

}  // namespace

Session::Session(std::unique_ptr<Source> source, const Settings& settings, const WindowJob& job)
    : paused(job.paused),
      following(settings.follow.has_value()),
      speed(first_speed(*source)),
      display(settings.display_for(*source)),
      settings_(settings),
      name_(job.title),
      painter_(settings.options),
      runner_(std::move(source), painter_, {paused, speed, job.pause_at}) {}

std::unique_ptr<Source> Session::close() { return runner_.stop(); }

void Session::update() {
  runner_.set_pace(paused, speed);
  Updates updates = runner_.take_updates();
  paused = paused || updates.stopped;
  stages = updates.stages;
  for (const std::string& problem : updates.messages) {
    say(problem);
    settings_.notify(problem);
  }
  if (updates.shot) {
    waiting_ = false;
    if (updates.shot->scenery) accept(std::move(*updates.shot), updates.measured_at);
  }
  if (waiting_ || !(stale_ || updates.changed)) return;
  runner_.request_shot(display);
  waiting_ = true;
  stale_ = false;
}

void Session::accept(Shot shot, u32 measured_at) {
  const bool is_new_scenery = shot.scenery != shot_.scenery;
  if (is_new_scenery || measured_at < measured_at_) history.clear();
  if (std::exchange(measured_at_, measured_at) != measured_at || history.empty()) history.push_back(shot.statistics);
  if (history.size() > kHistory) history.pop_front();
  shot_ = std::move(shot);
  if (is_new_scenery && std::exchange(resets_camera_, false)) {
    settings_.aim(camera, shot_);
    if (shot_.field == nullptr && shot_.model && !settings_.overlay && default_overlay(*shot_.model) != Overlay::kNone)
      look(display.coloring, default_overlay(*shot_.model));
  }

  // Once a query by click or by species has found an agent, query by its id so that the same one stays selected.
  const Inspected& one = shot_.inspected;
  if (shot_.display.query.by != display.query.by || shot_.display.query.id != display.query.id ||
      display.query.by == Query::By::kNothing)
    return;
  if (one.found == 0) return deselect();
  display.query = {.by = Query::By::kId, .id = one.id()};
  if (std::exchange(wants_to_drive_, false)) {
    driven_ = one.id();
    say("Drive with W A S D or the arrows, or hold the left button. P lets go.");
  }
  if (following) camera.target = glm::make_vec3(one.position.axes);
}

std::string Session::title() const {
  std::string text =
      fmt::format("drove: {}, step {}, {} agents{}", name_, shot_.step, shot_.count, paused ? ", paused" : "");
  if (!shot_.scenery || shot_.inspected.found == 0) return text;
  const Coordinates& origin = shot_.scenery->backdrop.origin;
  return text + fmt::format(", {} {} at {:.1f} {:.1f}", driven_ ? "driving" : "agent", shot_.inspected.id(),
                            origin[0] + shot_.inspected.position[0], origin[1] + shot_.inspected.position[1]);
}

void Session::say(const std::string& text) {
  message = text;
  message_time = ImGui::GetTime();
}

void Session::on_world(const std::string& name, std::function<void(World&)> change) {
  runner_.post(name, [change = std::move(change)](std::unique_ptr<Source>& source) {
    if (source->world() != nullptr) change(*source->world());
  });
}

void Session::single_step() {
  paused = true;
  runner_.post("", [](std::unique_ptr<Source>& source) { source->advance(1); });
}

void Session::reset() {
  deselect();
  runner_.post("reset", [](std::unique_ptr<Source>& source) { source->rewind(); });
}

void Session::seek(size_t frame) {
  runner_.post("seek", [frame](std::unique_ptr<Source>& source) { source->seek(frame); });
}

void Session::open_example(const std::string& name) {
  deselect();
  name_ = name;
  resets_camera_ = true;
  settings_ = {.size = settings_.size, .options = settings_.options, .notify = settings_.notify};
  look(Coloring::kSpecies, Overlay::kNone);
  runner_.post("open", [name, options = settings_.options](std::unique_ptr<Source>& source) {
    source = open_world(Scenario::load(name), options);
  });
}

void Session::set(const std::string& key, std::optional<Value> value) {
  on_world(key, [key, value = std::move(value)](World& world) {
    world.update(value ? world.scenario().set(key, *value) : world.scenario().erase(key));
  });
}

void Session::save_scenario() {
  if (!shot_.model) return say("A recording has no scenario to tune.");
  std::string path = "tuned.toml";
  std::error_code ignored;
  for (int k = 2; std::filesystem::exists(path, ignored); ++k) path = fmt::format("tuned-{}.toml", k);
  say("Saved as " + std::filesystem::absolute(path, ignored).string());
  on_world("", [path](World& world) { write_file(path, world.scenario().to_toml()); });
}

void Session::look(Coloring coloring, Overlay overlay) {
  display.coloring = coloring;
  display.overlay = overlay;
  stale_ = true;
}

void Session::toggle_trails() {
  // Long enough for the first species to cover a twentieth of the view.
  const double seconds = settings_.trail_seconds > 0
                             ? settings_.trail_seconds
                             : camera.distance / 20 / std::max(shot_.species[0].max_speed / 2, 0.01f);
  display.trail_seconds = display.trail_seconds > 0 ? 0 : seconds;
  stale_ = true;
}

void Session::ask(const Query& query) {
  // Uses `release_all` because `World::release` throws if the agent has left the world in the meantime.
  if (std::exchange(driven_, std::nullopt)) on_world("drive", release_all);
  driven_velocity_.reset();
  wants_to_drive_ = false;
  display.query = query;
  stale_ = true;
}

void Session::select_at(glm::vec2 pixel) {
  constexpr float kPixels = 14;
  const glm::vec3 eye = camera.eye();
  const glm::vec3 direction = camera.ray(pixel);
  // An agent's position is at its feet, so when zoomed in, widen the tolerance from kPixels to a body length.
  const float tolerance = std::max(kPixels / camera.focal_length(), shot_.species[0].look.length / camera.distance);
  ask({.by = Query::By::kRay,
       .eye = Vec3::from(&eye.x),
       .direction = Vec3::from(&direction.x),
       .tolerance = tolerance});
}

void Session::deselect() {
  following = false;
  ask({});
}

void Session::move_goal(glm::vec2 pixel) {
  places_goal = false;
  const std::optional<glm::vec3> hit = shot_.scenery->hit(camera.eye(), camera.ray(pixel), camera.target.z);
  if (!hit || !shot_.model) return;
  const std::vector<SpeciesModel>& all = shot_.model->species;
  const auto with_goal =
      std::ranges::find_if(all, [](const SpeciesModel& one) { return one.parameters.get<kernels::Goal>().on; });
  const SpeciesModel& species = shot_.inspected.found != 0 ? all[shot_.inspected.species]
                                : with_goal != all.end()   ? *with_goal
                                                           : all[0];
  Value::List point;
  for (int a = 0; a < shot_.model->dimensions(); ++a)
    point.emplace_back(std::round((shot_.model->origin[a] + (*hit)[a]) * 100) / 100);
  on_world("goal", [key = species.key + ".goal", point](World& world) {
    world.update(world.scenario()
                     .erase(key + ".waypoints")
                     .erase(key + ".exits")
                     .erase(key + ".direction")
                     .set(key + ".point", point));
  });
}

void Session::toggle_driving() {
  if (driven_) return ask(display.query);
  if (!shot_.model) return say("A recording cannot be steered.");
  const u64 predators = predators_of(*shot_.model);
  if (shot_.inspected.found == 0 && predators == 0)
    return say("There is no predator here. Click any agent and press P to drive it, or pick the example wolves.");
  if (shot_.inspected.found == 0) ask({.by = Query::By::kSpecies, .species = predators});
  wants_to_drive_ = stale_ = true;
}

void Session::drive(glm::vec3 direction) {
  const glm::vec3 velocity = direction * shot_.species[shot_.inspected.species].max_speed;
  if (!driven_ || std::exchange(driven_velocity_, velocity) == velocity) return;
  on_world("drive", [id = *driven_, velocity](World& world) {
    world.take_over({&id, 1}, {&velocity.x, static_cast<size_t>(world.dimensions())});
  });
}

}  // namespace drove::viewer
