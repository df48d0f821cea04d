#include "viewer/render/agent_pass.h"

#include <algorithm>

#include "viewer/render/colors.h"
#include "viewer/render/ground_pass.h"
#include "viewer/render/shapes.h"

namespace drove::viewer {
namespace {

constexpr u32 kMostShapes = 60'000;
constexpr float kShapePixels = 5;
constexpr float kLeastShare = 0.01f;  // Of the picture, for each species.

Vec3 plain(glm::vec3 v) { return {{v.x, v.y, v.z}}; }

Lens lens_of(const Camera& camera, const Scenery& scenery) {
  return {plain(camera.eye()),
          plain(camera.right()),
          plain(glm::cross(camera.right(), camera.forward())),
          plain(camera.forward()),
          camera.focal_length(),
          static_cast<int>(camera.viewport.x),
          static_cast<int>(camera.viewport.y),
          camera.nearest(),
          camera.farthest(scenery),
          plain(haze_color(scenery)),
          camera.haze_per_meter(scenery)};
}

// Whether any agent could be large enough on screen for a mesh. In a closed world, the distance from the eye to the
// world's box is a lower bound on the distance to any agent.
bool may_have_shapes(const Shot& shot, const Camera& camera, const std::vector<Appearance>& species) {
  const glm::vec3 eye = camera.eye();
  glm::vec3 gap = eye - glm::clamp(eye, glm::vec3(0), shot.scenery->size);
  if (!shot.scenery->backdrop.has_edges) gap = {0, 0, shot.scenery->is_flat() ? gap.z : 0};
  return shot.inspected.found != 0 || std::ranges::any_of(species, [&](const Appearance& one) {
           return std::max(one.length * camera.focal_length() / glm::length(gap), one.least_pixels) >=
                  0.6f * kShapePixels;
         });
}

}  // namespace

AgentPass::AgentPass(const Options& options, Notify notify) : workshop_(options), interop_{std::move(notify)} {
  std::vector<ShapeVertex> vertices;
  for (const Look::Shape shape : {Look::Shape::kAnimal, Look::Shape::kPerson, Look::Shape::kBird}) {
    const std::vector<ShapeVertex> triangles = triangles_of(shape);
    meshes_.push_back(
        {static_cast<GLint>(vertices.size()), static_cast<GLsizei>(triangles.size()), silhouette_of(triangles)});
    vertices.insert(vertices.end(), triangles.begin(), triangles.end());
  }
  glBindVertexArray(near_layout_);
  mesh_vertices_.fill(GL_ARRAY_BUFFER, vertices);
  attribute(2, 3, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, position));
  attribute(3, 4, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, normal));
  attribute(4, 3, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, swing));
  glBindBuffer(GL_ARRAY_BUFFER, instances_.name());
  attribute(0, 4, GL_FLOAT, sizeof(Instance), offsetof(Instance, position), 1);
  attribute(1, 3, GL_UNSIGNED_INT, sizeof(Instance), offsetof(Instance, pose), 1);
}

void AgentPass::set_occluders(const std::vector<float>& depths) {
  has_occluders_ = !depths.empty();
  upload(workshop_.device(), workshop_.reserve(occluders_, depths.size()), depths);
  drawn_ = {};
}

// Agents are enlarged until their species covers kLeastShare of the picture, but each only up to a few pixels, or more
// if it is rare. So a few predators can be found, and so can a herd on a whole country's terrain.
std::vector<Appearance> AgentPass::appearances(const Shot& shot, const Camera& camera) const {
  const float picture = camera.viewport.x * camera.viewport.y;
  float at_start = 1;
  for (const Backdrop::Species& species : shot.species) at_start += static_cast<float>(species.count);
  const auto now = static_cast<float>(shot.count);
  std::vector<Appearance> all;
  for (const Backdrop::Species& species : shot.species) {
    const Silhouette& silhouette = meshes_[static_cast<size_t>(species.look.shape)].silhouette;
    const float count =
        species.count > 0 ? static_cast<float>(species.count) * std::max(now / at_start, 1.0f) : now + 1;
    const bool is_rare = 50 * count < now;
    const float least_area = picture * std::min(kLeastShare / count, is_rare ? 4e-5f : 1e-5f);
    all.push_back({silhouette, plain(species_color(all.size(), species.look.shape)),
                   species.look.shape == Look::Shape::kPerson ? 0.55f : 0.1f, species.look.length,
                   std::sqrt(least_area / std::max(silhouette.areas[1], silhouette.areas[2])),
                   static_cast<u32>(species.look.shape)});
  }
  return all;
}

// Returns how many agents are near. While those are too many for meshes, it raises the size that makes an agent near.
u32 AgentPass::flag_near(SplatJob& job) {
  job.flags = workshop_.reserve(flags_, size_t{job.count} + 1);
  job.places = workshop_.reserve(places_, size_t{job.count} + 1);
  workshop_.device().prepare_scan(job.count + 1);
  for (job.shape_pixels = kShapePixels;; job.shape_pixels *= 1.4f) {
    workshop_.run(job, SplatJob::Pass::kFlagNear);
    workshop_.device().scan(job.flags, job.places, job.count + 1);
    const u32 count = download(workshop_.device(), job.places + job.count, 1)[0];
    if (count <= kMostShapes) return count;
  }
}

void AgentPass::splat(const Shot& shot, const Camera& camera) {
  const std::vector<Appearance> species = appearances(shot, camera);
  upload(workshop_.device(), workshop_.reserve(appearances_, species.size()), species);
  SplatJob job = {.count = static_cast<u32>(shot.count),
                  .sprites = shot.sprites.data(),
                  .species = appearances_.data(),
                  .lens = lens_of(camera, *shot.scenery),
                  .coloring = shot.display.coloring,
                  .scale_top = scale_top(shot),
                  .is_flat = shot.scenery->is_flat(),
                  .occluders = has_occluders_ ? occluders_.data() : nullptr};
  std::ranges::transform(scale_colors(job.coloring), job.scale_colors, plain);
  const size_t pixels = job.size(SplatJob::Pass::kResolve);
  // From far enough, all the enlarged agents fall on one pixel, whose 32-bit sums must hold them.
  job.whole_pixel = std::min(0x1p18f, 0x1p31f / (kLeastShare * static_cast<float>(pixels * species.size())));
  job.ink = workshop_.reserve(ink_, pixels);
  near_count_ = may_have_shapes(shot, camera, species) ? flag_near(job) : 0;
  instances_.write(std::max(near_count_, 1U) * sizeof(Instance), workshop_, interop_, [&](void* instances) {
    job.instances = static_cast<Instance*>(instances);
    workshop_.run(job, SplatJob::Pass::kSplat);
  });
  pixels_.write(pixels * sizeof(u32), workshop_, interop_, [&](void* image) {
    job.image = static_cast<u32*>(image);
    workshop_.run(job, SplatJob::Pass::kResolve);
  });
  glBindBuffer(GL_PIXEL_UNPACK_BUFFER, pixels_.name());
  image_.fill(camera.viewport, GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
  glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
}

void AgentPass::draw_shapes(const Shot& shot, const Camera& camera) const {
  look_through(shape_program_, camera, *shot.scenery);
  glBindVertexArray(near_layout_);
  for (size_t k = 0; k < meshes_.size(); ++k) {
    if (std::ranges::none_of(shot.species,
                             [&](const Backdrop::Species& one) { return static_cast<size_t>(one.look.shape) == k; }))
      continue;
    shape_program_.set("shape", static_cast<int>(k));
    glDrawArraysInstanced(GL_TRIANGLES, meshes_[k].first, meshes_[k].count, static_cast<GLsizei>(near_count_));
  }
}

void AgentPass::draw(const Shot& shot, const Camera& camera) {
  if (shot.count == 0) return;
  if (drawn_ != std::pair(shot.serial, camera)) splat(shot, camera);
  drawn_ = {shot.serial, camera};

  glEnable(GL_BLEND);
  glDisable(GL_DEPTH_TEST);
  far_program_.use();
  image_.bind(0);
  glBindVertexArray(no_layout_);
  glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
  glEnable(GL_DEPTH_TEST);
  if (near_count_ > 0) draw_shapes(shot, camera);
  glDisable(GL_BLEND);
}

}  // namespace drove::viewer
