#include "viewer/render/camera.h"

#include <algorithm>
#include <array>
#include <glm/gtc/matrix_transform.hpp>

namespace drove::viewer {
namespace {
constexpr float kFieldOfView = glm::radians(38.0f);
}

glm::vec3 Camera::forward() const {
  const float level = std::cos(glm::radians(pitch));
  return {std::sin(glm::radians(yaw)) * level, std::cos(glm::radians(yaw)) * level, -std::sin(glm::radians(pitch))};
}

glm::vec3 Camera::right() const { return {std::cos(glm::radians(yaw)), -std::sin(glm::radians(yaw)), 0}; }
float Camera::focal_length() const { return viewport.y / 2 / std::tan(kFieldOfView / 2); }

glm::mat4 Camera::projection(const Scenery& scenery) const {
  return glm::perspective(kFieldOfView, viewport.x / viewport.y, nearest(), farthest(scenery)) *
         glm::lookAt({}, forward(), glm::cross(right(), forward()));
}

glm::vec3 Camera::ray(glm::vec2 pixel) const {
  const glm::vec2 offset = (pixel - viewport / 2.0f) / focal_length();
  return glm::normalize(forward() + right() * offset.x - glm::cross(right(), forward()) * offset.y);
}

// Backs off until every corner of the box is in the picture. Perspective makes the near edge large, so the target
// then slides until there is as much room above the box as below it.
void Camera::fit(glm::vec3 center, glm::vec3 half_size) {
  const glm::vec2 tangent = 0.48f * viewport / focal_length();
  const glm::vec3 up = glm::cross(right(), forward());
  const glm::vec3 ahead = glm::cross(glm::vec3(0, 0, 1), right());
  target = center;
  for (int round = 0; round < 8; ++round) {
    std::array<float, 2> backed_off = {};  // The distances needed to fit the box's lower and upper edges.
    distance = 1e-3f;
    for (int k = 0; k < 8; ++k) {
      const glm::vec3 corner =
          center - target + half_size * glm::vec3((k & 1) != 0 ? 1 : -1, (k & 2) != 0 ? 1 : -1, (k & 4) != 0 ? 1 : -1);
      const float depth = glm::dot(corner, forward());
      const float height = glm::dot(corner, up) / tangent.y;
      backed_off = {std::max(backed_off[0], -height - depth), std::max(backed_off[1], height - depth)};
      distance =
          std::max({distance, std::abs(glm::dot(corner, right())) / tangent.x - depth, backed_off[0], backed_off[1]});
    }
    if (round < 7 && pitch > 20) target += ahead * ((backed_off[1] - backed_off[0]) * tangent.y / 2);
  }
}

void Camera::frame(Framing framing, const Shot& shot) {
  const Scenery& scenery = *shot.scenery;
  const auto largest = std::ranges::max_element(shot.statistics, {}, &Statistics::count);
  const bool has_herd = largest != shot.statistics.end() && largest->count > 0;
  const float length = has_herd ? shot.species[largest - shot.statistics.begin()].look.length : 1;
  const float radius = has_herd ? std::max(static_cast<float>(largest->radius), 4 * length) : scenery.diagonal();
  if (framing == Framing::kAuto) framing = radius < scenery.diagonal() / 6 ? Framing::kHerd : Framing::kWorld;
  if (framing == Framing::kTop) {
    yaw = 0;
    pitch = 90;
  }
  if (!has_herd || framing == Framing::kWorld || framing == Framing::kTop) {
    fit(scenery.size * glm::vec3(0.5f, 0.5f, scenery.is_flat() ? 0.25f : 0.5f),
        scenery.size * glm::vec3(0.5f, 0.5f, scenery.is_flat() ? 0.25f : 0.5f));
    return;
  }
  glm::vec3 center = {};
  for (int a = 0; a < 3; ++a) center[a] = static_cast<float>(largest->centroid[a] - scenery.backdrop.origin[a]);
  const float reach = framing == Framing::kClose ? 7 * length : (scenery.is_flat() ? 1.7f : 1.4f) * radius;
  fit(scenery.is_flat() ? scenery.on_ground(center) : center, {reach, reach, scenery.is_flat() ? 0 : 0.7f * reach});
  if (scenery.is_flat() && framing == Framing::kClose) target = scenery.on_ground(center);
  stay_above(scenery);
}

void Camera::orbit(glm::vec2 pixels, const Scenery& scenery) {
  constexpr float kDegreesPerPixel = 0.3f;
  yaw += pixels.x * kDegreesPerPixel;
  pitch = std::clamp(pitch + pixels.y * kDegreesPerPixel, scenery.is_flat() ? 3.0f : -89.0f, 90.0f);
  stay_above(scenery);
}

void Camera::pan(glm::vec2 pixels, const Scenery& scenery) {
  const glm::vec3 up = scenery.is_flat() ? glm::cross(glm::vec3(0, 0, 1), right()) / std::max(-forward().z, 0.3f)
                                         : glm::cross(right(), forward());
  target += (up * pixels.y - right() * pixels.x) * (distance / focal_length());
  if (scenery.is_flat()) target = scenery.on_ground(target);
  stay_above(scenery);
}

// Scales the view about the point under the cursor, so that it stays there.
void Camera::zoom(float notches, glm::vec2 pixel, const Scenery& scenery) {
  const float wanted = std::clamp(distance * std::pow(0.82f, notches), std::min(1.0f, scenery.diagonal() / 100),
                                  20 * scenery.diagonal());
  const glm::vec3 in_air = eye() + ray(pixel) * distance;
  const glm::vec3 anchor = scenery.is_flat() ? scenery.hit(eye(), ray(pixel), 0).value_or(target) : in_air;
  target = anchor + (target - anchor) * (wanted / distance);
  distance = wanted;
  stay_above(scenery);
}

void Camera::stay_above(const Scenery& scenery) {
  while (scenery.is_flat() && pitch < 89 && eye().z < scenery.on_ground(eye()).z + distance / 25) pitch += 1;
}

}  // namespace drove::viewer
