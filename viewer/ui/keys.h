// Key codes for Dear ImGui, which took GLFW's codes until 1.87, and has had its own since.
#pragma once

#include <GLFW/glfw3.h>
#include <imgui.h>

#if IMGUI_VERSION_NUM >= 18700
#define DROVE_KEY(glfw, imgui) ImGuiKey_##imgui
#else
#define DROVE_KEY(glfw, imgui) GLFW_KEY_##glfw
#endif

namespace drove::viewer::key {

inline constexpr ImGuiKey kNone = {};
inline constexpr ImGuiKey kSpace = DROVE_KEY(SPACE, Space), kTab = DROVE_KEY(TAB, Tab),
                          kEscape = DROVE_KEY(ESCAPE, Escape);
inline constexpr ImGuiKey kEqual = DROVE_KEY(EQUAL, Equal), kMinus = DROVE_KEY(MINUS, Minus);
inline constexpr ImGuiKey kUp = DROVE_KEY(UP, UpArrow), kDown = DROVE_KEY(DOWN, DownArrow);
inline constexpr ImGuiKey kLeft = DROVE_KEY(LEFT, LeftArrow), kRight = DROVE_KEY(RIGHT, RightArrow);
inline constexpr ImGuiKey kLeftCtrl = DROVE_KEY(LEFT_CONTROL, LeftCtrl),
                          kRightCtrl = DROVE_KEY(RIGHT_CONTROL, RightCtrl);

constexpr ImGuiKey letter(char capital) { return static_cast<ImGuiKey>(DROVE_KEY(A, A) + (capital - 'A')); }

}  // namespace drove::viewer::key

#undef DROVE_KEY
