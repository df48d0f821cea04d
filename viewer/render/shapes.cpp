#include "viewer/render/shapes.h"

#include <array>

namespace drove::viewer {
namespace {

using glm::vec3;

constexpr float kShadowOpacity = 0.3f;  // As in shapes.glsl.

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

  // Lets the vertices at this place move.
  void swing(vec3 place, vec3 way) {
    for (ShapeVertex& vertex : vertices) vertex.swing = vertex.position == place ? way : vertex.swing;
  }

  void leg(vec3 hip, vec3 foot, float size, float tone, float stride) {
    const std::array ring = {hip + vec3(size, 0, 0), hip + vec3(-size, size, 0), hip + vec3(-size, -size, 0)};
    for (size_t k = 0; k < ring.size(); ++k) triangle(ring[(k + 1) % 3], ring[k], foot, tone);
    swing(foot, {stride, 0, 0});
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
      mesh.leg({0.14f, side, 0.42f}, {0.15f, side, 0}, 0.05f, 0.62f, 2.8f * side);
      mesh.leg({-0.31f, side, 0.42f}, {-0.33f, side, 0}, 0.055f, 0.62f, -2.8f * side);
    }
    mesh.shadow(0.48f, 0.2f);
  } else if (shape == Look::Shape::kPerson) {
    mesh.trunk({-0.01f, 0, 0.64f}, {0.01f, 0, 0.64f}, {0.115f, 0.18f}, {0.115f, 0.18f}, 1);
    mesh.spindle({0, 0, 0.8f}, {0.03f, 0, 1.02f}, 0.55f, 0.05f, 0.055f, 0.85f);
    for (const float side : {-1.0f, 1.0f}) {
      mesh.leg({0, 0.055f * side, 0.5f}, {0, 0.055f * side, 0}, 0.055f, 0.55f, 0.2f * side);
      mesh.leg({0, 0.135f * side, 0.8f}, {0, 0.155f * side, 0.42f}, 0.03f, 0.8f, -0.12f * side);
    }
    mesh.shadow(0.14f, 0.17f);
  } else {
    mesh.spindle({-0.45f, 0, 0}, {0.45f, 0, 0}, 0.65f, 0.06f, 0.06f, 1);
    mesh.triangle({-0.2f, 0, 0}, {-0.52f, 0.13f, 0}, {-0.52f, -0.13f, 0}, 0.8f);
    for (const float side : {-1.0f, 1.0f}) {
      mesh.triangle({0.22f, 0, 0.02f}, {0.17f, 0.34f * side, 0.11f}, {-0.1f, 0, 0.02f}, 0.95f);
      mesh.triangle({0.17f, 0.34f * side, 0.11f}, {-0.16f, 0.75f * side, 0.05f}, {-0.1f, 0, 0.02f}, 0.8f);
      mesh.swing({0.17f, 0.34f * side, 0.11f}, {0, 0, 0.12f});
      mesh.swing({-0.16f, 0.75f * side, 0.05f}, {0, 0, 0.36f});
    }
  }
  return mesh.vertices;
}

// Samples the mesh on a grid, from along each axis.
Silhouette silhouette_of(const std::vector<ShapeVertex>& triangles) {
  constexpr int kSamples = 96;
  constexpr float kSpan = 2.4f;
  constexpr float kMeanLight = 0.85f;
  Silhouette result = {};
  vec3 sum = {};
  vec3 squares = {};
  vec3 counts = {};
  float tones = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const auto flat = [&](vec3 v) { return kernels::Point{{v[(axis + 1) % 3], v[(axis + 2) % 3]}}; };
    for (int sample = 0; sample < kSamples * kSamples; ++sample) {
      const int row = sample / kSamples;
      const kernels::Point at = {{kSpan * ((static_cast<float>(sample % kSamples) + 0.43f) / kSamples - 0.5f),
                                  kSpan * ((static_cast<float>(row) + 0.57f) / kSamples - 0.5f)}};
      float opacity = 0;
      float tone = 0;
      for (size_t k = 0; k < triangles.size() && opacity < 1; k += 3) {
        int turns = 0;
        for (size_t n = 0; n < 3; ++n) {
          const kernels::Point from = flat(triangles[k + n].position);
          turns += cross(flat(triangles[k + (n + 1) % 3].position) - from, at - from) > 0 ? 1 : -1;
        }
        const bool has_area = std::abs(triangles[k].normal[axis]) > 1e-3f;
        if (std::abs(turns) < 3 || !has_area) continue;
        tone = triangles[k].tone;
        opacity = tone > 0 ? 1 : kShadowOpacity;
      }
      result.areas[axis] += opacity * kSpan * kSpan / (kSamples * kSamples);
      tones += opacity * tone;
      for (int k = 0; k < 2; ++k) {
        const int along = (axis + 1 + k) % 3;
        sum[along] += opacity * at[k];
        squares[along] += opacity * at[k] * at[k];
        counts[along] += opacity;
      }
    }
  }
  // The evenly filled box that has the same variance along each axis.
  const vec3 middle = sum / counts;
  for (int a = 0; a < 3; ++a) result.extents[a] = std::sqrt(12 * (squares[a] / counts[a] - middle[a] * middle[a]));
  result.lift = middle.z;
  result.tone = kMeanLight * 2 * tones / (counts.x + counts.y + counts.z);
  return result;
}

}  // namespace drove::viewer
