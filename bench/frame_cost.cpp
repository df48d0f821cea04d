// Prints the seconds of the far pass and of a whole frame of distant agents, and of a bare GL_POINTS draw of them in
// the same context.
#include <chrono>
#include <cstdio>

#include "core/devices.h"
#include "core/front_end.h"
#include "viewer/render/offscreen.h"
#include "viewer/render/renderer.h"
#include "viewer/viewer.h"

namespace drove::viewer {
namespace {

// The baseline, a minimal program that draws the agents: one matrix, one color, no depth.
GLuint bare_program() {
  const GLuint program = glCreateProgram();
  for (const auto& [stage, text] :
       {std::pair<GLenum, const char*>(
            GL_VERTEX_SHADER,
            "#version 330 core\nuniform mat4 m; layout(location = 0) in vec4 p; void main() { gl_Position = m * p; }"),
        {GL_FRAGMENT_SHADER, "#version 330 core\nout vec4 c; void main() { c = vec4(1.0); }"}}) {
    const GLuint shader = glCreateShader(stage);
    glShaderSource(shader, 1, &text, nullptr);
    glCompileShader(shader);
    glAttachShader(program, shader);
  }
  glLinkProgram(program);
  return program;
}

double fastest(const std::function<void()>& draw) {
  double best = INFINITY;
  for (int k = 0; k < 8; ++k) {
    const auto start = std::chrono::steady_clock::now();
    draw();
    glFinish();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

void measure(const char* scene) {
  const Settings settings = {.framing = Framing::kWorld, .options = resolve({}), .notify = [](const std::string&) {}};
  const Offscreen screen(settings.size, false, settings.options.device, settings.notify);
  const std::unique_ptr<Source> source = open_world(Scenario::load(scene), settings.options);
  Painter painter(settings.options);
  Renderer renderer(settings.options, settings.notify);
  AgentPass agents(settings.options, settings.notify);
  Camera camera;
  camera.viewport = settings.size;
  Shot shot;
  const double frame = fastest([&] {
    shot = painter.paint(*source, settings.display_for(*source));
    settings.aim(camera, shot);
    renderer.draw(shot, camera);
  });
  // From the world's own arrays to the pixels on the screen. The baseline starts from a buffer that OpenGL already has.
  const double far = fastest([&] { agents.draw(painter.paint(*source, shot.display), camera); });

  const GLuint program = bare_program();
  const VertexArray layout;
  glm::mat4 shift(1);
  shift[3] = {-camera.eye(), 1};
  glUseProgram(program);
  glUniformMatrix4fv(glGetUniformLocation(program, "m"), 1, GL_FALSE, &(camera.projection(*shot.scenery) * shift)[0].x);
  glBindVertexArray(layout);
  const GlBuffer points;
  points.fill(GL_ARRAY_BUFFER, copy_to_host(*source->world(), shot.sprites.data(), shot.count));
  attribute(0, 3, GL_FLOAT, sizeof(Sprite), 0);
  glDisable(GL_DEPTH_TEST);
  glDisable(GL_PROGRAM_POINT_SIZE);
  const double bare = fastest([&] {
    glClear(GL_COLOR_BUFFER_BIT);
    glDrawArrays(GL_POINTS, 0, static_cast<GLsizei>(shot.count));
  });
  std::printf("%f %f %f\n", far, frame, bare);
}

}  // namespace
}  // namespace drove::viewer

int main(int argc, char** argv) try {
  drove::viewer::measure(argc > 1 ? argv[1] : "bench/flock");
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
