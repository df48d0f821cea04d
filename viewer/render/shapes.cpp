#include "viewer/render/shapes.h"

#include <array>

namespace drove::viewer {
namespace {

using glm::vec3;

struct Mesh {
  std::vector<ShapeVertex> vertices;

  void triangle(vec3 a, vec3 b, vec3 c, float tone) {
    const vec3 normal = glm::normalize(glm::cross(b - a, c - a));
    for (const vec3 corner : {a, b, c}) vertices.push_back({corner, normal, tone});
  }

  // A double pyramid from one tip to the other, widest at `waist` of the way.
  void spindle(vec3 from, vec3 to, float waist, float width, float depth, float tone) {
    const vec3 side = {0, width, 0};
    const vec3 up = glm::normalize(glm::cross(to - from, side)) * depth;
    const vec3 middle = glm::mix(from, to, waist);
    const std::array ring = {middle + side + up, middle - side + up, middle - side - up, middle + side - up};
    for (size_t k = 0; k < ring.size(); ++k) {
      triangle(ring[k], ring[(k + 1) % 4], to, tone);
      triangle(ring[(k + 1) % 4], ring[k], from, tone);
    }
  }

  // A box along x, which may taper toward its front.
  void trunk(vec3 back, vec3 front, glm::vec2 back_size, glm::vec2 front_size, float tone) {
    const auto corner = [](vec3 center, glm::vec2 size, size_t k) {
      return center + vec3(0, k == 0 || k == 3 ? size.x : -size.x, k < 2 ? size.y : -size.y);
    };
    for (size_t k = 0; k < 4; ++k) {
      const size_t next = (k + 1) % 4;
      triangle(corner(back, back_size, k), corner(back, back_size, next), corner(front, front_size, next), tone);
      triangle(corner(back, back_size, k), corner(front, front_size, next), corner(front, front_size, k), tone);
      triangle(corner(back, back_size, next), corner(back, back_size, k), back - vec3(0.06f, 0, 0), tone);
      triangle(corner(front, front_size, k), corner(front, front_size, next), front + vec3(0.06f, 0, 0), tone);
    }
  }

  void leg(vec3 hip, vec3 foot, float size, float tone) {
    const std::array ring = {hip + vec3(size, 0, 0), hip + vec3(-size, size, 0), hip + vec3(-size, -size, 0)};
    for (size_t k = 0; k < ring.size(); ++k) triangle(ring[(k + 1) % 3], ring[k], foot, tone);
  }

  void shadow(float length, float width) {
    const auto rim = [&](int k) {
      return vec3(length * std::cos(glm::radians(60.0f * static_cast<float>(k))),
                  width * std::sin(glm::radians(60.0f * static_cast<float>(k))), 0.03f);
    };
    for (int k = 1; k < 5; ++k) triangle(rim(0), rim(k), rim(k + 1), 0);
  }
};

}  // namespace

std::vector<ShapeVertex> triangles_of(Look::Shape shape) {
  Mesh mesh;
  if (shape == Look::Shape::kAnimal) {
    mesh.trunk({-0.38f, 0, 0.46f}, {0.2f, 0, 0.47f}, {0.11f, 0.1f}, {0.12f, 0.125f}, 1);
    mesh.spindle({0.1f, 0, 0.42f}, {0.4f, 0, 0.86f}, 0.3f, 0.06f, 0.07f, 0.92f);
    mesh.spindle({0.28f, 0, 0.82f}, {0.58f, 0, 0.7f}, 0.3f, 0.055f, 0.055f, 0.8f);
    for (const float side : {-0.07f, 0.07f}) {
      mesh.leg({0.14f, side, 0.42f}, {0.15f + side, side, 0}, 0.05f, 0.62f);
      mesh.leg({-0.31f, side, 0.42f}, {-0.34f - side, side, 0}, 0.055f, 0.62f);
    }
    mesh.shadow(0.48f, 0.2f);
  } else if (shape == Look::Shape::kPerson) {
    mesh.trunk({-0.01f, 0, 0.64f}, {0.01f, 0, 0.64f}, {0.115f, 0.18f}, {0.115f, 0.18f}, 1);
    mesh.spindle({0, 0, 0.8f}, {0.03f, 0, 1.02f}, 0.55f, 0.05f, 0.055f, 0.85f);
    for (const float side : {-0.055f, 0.055f}) mesh.leg({0, side, 0.5f}, {2 * side, side, 0}, 0.055f, 0.55f);
    mesh.shadow(0.14f, 0.17f);
  } else {
    mesh.spindle({-0.45f, 0, 0}, {0.45f, 0, 0}, 0.65f, 0.06f, 0.06f, 1);
    mesh.triangle({-0.2f, 0, 0}, {-0.52f, 0.13f, 0}, {-0.52f, -0.13f, 0}, 0.8f);
    for (const float side : {-1.0f, 1.0f}) {
      mesh.triangle({0.22f, 0, 0.02f}, {0.17f, 0.34f * side, 0.11f}, {-0.1f, 0, 0.02f}, 0.95f);
      mesh.triangle({0.17f, 0.34f * side, 0.11f}, {-0.16f, 0.75f * side, 0.05f}, {-0.1f, 0, 0.02f}, 0.8f);
    }
  }
  return mesh.vertices;
}

}  // namespace drove::viewer
