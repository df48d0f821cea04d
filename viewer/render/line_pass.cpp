#include "viewer/render/line_pass.h"

#include <algorithm>
#include <glm/gtc/constants.hpp>
#include <glm/gtc/type_ptr.hpp>

#include "viewer/render/colors.h"
#include "viewer/render/ground_pass.h"
#include "viewer/render/solid_pass.h"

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

  // Each fades with age. A jump across a wrapping world's edge is left out.
  void trails(const Shot& shot) {
    for (size_t k = 1; k < shot.trails.size(); ++k) {
      const auto opacity =
          static_cast<float>(0.7 - 0.65 * (shot.time - shot.trails[k]->time) / shot.display.trail_seconds);
      for (u32 n = 0; n < PaintJob::kTrails; ++n) {
        const TrailPoint& from = shot.trails[k - 1]->points[n];
        const TrailPoint& to = shot.trails[k]->points[n];
        const glm::vec3 way = glm::abs(glm::make_vec3((to.position - from.position).axes));
        const bool jumps = way.x > scenery.size.x / 2 || way.y > scenery.size.y / 2 ||
                           (!scenery.is_flat() && way.z > scenery.size.z / 2);
        if (to.choice == TrailPoint::kNobody || from.choice >> 32 != to.choice >> 32 || jumps) continue;
        color = {species_color(to.species, shot.species[to.species].look.shape), opacity};
        line(glm::make_vec3(from.position.axes), glm::make_vec3(to.position.axes));
      }
    }
  }

  void outline(const std::vector<kernels::Point>& corners) {
    for (size_t k = 0; k < corners.size(); ++k) {
      const glm::vec3 from = {glm::make_vec2(corners[k].axes), 0};
      const glm::vec3 to = {glm::make_vec2(corners[(k + 1) % corners.size()].axes), 0};
      // In parts, so that it follows the ground.
      const auto parts = static_cast<int>(std::clamp(200 * glm::distance(from, to) / scenery.diagonal(), 1.0f, 200.0f));
      const auto at = [&](int part) {
        return settle(glm::mix(from, to, static_cast<float>(part) / static_cast<float>(parts)));
      };
      for (int part = 0; part < parts; ++part) line(at(part), at(part + 1));
    }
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

void LinePass::draw(const Shot& shot, const Camera& camera, bool shows_goals) {
  Sketch sketch = {*shot.scenery, {0.2f, 0.25f, 0.35f, 0.3f}, {}};
  if (!shot.scenery->is_flat() && (shot.scenery->backdrop.has_edges || shot.display.overlay == Overlay::kGrid))
    sketch.box(shot.display.overlay == Overlay::kGrid ? shot.species[0].sight : shot.scenery->size.x / 10);
  for (size_t k = 0; shot.model && shows_goals && k < shot.species.size(); ++k) {
    const auto& goal = shot.model->species[k].parameters.get<kernels::Goal>();
    sketch.color = {species_color(k, shot.species[k].look.shape), 0.55f};
    for (u32 n = 0; goal.on && n < goal.rule.count; ++n) {
      const glm::vec3 point = sketch.settle(glm::make_vec3(goal.rule.waypoints[n]));
      sketch.arc(point, goal.rule.radius);
      sketch.line(point, point + glm::vec3(0, 0, camera.distance / 50));
    }
  }
  for (const Backdrop::Outline& outline : shot.scenery->backdrop.outlines) {
    // A fence's outline goes there and back. It has no thickness, so from above only this line shows it.
    const std::vector<kernels::Point>& corners = outline.vertices;
    const bool is_fence = corners.size() > 1 && is_zero(corners[1] - corners.back());
    const bool is_zone = outline.kind >= Backdrop::Outline::Kind::kExit;
    sketch.color = is_zone ? color_of_zone(outline.kind) : glm::vec4(0.2f, 0.15f, 0.1f, 0.7f);
    if (is_zone || is_fence) sketch.outline(corners);
  }
  sketch.trails(shot);
  if (const Inspected& one = shot.inspected; one.found != 0) {
    const float cosine =
        shot.model && !is_zero(one.velocity) ? shot.model->species[one.species].parameters.view_cosine : -1;
    const float heading = std::atan2(one.velocity[1], one.velocity[0]);
    sketch.color = {0, 0.6f, 1, 0.9f};
    sketch.arc(glm::make_vec3(one.position.axes), shot.species[one.species].sight, heading - std::acos(cosine),
               heading + std::acos(cosine));
  }
  if (sketch.vertices.empty()) return;
  look_through(program_, camera, *shot.scenery);
  glBindVertexArray(layout_);
  vertices_.fill(GL_ARRAY_BUFFER, sketch.vertices);
  attribute(0, 3, GL_FLOAT, sizeof(LineVertex), offsetof(LineVertex, position));
  attribute(1, 4, GL_FLOAT, sizeof(LineVertex), offsetof(LineVertex, color));
  glEnable(GL_BLEND);
  glDrawArrays(GL_LINES, 0, static_cast<GLsizei>(sketch.vertices.size()));
  glDisable(GL_BLEND);
}

}  // namespace drove::viewer
