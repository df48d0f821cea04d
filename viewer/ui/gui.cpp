#include "viewer/ui/gui.h"

#include <backends/imgui_impl_opengl3.h>

#include <algorithm>

#include "core/fail.h"
#include "viewer/render/colors.h"

namespace drove::viewer {
namespace {

std::string clock_text(double seconds) {
  const auto whole = static_cast<u64>(std::clamp(seconds, 0.0, 1e18));
  if (whole < 60) return fmt::format("{:.1f} s", seconds);
  if (whole < 3600) return fmt::format("{}:{:02} min", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02} h", whole / 3600, whole / 60 % 60, whole % 60);
}

}  // namespace

Gui::Gui(float scale) : context_(ImGui::CreateContext()) {
  ImGui::SetCurrentContext(context_);
  ImGuiIO& io = ImGui::GetIO();
  io.IniFilename = nullptr;
  for (const char* folder : {"truetype/dejavu", "dejavu-sans-fonts", "TTF"}) {
    const std::string path = fmt::format("/usr/share/fonts/{}/DejaVuSans.ttf", folder);
    if (std::error_code ignored; io.Fonts->Fonts.empty() && std::filesystem::exists(path, ignored))
      io.Fonts->AddFontFromFileTTF(path.c_str(), 15 * scale);
  }
  ImGuiStyle& style = ImGui::GetStyle();
  style.WindowRounding = 6;
  style.FrameRounding = style.GrabRounding = 3;
  style.WindowBorderSize = 0;
  style.IndentSpacing = 12;
  style.Colors[ImGuiCol_WindowBg] = {0.06f, 0.08f, 0.11f, 0.9f};
  style.Colors[ImGuiCol_Header] = style.Colors[ImGuiCol_Button] = {0.2f, 0.27f, 0.36f, 1};
  style.Colors[ImGuiCol_FrameBg] = {0.14f, 0.18f, 0.24f, 1};
  style.Colors[ImGuiCol_SliderGrab] = style.Colors[ImGuiCol_CheckMark] =
      style.Colors[ImGuiCol_PlotLines] = {0.9f, 0.66f, 0.34f, 0.85f};
  style.ScaleAllSizes(scale);
  if (!ImGui_ImplOpenGL3_Init("#version 330 core")) fail("Dear ImGui cannot load OpenGL; install libgl1");
}

Gui::~Gui() {
  ImGui::SetCurrentContext(context_);
  ImGui_ImplOpenGL3_Shutdown();
  ImGui::DestroyContext();
}

void Gui::begin_frame() const {
  ImGui::SetCurrentContext(context_);
  ImGui_ImplOpenGL3_NewFrame();
  ImGui::NewFrame();
}

void Gui::draw() {
  ImGui::Render();
  ImGui_ImplOpenGL3_RenderDrawData(ImGui::GetDrawData());
}

ImU32 to_gui_color(glm::vec3 color) { return ImGui::ColorConvertFloat4ToU32({color.r, color.g, color.b, 1}); }

void draw_legend(const Shot& shot, const Camera& camera) {
  constexpr size_t kMostRows = 12;
  const Coloring coloring = shot.display.coloring;
  const float line = 1.3f * ImGui::GetFontSize();
  const size_t rows = coloring == Coloring::kSpecies ? std::min(shot.species.size(), kMostRows) : 3;
  const ImVec2 end = {ImGui::GetIO().DisplaySize.x - line, ImGui::GetIO().DisplaySize.y - line};
  const ImVec2 start = {end.x - 9 * line, end.y - (static_cast<float>(rows) + 1.7f) * line};
  if (start.x < end.x / 2 || start.y < end.y / 3) return;  // The legend would cover too much of a small image.

  ImDrawList& list = *ImGui::GetBackgroundDrawList();
  list.AddRectFilled({start.x - line / 2, start.y - line / 2}, {end.x + line / 2, end.y + line / 3},
                     IM_COL32(12, 16, 24, 190), line / 3);
  const auto text = [&](float x, float row, const std::string& words, float anchor = 0) {
    list.AddText({x - anchor * ImGui::CalcTextSize(words.c_str()).x, start.y + row * line},
                 IM_COL32(230, 234, 240, 255), words.c_str());
  };
  // The bar is accurate at the distance of the camera's target.
  const float per_meter = camera.focal_length() / camera.distance * ImGui::GetIO().DisplaySize.y / camera.viewport.y;
  const float meters = round_number_near((end.x - start.x) / per_meter);
  const float last_row = static_cast<float>(rows) + 0.2f;
  text(start.x, last_row, meters < 1000 ? fmt::format("{:g} m", meters) : fmt::format("{:g} km", meters / 1000));
  text(end.x, last_row, clock_text(shot.time), 1);
  list.AddRectFilled({start.x, end.y - 0.4f * line}, {start.x + meters * per_meter, end.y - 0.25f * line},
                     IM_COL32(230, 234, 240, 255));
  if (coloring == Coloring::kSpecies) {
    for (size_t k = 0; k < rows; ++k) {
      const ImVec2 center = {start.x + line / 3, start.y + (static_cast<float>(k) + 0.4f) * line};
      list.AddCircleFilled(center, line / 3, IM_COL32(230, 234, 240, 255));
      list.AddCircleFilled(center, line / 4, to_gui_color(species_color(k, shot.species[k].look.shape)));
      text(start.x + line, static_cast<float>(k), fmt::format("{:.20}", shot.species[k].name));
    }
    return;
  }
  constexpr std::array kTitles = {"", "heading", "speed (m/s)", "density (neighbors)", "energy (J/kg)", "fear"};
  text(start.x, 0, coloring == Coloring::kOwnColumn ? shot.display.column : kTitles[static_cast<size_t>(coloring)]);
  for (int k = 0; k < 4; ++k) {
    const float from = static_cast<float>(k) / 4;
    const ImU32 left = to_gui_color(scale_colors(coloring)[k]);
    const ImU32 right = to_gui_color(scale_colors(coloring)[k + 1]);
    list.AddRectFilledMultiColor({glm::mix(start.x, end.x, from), start.y + 1.1f * line},
                                 {glm::mix(start.x, end.x, from + 0.25f), start.y + 1.8f * line}, left, right, right,
                                 left);
  }
  const float top = scale_top(shot);
  const auto ticks = coloring == Coloring::kHeading
                         ? std::vector<std::string>{"W", "S", "E", "N", "W"}
                         : std::vector<std::string>{"0", fmt::format("{:g}", top / 2), fmt::format("{:g}", top)};
  for (size_t k = 0; k < ticks.size(); ++k) {
    const float fraction = static_cast<float>(k) / static_cast<float>(ticks.size() - 1);
    text(glm::mix(start.x, end.x, fraction), 2, ticks[k], fraction);
  }
}

}  // namespace drove::viewer
