#include "viewer/render/ground_pass.h"

#include <algorithm>
#include <cmath>

#include "core/geometry/grid_shape.h"
#include "viewer/render/colors.h"
#include "viewer/render/sunlight.h"

namespace drove::viewer {
namespace {

constexpr int kMostTexels = 2048;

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
  program.set("haze", haze_color(scenery));
  program.set("haze_per_meter", camera.haze_per_meter(scenery));
}

GroundPass::GroundPass() {
  constexpr int kSide = 128;
  std::vector<u32> texels(size_t{kSide} * kSide);
  for (u32 k = 0; k < texels.size(); ++k) texels[k] = scrambled(k + 1);
  noise_.fill({kSide, kSide}, GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE, texels.data());
  noise_.add_mipmaps();
  for (const GLenum axis : {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T}) glTexParameteri(GL_TEXTURE_2D, axis, GL_REPEAT);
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

void GroundPass::fill_relief() {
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
  relief_.add_mipmaps();

  // Gentle land is shaded as if it were steeper, so that its shape still shows.
  constexpr double kTypicalSlope = 0.28;
  double squares = 1e-12;
  for (const glm::vec3& texel : relief) squares += std::min(texel.x * texel.x + texel.y * texel.y, 1.0f);
  exaggeration_ = static_cast<float>(
      std::clamp(kTypicalSlope / std::sqrt(squares / static_cast<double>(relief.size())), 1.0, 10.0));
  const Sunlight light = sunlight_on(*scenery_, scenery_->has_solids ? 1 : exaggeration_);
  sunlight_.fill({light.raster.cells[0], light.raster.cells[1]}, GL_R8, GL_RED, GL_UNSIGNED_BYTE, light.levels.data());
  sunlight_.add_mipmaps();
  sunlight_frame_ = frame_of(light.raster);
}

void GroundPass::fill_cover() {
  const Backdrop& backdrop = scenery_->backdrop;
  std::vector<std::array<std::uint8_t, 2>> cover(std::max<size_t>(backdrop.obstacles.size(), 1));
  for (size_t k = 0; k < backdrop.obstacles.size(); ++k) {
    if (backdrop.obstacles[k] != Backdrop::kOpen) cover[k][backdrop.obstacles[k] == Backdrop::kWater ? 1 : 0] = 255;
  }
  cover_.fill(glm::max(glm::ivec2(backdrop.obstacle_extent.columns, backdrop.obstacle_extent.rows), 1), GL_RG8, GL_RG,
              GL_UNSIGNED_BYTE, cover.data());
  cover_.add_mipmaps();
  const Drape& drape = backdrop.drape.rgba.empty() ? Drape{1, 1, {0, 0, 0, 0}} : backdrop.drape;
  drape_.fill({drape.columns, drape.rows}, GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE, drape.rgba.data());
  drape_.add_mipmaps();
  field_.fill({1, 1}, GL_R8, GL_RED, GL_UNSIGNED_BYTE, cover.data());
  field_image_ = nullptr;
}

void GroundPass::update(const Shot& shot) {
  if (std::exchange(scenery_, shot.scenery) != shot.scenery) {
    build_mesh();
    fill_relief();
    fill_cover();
  }
  if (std::exchange(field_image_, shot.field) != shot.field && shot.field) fill_field(field_, *shot.field);
}

void GroundPass::draw_mesh() const {
  glBindVertexArray(layout_);
  glDrawElements(GL_TRIANGLES, index_count_, GL_UNSIGNED_INT, nullptr);
}

void GroundPass::draw_depth(const Shot& shot, const Camera& camera) {
  update(shot);
  look_through(depth_program_, camera, *scenery_);
  draw_mesh();
}

void GroundPass::draw(const Shot& shot, const Camera& camera) {
  update(shot);
  const Backdrop& backdrop = scenery_->backdrop;
  const bool shows_cells = shot.display.overlay == Overlay::kGrid;
  look_through(program_, camera, *scenery_);
  program_.set("size", scenery_->size);
  program_.set("exaggeration", exaggeration_);
  program_.set("is_paved", shot.scenery->is_paved() ? 1 : 0);
  program_.set("grid_spacing", !shows_cells ? 0 : shot.model ? cell_height(*shot.model) : shot.species[0].sight);
  program_.set("field_style", shot.field ? static_cast<int>(shot.field->style) : 0);
  program_.set("has_drape", backdrop.drape.rgba.empty() ? 0 : 1);
  program_.set("cover_frame",
               backdrop.obstacles.empty() ? glm::vec4(0) : frame_of(backdrop.obstacle_extent.raster(backdrop.origin)));
  program_.set("sunlight_frame", sunlight_frame_);
  program_.set("field_frame", shot.field ? frame_of(shot.field->raster) : glm::vec4(0));
  int unit = 0;
  for (const auto& [name, texture] : {std::pair("relief", &relief_),
                                      {"cover", &cover_},
                                      {"sunlight", &sunlight_},
                                      {"drape", &drape_},
                                      {"field", &field_},
                                      {"noise", &noise_}}) {
    texture->bind(unit);
    program_.set(name, unit++);
  }
  draw_mesh();
}

}  // namespace drove::viewer
