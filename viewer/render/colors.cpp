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

// The first species is dark, as animals are from the air. The others are from the Okabe-Ito palette. After eight, the
// colors repeat in darker shades.
glm::vec3 species_color(size_t species, Look::Shape shape) {
  constexpr std::array<u32, 3> kFirst = {0x3d2b21, 0x2a3550, 0x1c1c26};
  constexpr std::array<u32, 8> kColors = {0, 0xf04800, 0x0072d2, 0xcc4f9a, 0x009e73, 0x56b4e9, 0xe69f00, 0xffffff};
  const size_t place = species % kColors.size();
  return from_hex(place == 0 ? kFirst[static_cast<size_t>(shape)] : kColors[place]) *
         (1 - 0.2f * static_cast<float>(species / kColors.size() % 4));
}

// Flocks are shown at dusk.
glm::vec3 haze_color(const Scenery& scenery) { return from_hex(scenery.is_flat() ? 0xd6dde3 : 0xf0c49c); }

std::vector<glm::vec3> scale_colors(Coloring coloring) {
  // For color-blind users, kRising increases steadily in lightness, and the cyclic kRound contrasts blue with orange.
  constexpr std::array<u32, 5> kRising = {0x10106e, 0x6a12b0, 0xc42a86, 0xff5a2a, 0xffc400};
  constexpr std::array<u32, 5> kRound = {0x241245, 0x0a7be0, 0xd23c9c, 0xf06a00, 0x241245};
  std::vector<glm::vec3> colors(kRising.size());
  std::ranges::transform(coloring == Coloring::kHeading ? kRound : kRising, colors.begin(), from_hex);
  return colors;
}

float round_number_near(float value) {
  const float power = std::pow(10.0f, std::floor(std::log10(value)));
  return power * (value < 2 * power ? 1.0f : value < 5 * power ? 2.0f : 5.0f);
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
