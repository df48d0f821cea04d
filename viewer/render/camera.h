// A camera that orbits a target.
#pragma once

#include "viewer/compute/painter.h"

namespace drove::viewer {

enum class Framing { kAuto, kWorld, kHerd, kTop, kClose };

struct Camera {
  glm::vec3 target = {};
  float distance = 100;
  float yaw = 0, pitch = 40;  // Degrees: clockwise from north, and down from level.
  glm::vec2 viewport = {1, 1};

  glm::vec3 forward() const;
  glm::vec3 right() const;
  glm::vec3 eye() const { return target - forward() * distance; }
  // In pixels: the size on screen of one meter at a distance of one meter.
  float focal_length() const;
  // The clipping planes.
  float nearest() const { return distance / 30; }
  float farthest(const Scenery& scenery) const { return 4 * distance + 2 * scenery.diagonal() + glm::length(target); }
  // The haze covers (range * this)^2 of a color.
  float haze_per_meter(const Scenery& scenery) const { return 1 / (4.2f * distance + 0.2f * scenery.diagonal()); }
  // The view-projection matrix. It takes positions relative to the eye, to keep precision far from the origin.
  glm::mat4 projection(const Scenery& scenery) const;
  glm::vec3 ray(glm::vec2 pixel) const;

  void frame(Framing framing, const Shot& shot);
  void orbit(glm::vec2 pixels, const Scenery& scenery);
  void pan(glm::vec2 pixels, const Scenery& scenery);
  void zoom(float notches, glm::vec2 pixel, const Scenery& scenery);
  void stay_above(const Scenery& scenery);
  bool operator==(const Camera& other) const = default;

 private:
  void fit(glm::vec3 center, glm::vec3 half_size);
};

}  // namespace drove::viewer
