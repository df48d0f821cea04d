#include "viewer/render/renderer.h"

namespace drove::viewer {

void Renderer::draw_sky(const Scenery& scenery, const Camera& camera) const {
  look_through(sky_, camera, scenery);
  const glm::vec2 tangents = camera.viewport / (2 * camera.focal_length());
  sky_.set("forward", camera.forward());
  sky_.set("right", camera.right() * tangents.x);
  sky_.set("up", glm::cross(camera.right(), camera.forward()) * tangents.y);
  sky_.set("is_dusk", scenery.is_flat() ? 0 : 1);
  ground_.noise().bind(0);
  glBindVertexArray(no_layout_);
  glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

// They are drawn into a buffer of their own, because a multisampled one cannot be read.
std::vector<float> Renderer::depths_of_scenery(const Shot& shot, const Camera& camera) {
  if (!shot.scenery->has_occluders()) return {};
  const glm::ivec2 size = camera.viewport;
  GLint target = 0;
  glGetIntegerv(GL_DRAW_FRAMEBUFFER_BINDING, &target);
  glBindFramebuffer(GL_FRAMEBUFFER, depth_frame_);
  glBindRenderbuffer(GL_RENDERBUFFER, depth_buffer_);
  if (occluders_for_.second.viewport != camera.viewport || !occluders_for_.first ||
      !occluders_for_.first->has_occluders())
    glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT32F, size.x, size.y);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER, depth_buffer_);
  glDrawBuffer(GL_NONE);
  glReadBuffer(GL_NONE);
  glClear(GL_DEPTH_BUFFER_BIT);
  ground_.draw_depth(shot, camera);
  solids_.draw_solids(shot.scenery, camera);
  std::vector<float> depths(static_cast<size_t>(size.x) * size.y);
  glReadPixels(0, 0, size.x, size.y, GL_DEPTH_COMPONENT, GL_FLOAT, depths.data());
  glBindFramebuffer(GL_FRAMEBUFFER, target);
  return depths;
}

void Renderer::draw(const Shot& shot, const Camera& camera, bool shows_goals) {
  glViewport(0, 0, static_cast<GLsizei>(camera.viewport.x), static_cast<GLsizei>(camera.viewport.y));
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  if (!shot.scenery) return;
  glDisable(GL_DEPTH_TEST);
  draw_sky(*shot.scenery, camera);
  glEnable(GL_DEPTH_TEST);
  if (occluders_for_ != std::pair(shot.scenery, camera)) agents_.set_occluders(depths_of_scenery(shot, camera));
  occluders_for_ = {shot.scenery, camera};

  // The shaders multiply translucent colors by their alpha.
  glBlendFuncSeparate(GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
  if (shot.scenery->is_flat()) {
    ground_.draw(shot, camera);
    solids_.draw_solids(shot.scenery, camera);
    solids_.draw_zones(camera);
  }
  agents_.draw(shot, camera);
  lines_.draw(shot, camera, shows_goals);
}

}  // namespace drove::viewer
