#include "viewer/ui/panel.h"

#include <algorithm>

#include "core/fail.h"
#include "io/builtins.h"
#include "viewer/render/colors.h"
#include "viewer/ui/gui.h"

namespace drove::viewer {
namespace {

constexpr ImGuiWindowFlags kFixed = ImGuiWindowFlags_NoTitleBar | ImGuiWindowFlags_NoMove | ImGuiWindowFlags_NoResize;

template <class... Args>
void text(fmt::format_string<Args...> format, Args&&... args) {
  ImGui::TextUnformatted(fmt::format(format, std::forward<Args>(args)...).c_str());
}

bool button_in_row(const char* label) {
  ImGui::SameLine();
  return ImGui::Button(label);
}

void draw_transport(Session& session) {
  const Shot& shot = session.shot();
  text("{} agents, step {}, {:.1f} s", fmt::group_digits(shot.count), shot.step, shot.time);
  if (ImGui::Button(session.paused ? "Play###play" : "Pause###play", {4 * ImGui::GetFontSize(), 0}))
    session.paused = !session.paused;
  if (button_in_row("Step")) session.single_step();
  if (button_in_row("Reset")) session.reset();
  if (button_in_row("Save")) session.save_scenario();
  if (button_in_row("Help")) session.shows_help = !session.shows_help;

  constexpr float kUnlimited = 1024;
  float speed = session.speed > 0 ? session.speed : kUnlimited;
  if (ImGui::SliderFloat("speed", &speed, 1 / 64.0f, kUnlimited, speed < kUnlimited ? "%.2f x" : "flat out",
                         ImGuiSliderFlags_Logarithmic | ImGuiSliderFlags_AlwaysClamp)) {
    session.speed = speed < kUnlimited ? speed : 0;
  }
  if (int frame = static_cast<int>(shot.frame);
      shot.frame_count > 0 && ImGui::SliderInt("time", &frame, 0, static_cast<int>(shot.frame_count) - 1, "frame %d",
                                               ImGuiSliderFlags_AlwaysClamp)) {
    session.seek(static_cast<size_t>(frame));
  }
  if (!ImGui::BeginCombo("example", "open...", ImGuiComboFlags_HeightLarge)) return;
  for (const Builtin& builtin : builtins()) {
    if (ImGui::Selectable(std::string(builtin.name).c_str())) session.open_example(std::string(builtin.name));
    if (ImGui::IsItemHovered()) ImGui::SetTooltip("%s", std::string(builtin.summary()).c_str());
  }
  ImGui::EndCombo();
}

void draw_look(Session& session) {
  auto coloring = static_cast<int>(session.display.coloring);
  auto overlay = static_cast<int>(session.display.overlay);
  std::vector<const char*> names(kColoringNames.begin(), kColoringNames.end());
  for (const std::string& column : session.shot().columns) {
    if (session.display.coloring == Coloring::kOwnColumn && column == session.display.column)
      coloring = static_cast<int>(names.size());
    names.push_back(column.c_str());
  }
  const bool recolored = ImGui::Combo("color", &coloring, names.data(), static_cast<int>(names.size()));
  if (recolored) session.display.column = names[coloring];
  if (ImGui::Combo("overlay", &overlay, overlay_names().data(), static_cast<int>(overlay_names().size())) || recolored)
    session.look(std::min(static_cast<Coloring>(coloring), Coloring::kOwnColumn), static_cast<Overlay>(overlay));
  if (session.shot().display.overlay > Overlay::kGrid && !session.shot().field)
    ImGui::TextDisabled("There is no such field here.");
  ImGui::Checkbox("goals", &session.shows_goals);
  if (button_in_row("Top")) session.camera.frame(Framing::kTop, session.shot());
  if (button_in_row("Herd")) session.camera.frame(Framing::kHerd, session.shot());
  if (button_in_row("World")) session.camera.frame(Framing::kWorld, session.shot());
  if (button_in_row(session.is_driving() ? "Let go" : "Drive")) session.toggle_driving();
}

void draw_statistics(const Session& session) {
  const Shot& shot = session.shot();
  ImGui::PushItemWidth(-7 * ImGui::GetFontSize());
  for (size_t k = 0; k < std::min<size_t>(shot.species.size(), 4); ++k) {
    ImGui::PushID(static_cast<int>(k));
    text("{}", shot.species[k].name);
    const auto plot = [&](const char* name, auto member) {
      std::vector<float> values;
      for (const std::vector<Statistics>& moment : session.history)
        values.push_back(k < moment.size() ? static_cast<float>(moment[k].*member) : 0);
      if (values.empty()) return;
      ImGui::PlotLines(name, values.data(), static_cast<int>(values.size()), 0,
                       fmt::format("{:.5g}", values.back()).c_str(), 0, 1.2f * std::ranges::max(values) + 1e-6f,
                       {0, 2 * ImGui::GetFontSize()});
    };
    plot("count", &Statistics::count);
    plot("speed", &Statistics::speed);
    plot("polarization", &Statistics::polarization);
    plot("radius", &Statistics::radius);
    plot("energy", &Statistics::energy);
    if (shot.model) {
      plot("milling", &Statistics::milling);
      plot("nearest", &Statistics::nearest_neighbor);
    }
    ImGui::PopID();
  }
  ImGui::PopItemWidth();
}

void draw_inspector(Session& session) {
  const Shot& shot = session.shot();
  const Inspected& one = shot.inspected;
  if (one.found == 0) return;
  const float margin = ImGui::GetFontSize() / 2;
  ImGui::SetNextWindowPos({ImGui::GetIO().DisplaySize.x - margin, margin}, ImGuiCond_Always, {1, 0});
  if (ImGui::Begin("agent", nullptr, kFixed | ImGuiWindowFlags_AlwaysAutoResize)) {
    const Backdrop& backdrop = shot.scenery->backdrop;
    const std::string* label = shot.model ? shot.model->label(one.species, one.id()) : nullptr;
    const double base = backdrop.terrain ? backdrop.terrain->lowest : backdrop.origin[2];
    text("{} {}", shot.species[one.species].name, label != nullptr ? *label : std::to_string(one.id()));
    text("at {:.1f}, {:.1f}, {:.1f} m", backdrop.origin[0] + one.position[0], backdrop.origin[1] + one.position[1],
         base + one.position[2]);
    text("speed {:.2f} m/s\nenergy {:.0f} J/kg\nfear {:.2f}", length(one.velocity), one.energy, one.fear);
    text("{} in sight, within {:g} m", one.neighbors, shot.species[one.species].sight);
    ImGui::Checkbox("follow", &session.following);
  }
  ImGui::End();
}

void draw_message(const Session& session) {
  constexpr double kSeconds = 6;
  if (ImGui::GetTime() - session.message_time > kSeconds && !session.places_goal) return;
  const ImVec2 size = ImGui::GetIO().DisplaySize;
  ImGui::SetNextWindowPos({size.x * 0.55f, size.y - ImGui::GetFontSize()}, ImGuiCond_Always, {0.5f, 1});
  if (ImGui::Begin("message", nullptr, kFixed | ImGuiWindowFlags_AlwaysAutoResize | ImGuiWindowFlags_NoInputs)) {
    ImGui::PushTextWrapPos(32 * ImGui::GetFontSize());
    text("{}", session.places_goal ? "Click where the goal should be." : session.message);
    ImGui::PopTextWrapPos();
  }
  ImGui::End();
}

}  // namespace

void draw_panels(Session& session, Tuning& tuning) {
  draw_message(session);
  if (!session.shot().scenery) return;
  draw_legend(session.shot(), session.camera);
  draw_inspector(session);
  if (!session.shows_panel) return;

  const float unit = ImGui::GetFontSize();
  ImGui::SetNextWindowPos({unit / 2, unit / 2});
  ImGui::SetNextWindowSize({20.5f * unit, std::max(ImGui::GetIO().DisplaySize.y - unit, unit)});
  if (ImGui::Begin("panel", nullptr, kFixed)) {
    ImGui::PushItemWidth(-6 * unit);
    draw_transport(session);
    draw_look(session);
    std::string times;
    for (const auto& [stage, seconds] : session.stages) times += fmt::format("{} {:.2f}, ", stage, 1e3 * seconds);
    ImGui::PushTextWrapPos();
    ImGui::TextDisabled("%sdraw %.1f ms", times.c_str(), 1e3 * session.draw_seconds);
    ImGui::PopTextWrapPos();
    if (ImGui::CollapsingHeader("statistics")) draw_statistics(session);
    if (session.shot().model) tuning.draw(session);
    ImGui::PopItemWidth();
  }
  ImGui::End();
}

}  // namespace drove::viewer
