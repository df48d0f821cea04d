#include "viewer/render/renderer.h"

#include <glm/gtc/constants.hpp>
#include <glm/gtc/type_ptr.hpp>

#include "viewer/render/colors.h"

namespace drove::viewer {
namespace {

struct LineVertex {
  glm::vec3 position;
  glm::vec4 color;
};

// Collects line segments for one GL_LINES draw.
struct Sketch {
  const Scenery& scenery;
  glm::vec4 color;
  std::vector<LineVertex> vertices;

  void line(glm::vec3 from, glm::vec3 to) { vertices.insert(vertices.end(), {{from, color}, {to, color}}); }
  glm::vec3 settle(glm::vec3 point) const { return scenery.is_flat() ? scenery.on_ground(point) : point; }

  // From `start` to `end` radians. Less than a full circle is drawn as a sector, with both radii.
  void arc(glm::vec3 center, float radius, float start = 0, float end = glm::two_pi<float>()) {
    constexpr int kPieces = 96;
    const auto at = [&](int k) {
      const float angle = glm::mix(start, end, static_cast<float>(k) / kPieces);
      return settle(center + radius * glm::vec3(std::cos(angle), std::sin(angle), 0));
    };
    for (int k = 0; k < kPieces; ++k) line(at(k), at(k + 1));
    for (const int k : {0, kPieces}) {
      if (end - start < 6.28f) line(settle(center), at(k));
    }
  }

  // Exits are green, and what only measures is yellow.
  void outline(const NamedZone& zone) {
    color = zone.kind == kernels::Zone::Kind::kExit ? glm::vec4(0.2f, 1, 0.4f, 0.9f) : glm::vec4(1, 0.9f, 0.3f, 0.7f);
    const auto vertex = [&](size_t k) {
      return settle({glm::make_vec2(zone.vertices[k % zone.vertices.size()].axes), 0});
    };
    for (size_t k = 0; k < zone.vertices.size(); ++k) line(vertex(k), vertex(k + 1));
  }

  void box(float grid_spacing) {
    for (int k = 0; k < 12; ++k) {
      glm::vec3 from = {};
      from[(k / 4 + 1) % 3] = static_cast<float>(k & 1);
      from[(k / 4 + 2) % 3] = static_cast<float>(k >> 1 & 1);
      glm::vec3 to = from;
      to[k / 4] = 1;
      line(from * scenery.size, to * scenery.size);
    }
    color.a /= 2.5f;
    for (int a = 0; a < 2; ++a) {
      for (int k = 1; k < 1000 && static_cast<float>(k) * grid_spacing < scenery.size[a]; ++k) {
        glm::vec3 from = {};
        from[a] = static_cast<float>(k) * grid_spacing;
        glm::vec3 to = from;
        to[1 - a] = scenery.size[1 - a];
        line(from, to);
      }
    }
  }
};

}  // namespace

void Renderer::draw_lines(const Shot& shot, const Camera& camera, bool shows_goals) {
  Sketch sketch = {*shot.scenery, {0.6f, 0.7f, 0.85f, 0.3f}, {}};
  if (!shot.scenery->is_flat())
    sketch.box(shot.display.overlay == Overlay::kGrid ? shot.species[0].sight : shot.scenery->size.x / 10);
  for (size_t k = 0; shot.model && shows_goals && k < shot.species.size(); ++k) {
    const auto& goal = shot.model->species[k].parameters.get<kernels::Goal>();
    sketch.color = {species_color(k), 0.55f};
    for (u32 n = 0; goal.on && n < goal.rule.count; ++n) {
      const glm::vec3 point = sketch.settle(glm::make_vec3(goal.rule.waypoints[n]));
      sketch.arc(point, goal.rule.radius);
      sketch.line(point, point + glm::vec3(0, 0, camera.distance / 50));
    }
  }
  if (shot.model && shows_goals) {
    for (const NamedZone& zone : shot.model->zones) sketch.outline(zone);
  }
  if (const Inspected& one = shot.inspected; one.found != 0) {
    const float cosine =
        shot.model && !is_zero(one.velocity) ? shot.model->species[one.species].parameters.view_cosine : -1;
    const float heading = std::atan2(one.velocity[1], one.velocity[0]);
    sketch.color = {0.3f, 0.85f, 1, 0.9f};
    sketch.arc(glm::make_vec3(one.position.axes), shot.species[one.species].sight, heading - std::acos(cosine),
               heading + std::acos(cosine));
  }
  if (sketch.vertices.empty()) return;
  look_through(lines_, camera, *shot.scenery);
  glBindVertexArray(line_layout_);
  line_vertices_.fill(GL_ARRAY_BUFFER, sketch.vertices);
  attribute(0, 3, GL_FLOAT, sizeof(LineVertex), offsetof(LineVertex, position));
  attribute(1, 4, GL_FLOAT, sizeof(LineVertex), offsetof(LineVertex, color));
  glEnable(GL_BLEND);
  glDrawArrays(GL_LINES, 0, static_cast<GLsizei>(sketch.vertices.size()));
  glDisable(GL_BLEND);
}

void Renderer::draw(const Shot& shot, GLuint sprites, const Camera& camera, bool shows_goals) {
  glViewport(0, 0, static_cast<GLsizei>(camera.viewport.x), static_cast<GLsizei>(camera.viewport.y));
  glClear(GL_DEPTH_BUFFER_BIT);
  glDisable(GL_DEPTH_TEST);
  sky_.use();
  glBindVertexArray(no_layout_);
  glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
  if (!shot.scenery) return;

  glEnable(GL_DEPTH_TEST);
  glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
  ground_.draw(shot, camera);
  agents_.draw(shot, sprites, camera);
  draw_lines(shot, camera, shows_goals);
}

}  // namespace drove::viewer
