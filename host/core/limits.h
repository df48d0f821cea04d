// The input limits listed in docs/scenarios.md. Each is checked before the memory is allocated.
#pragma once

#include <cstddef>

namespace drove::limits {

inline constexpr double kAgents = 2e9;
inline constexpr double kSteps = 4e9;
inline constexpr double kWorldSize = 1e9;  // Meters along one axis.
inline constexpr double kRasterCells = 1 << 28;
inline constexpr double kFieldCells = 1 << 26;       // Cells in a sound, food or navigation field.
inline constexpr std::size_t kVertices = 4'000'000;  // Polygon vertices in all obstacles.
inline constexpr std::size_t kWalls = 32'000'000;    // Segments in all obstacle outlines.
inline constexpr std::size_t kZones = 10'000;        // Exits; likewise lines, areas and sources.
inline constexpr unsigned kPassages = 4;             // Lines and exits that agents pass in one step, on average.
inline constexpr std::size_t kNesting = 32;          // Depth of tables and lists in a scenario.
inline constexpr std::size_t kScenarioBytes = std::size_t{64} << 20;
inline constexpr std::size_t kLineBytes = std::size_t{1} << 20;  // One line of a table file.
inline constexpr int kThreads = 1024;

}  // namespace drove::limits
