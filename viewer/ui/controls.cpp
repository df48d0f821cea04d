#include "viewer/ui/controls.h"

#include <algorithm>
#include <glm/gtc/type_ptr.hpp>

#include "viewer/render/colors.h"
#include "viewer/ui/keys.h"

namespace drove::viewer {
namespace {

struct Binding {
  ImGuiKey key;  // kNone for an entry that only appears in the help; its input is handled by the code below.
  const char *label, *help;
  void (*act)(Session&);
};

template <class Enum>
Enum after(Enum value, size_t count) {
  return static_cast<Enum>((static_cast<size_t>(value) + 1) % count);
}

constexpr std::array<Binding, 23> kBindings = {{
    {key::kSpace, "Space", "Pause, or go on", [](Session& s) { s.paused = !s.paused; }},
    {key::letter('N'), "N", "Take a single step", [](Session& s) { s.single_step(); }},
    {key::kEqual, "=", "Faster", [](Session& s) { s.speed = std::min(s.speed * 2, 1024.0f); }},
    {key::kMinus, "-", "Slower", [](Session& s) { s.speed = s.speed > 0 ? std::max(s.speed / 2, 1 / 64.0f) : 8; }},
    {key::letter('R'), "R", "Start again", [](Session& s) { s.reset(); }},
    {key::kNone, "Drag", "Orbit", nullptr},
    {key::kNone, "Right drag", "Pan", nullptr},
    {key::kNone, "Wheel", "Zoom to the cursor", nullptr},
    {key::letter('T'), "T", "Look from the top", [](Session& s) { s.camera.frame(Framing::kTop, s.shot()); }},
    {key::letter('F'), "F", "Frame the herd", [](Session& s) { s.camera.frame(Framing::kHerd, s.shot()); }},
    {key::kNone, "Click", "Inspect an agent", nullptr},
    {key::letter('L'), "L", "Follow it", [](Session& s) { s.following = !s.following; }},
    {key::kEscape, "Esc", "Let it go", [](Session& s) { s.shows_help ? void(s.shows_help = false) : s.deselect(); }},
    {key::letter('P'), "P", "Drive a predator, or the inspected agent", [](Session& s) { s.toggle_driving(); }},
    {key::kNone, "W A S D", "Steer it; or use the arrows, or hold the left button", nullptr},
    {key::letter('G'), "G, click", "Move the goal; or Shift and click",
     [](Session& s) { s.places_goal = !s.places_goal; }},
    {key::letter('C'), "C", "Next coloring",
     [](Session& s) { s.look(after(s.display.coloring, kColoringNames.size()), s.display.overlay); }},
    {key::letter('O'), "O", "Next overlay",
     [](Session& s) { s.look(s.display.coloring, after(s.display.overlay, overlay_names().size())); }},
    {key::letter('K'), "K", "Show or hide trails", [](Session& s) { s.toggle_trails(); }},
    {key::kNone, "Ctrl S", "Save the tuned scenario", nullptr},
    {key::kTab, "Tab", "Hide or show the panel", [](Session& s) { s.shows_panel = !s.shows_panel; }},
    {key::letter('H'), "H", "This help", [](Session& s) { s.shows_help = !s.shows_help; }},
    {key::kNone, "Q", "Quit", nullptr},
}};

glm::vec2 to_pixels(ImVec2 point) {
  const ImVec2 scale = ImGui::GetIO().DisplayFramebufferScale;
  return {point.x * scale.x, point.y * scale.y};
}

glm::vec3 steering(const Session& session) {
  const ImGuiIO& io = ImGui::GetIO();
  const Camera& camera = session.camera;
  const Scenery& scenery = *session.shot().scenery;
  const auto held = [](ImGuiKey letter, ImGuiKey arrow) {
    return ImGui::IsKeyDown(letter) || ImGui::IsKeyDown(arrow) ? 1.0f : 0.0f;
  };
  const glm::vec3 ahead = scenery.is_flat() ? glm::cross(glm::vec3(0, 0, 1), camera.right()) : camera.forward();
  glm::vec3 way = ahead * (held(key::letter('W'), key::kUp) - held(key::letter('S'), key::kDown)) +
                  camera.right() * (held(key::letter('D'), key::kRight) - held(key::letter('A'), key::kLeft));
  if (io.MouseDown[0] && !io.WantCaptureMouse) {
    const glm::vec3 position = glm::make_vec3(session.shot().inspected.position.axes);
    way = scenery.hit(camera.eye(), camera.ray(to_pixels(io.MousePos)), position.z).value_or(position) - position;
    way.z = 0;
  }
  return way / std::max(glm::length(way), 1.0f);
}

}  // namespace

void Controls::handle_mouse(Session& session) {
  const ImGuiIO& io = ImGui::GetIO();
  const Scenery& scenery = *session.shot().scenery;
  const glm::vec2 cursor = to_pixels(io.MousePos);
  if (io.MouseWheel != 0)
    session.camera.zoom(io.MouseWheel, session.following ? session.camera.viewport / 2.0f : cursor, scenery);
  if (ImGui::IsMouseDragging(1) || ImGui::IsMouseDragging(2)) {
    session.camera.pan(to_pixels(io.MouseDelta), scenery);
    session.following = false;
  }
  if (session.is_driving()) return;
  if (ImGui::IsMouseClicked(0)) dragged_ = false;
  if (ImGui::IsMouseDragging(0)) {
    dragged_ = true;
    session.camera.orbit(to_pixels(io.MouseDelta), scenery);
  }
  if (!ImGui::IsMouseReleased(0) || std::exchange(dragged_, true)) return;
  session.places_goal || io.KeyShift ? session.move_goal(cursor) : session.select_at(cursor);
}

bool Controls::handle(Session& session) {
  const ImGuiIO& io = ImGui::GetIO();
  if (io.WantTextInput) return true;
  if (ImGui::IsKeyPressed(key::letter('Q'), false)) return false;
  if (!session.shot().scenery) return true;
  if (!io.WantCaptureMouse) handle_mouse(session);
  // Not io.KeyCtrl, which newer versions read from the keyboard as it is now, and not from the queued events.
  if (ImGui::IsKeyDown(key::kLeftCtrl) || ImGui::IsKeyDown(key::kRightCtrl)) {
    if (ImGui::IsKeyPressed(key::letter('S'), false)) session.save_scenario();
    return true;
  }
  for (const Binding& binding : kBindings) {
    if (binding.key != key::kNone && ImGui::IsKeyPressed(binding.key, false)) binding.act(session);
  }
  if (session.is_driving()) session.drive(steering(session));
  return true;
}

void Controls::draw_help(Session& session) {
  if (!session.shows_help) return;
  const ImVec2 size = ImGui::GetIO().DisplaySize;
  ImGui::SetNextWindowPos({size.x / 2, size.y / 2}, ImGuiCond_Always, {0.5f, 0.5f});
  if (ImGui::Begin("Keys", &session.shows_help, ImGuiWindowFlags_AlwaysAutoResize | ImGuiWindowFlags_NoCollapse)) {
    for (const Binding& binding : kBindings) {
      ImGui::TextColored({0.9f, 0.66f, 0.34f, 1}, "%s", binding.label);
      ImGui::SameLine(7 * ImGui::GetFontSize());
      ImGui::TextUnformatted(binding.help);
    }
  }
  ImGui::End();
}

}  // namespace drove::viewer
