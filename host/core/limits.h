// The limits that docs/scenarios.md states. Each is checked before the memory is taken.
#pragma once

#include <cstddef>

namespace drove::limits {

inline constexpr double kAgents = 2e9;
inline constexpr double kSteps = 4e9;
inline constexpr double kWorldSize = 1e9;
inline constexpr double kRasterCells = 1 << 28;
inline constexpr double kFieldCells = 1 << 26;  // Of any rule's field.
inline constexpr std::size_t kVertices = 4'000'000;
inline constexpr std::size_t kWalls = 32'000'000;
inline constexpr std::size_t kNesting = 32;
inline constexpr std::size_t kScenarioBytes = std::size_t{64} << 20;
inline constexpr std::size_t kLineBytes = std::size_t{1} << 20;
inline constexpr int kThreads = 1024;

}  // namespace drove::limits
