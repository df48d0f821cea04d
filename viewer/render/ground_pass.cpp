#include "viewer/render/ground_pass.h"

#include <algorithm>
#include <cmath>

#include "core/geometry/grid_shape.h"

namespace drove::viewer {
namespace {

constexpr int kMostTexels = 2048;

float round_number_near(float value) {
  const float power = std::pow(10.0f, std::floor(std::log10(value)));
  return power * (value < 2 * power ? 1.0f : value < 5 * power ? 2.0f : 5.0f);
}

glm::vec4 frame_of(const kernels::Raster& raster) {
  return {raster.corner[0], raster.corner[1], raster.cells_per_meter[0] / static_cast<float>(raster.cells[0]),
          raster.cells_per_meter[1] / static_cast<float>(raster.cells[1])};
}

void fill_field(const Texture& texture, const FieldImage& image) {
  const glm::ivec2 cells = {image.raster.cells[0], image.raster.cells[1]};
  const glm::ivec2 size = glm::min(cells, kMostTexels);
  std::vector<float> values;
  for (int row = 0; row < size.y; ++row) {
    for (int column = 0; column < size.x; ++column) {
      const glm::ivec2 cell = glm::dvec2(column + 0.5, row + 0.5) * glm::dvec2(cells) / glm::dvec2(size);
      values.push_back(image.values[image.raster.index(cell.x, cell.y)]);
    }
  }
  texture.fill(size, GL_R32F, GL_RED, GL_FLOAT, values.data());
}

}  // namespace

void look_through(const Program& program, const Camera& camera, const Scenery& scenery) {
  program.use();
  program.set("projection", camera.projection(scenery));
  program.set("eye", camera.eye());
  program.set("haze_per_meter", 0.3f / (3 * camera.distance + 0.3f * scenery.diagonal()));
}

void GroundPass::build_mesh() {
  const glm::ivec2 count = scenery_->vertices;
  std::vector<glm::vec4> vertices;
  std::vector<GLuint> indices;
  const auto add_quad = [&](GLuint a, GLuint b, GLuint c, GLuint d) {
    indices.insert(indices.end(), {a, b, c, a, c, d});
  };
  for (int k = 0; k < count.x * count.y; ++k) {
    const glm::ivec2 at = {k % count.x, k / count.x};
    vertices.emplace_back(glm::vec2(scenery_->size) * glm::vec2(at) / glm::vec2(count - 1), scenery_->heights[k], 0);
    if (at.x > 0 && at.y > 0) add_quad(k - count.x - 1, k - count.x, k, k - 1);
  }
  // A vertical skirt around the edges, so that the ground looks solid.
  const auto add_side = [&](int first, int stride, int length) {
    for (int k = 0; k < length; ++k) {
      const auto foot = static_cast<GLuint>(vertices.size());
      vertices.emplace_back(glm::vec2(vertices[first + k * stride]), -scenery_->diagonal() / 90, 1);
      if (k > 0) add_quad(first + (k - 1) * stride, first + k * stride, foot, foot - 1);
    }
  };
  for (const int row : {0, count.y - 1}) add_side(row * count.x, 1, count.x);
  for (const int column : {0, count.x - 1}) add_side(column, count.x, count.y);

  glBindVertexArray(layout_);
  vertices_.fill(GL_ARRAY_BUFFER, vertices);
  attribute(0, 4, GL_FLOAT, sizeof(glm::vec4), 0);
  indices_.fill(GL_ELEMENT_ARRAY_BUFFER, indices);
  index_count_ = static_cast<GLsizei>(indices.size());
}

void GroundPass::fill_textures() {
  const Backdrop& backdrop = scenery_->backdrop;
  glm::ivec2 size = {1, 1};
  std::vector<glm::vec3> relief(1);
  if (const Terrain* terrain = backdrop.terrain.get()) {
    for (int a = 0; a < 2; ++a)
      size[a] = static_cast<int>(
          std::clamp<double>(std::round(backdrop.size[a] / terrain->extent.cell_size[a]), 1, kMostTexels));
    const kernels::Raster raster = terrain->extent.raster(backdrop.origin);
    relief.clear();
    for (int k = 0; k < size.x * size.y; ++k) {
      const glm::vec2 place = (glm::vec2(k % size.x, k / size.x) + 0.5f) / glm::vec2(size) * glm::vec2(scenery_->size);
      const kernels::Bilinear<float> sample(raster, place.x, place.y);
      relief.emplace_back(sample(terrain->gradients.data(), 2), sample(terrain->gradients.data() + 1, 2),
                          sample(terrain->heights.data()) - terrain->lowest);
    }
  }
  relief_.fill(size, GL_RGB32F, GL_RGB, GL_FLOAT, relief.data());

  std::vector<std::uint8_t> mask = backdrop.obstacles.empty() ? std::vector<std::uint8_t>(1) : backdrop.obstacles;
  for (std::uint8_t& cell : mask) cell = cell != 0 ? 255 : 0;
  obstacles_.fill(glm::max(glm::ivec2(backdrop.obstacle_extent.columns, backdrop.obstacle_extent.rows), 1), GL_R8,
                  GL_RED, GL_UNSIGNED_BYTE, mask.data());
  field_.fill({1, 1}, GL_R8, GL_RED, GL_UNSIGNED_BYTE, mask.data());
  field_image_ = nullptr;
}

void GroundPass::draw(const Shot& shot, const Camera& camera) {
  if (!shot.scenery->is_flat()) return;
  if (std::exchange(scenery_, shot.scenery) != shot.scenery) {
    build_mesh();
    fill_textures();
  }
  if (std::exchange(field_image_, shot.field) != shot.field && shot.field) fill_field(field_, *shot.field);

  const Backdrop& backdrop = scenery_->backdrop;
  const bool shows_cells = shot.display.overlay == Overlay::kGrid;
  look_through(program_, camera, *scenery_);
  program_.set("size", scenery_->size);
  program_.set("contour_interval", scenery_->size.z > 0 ? round_number_near(scenery_->size.z / 14) : 0.0f);
  program_.set("grid_spacing", !shows_cells ? round_number_near(camera.distance / 10)
                               : shot.model ? cell_height(*shot.model)
                                            : shot.species[0].sight);
  program_.set("grid_strength", shows_cells ? 0.16f : backdrop.terrain ? 0.0f : 0.025f);
  program_.set("field_style", shot.field ? static_cast<int>(shot.field->style) : 0);
  program_.set("obstacle_frame",
               backdrop.obstacles.empty() ? glm::vec4(0) : frame_of(backdrop.obstacle_extent.raster(backdrop.origin)));
  program_.set("field_frame", shot.field ? frame_of(shot.field->raster) : glm::vec4(0));
  int unit = 0;
  for (const auto& [name, texture] : {std::pair("relief", &relief_), {"obstacles", &obstacles_}, {"field", &field_}}) {
    texture->bind(unit);
    program_.set(name, unit++);
  }
  glBindVertexArray(layout_);
  glDrawElements(GL_TRIANGLES, index_count_, GL_UNSIGNED_INT, nullptr);
}

}  // namespace drove::viewer
