#include "viewer/render/colors.h"

#include <algorithm>
#include <cmath>

#include "core/front_end.h"

namespace drove::viewer {
namespace {

glm::vec3 from_hex(u32 color) { return glm::vec3(color >> 16, color >> 8 & 0xff, color & 0xff) / 255.0f; }

// Rounds up to 1, 2 or 5 times a power of ten, so that the legend does not flicker.
float round_up(double value) {
  const double power = std::pow(10, std::floor(std::log10(std::max(value, 1.0))));
  return static_cast<float>(power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10));
}

}  // namespace

// Based on the Okabe-Ito palette, with cream for the first species. After eight, the colors repeat in darker shades.
glm::vec3 species_color(size_t species) {
  constexpr std::array<u32, 8> kColors = {0xffd9a0, 0xff5a1f, 0x56b4e9, 0xf0e442,
                                          0xcc79a7, 0x00c896, 0x2f7fe0, 0xffffff};
  return from_hex(kColors[species % kColors.size()]) * (1 - 0.2f * static_cast<float>(species / kColors.size() % 4));
}

std::vector<glm::vec3> scale_colors(Coloring coloring) {
  // For color-blind users, kRising increases steadily in lightness, and the cyclic kRound contrasts blue with orange.
  constexpr std::array<u32, 5> kRising = {0x5b6cf0, 0xa14fd0, 0xec6a7c, 0xfdae4b, 0xfffbb8};
  constexpr std::array<u32, 5> kRound = {0x6a3fb5, 0x3fa9f5, 0xf6f3e8, 0xff9a2e, 0x6a3fb5};
  std::vector<glm::vec3> colors(kRising.size());
  std::ranges::transform(coloring == Coloring::kHeading ? kRound : kRising, colors.begin(), from_hex);
  return colors;
}

float scale_top(const Shot& shot) {
  const Statistics all = combined(shot.statistics);
  if (shot.display.coloring == Coloring::kDensity) return round_up(1.4 * all.neighbors);
  if (shot.display.coloring == Coloring::kEnergy) return round_up(1.3 * all.energy);
  if (shot.display.coloring == Coloring::kOwnColumn) {
    // Many columns are flags or fractions, whose scale should stand still.
    double highest_mean = 0;
    for (const Statistics& species : shot.statistics) {
      if (species.own.contains(shot.display.column))
        highest_mean = std::max(highest_mean, species.own.at(shot.display.column));
    }
    return highest_mean <= 1 ? 1 : round_up(2 * highest_mean);
  }
  if (shot.display.coloring != Coloring::kSpeed) return 1;
  return std::max(std::ranges::max(shot.species, {}, &Backdrop::Species::max_speed).max_speed, 1e-6f);
}

}  // namespace drove::viewer
