#include "viewer/render/gl.h"

#include <array>
#include <cstdlib>

#include "core/fail.h"

namespace drove::viewer {

bool wants_gl_debug() { return std::getenv("DROVE_GL_DEBUG") != nullptr; }

void refuse_old_opengl(const std::string& detail) {
  fail(
      "drawing needs OpenGL 3.3 ({}); update the graphics driver, or install Mesa (libgl1-mesa-dri) and set "
      "LIBGL_ALWAYS_SOFTWARE=1",
      detail);
}

void load_opengl(GLADloadfunc loader, const Notify& notify) {
  const int version = gladLoadGL(loader);
  if (version < GLAD_MAKE_VERSION(3, 3))
    refuse_old_opengl(fmt::format("this is {}.{}", GLAD_VERSION_MAJOR(version), GLAD_VERSION_MINOR(version)));
  if (!wants_gl_debug() || GLAD_GL_KHR_debug == 0) return;
  static Notify log;
  log = notify;
  log("the OpenGL debug log is on");
  glEnable(GL_DEBUG_OUTPUT);
  glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
  glDebugMessageCallback(
      [](GLenum, GLenum, GLuint, GLenum severity, GLsizei, const GLchar* message, const void*) {
        if (severity != GL_DEBUG_SEVERITY_NOTIFICATION) log(std::string("OpenGL says: ") + message);
      },
      nullptr);
}

void Texture::fill(glm::ivec2 size, GLint internal_format, GLenum format, GLenum type, const void* pixels) const {
  glBindTexture(GL_TEXTURE_2D, *this);
  glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
  glTexImage2D(GL_TEXTURE_2D, 0, internal_format, size.x, size.y, 0, format, type, pixels);
  for (const GLenum filter : {GL_TEXTURE_MIN_FILTER, GL_TEXTURE_MAG_FILTER})
    glTexParameteri(GL_TEXTURE_2D, filter, GL_LINEAR);
  for (const GLenum axis : {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T})
    glTexParameteri(GL_TEXTURE_2D, axis, GL_CLAMP_TO_EDGE);
}

void Texture::add_mipmaps() const {
  glBindTexture(GL_TEXTURE_2D, *this);
  glGenerateMipmap(GL_TEXTURE_2D);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
}

void Texture::bind(int unit) const {
  glActiveTexture(GL_TEXTURE0 + unit);
  glBindTexture(GL_TEXTURE_2D, *this);
}

void attribute(GLuint index, int size, GLenum type, size_t stride, size_t offset, GLuint divisor) {
  const auto* start = reinterpret_cast<const void*>(offset);  // NOLINT(performance-no-int-to-ptr)
  glEnableVertexAttribArray(index);
  if (type == GL_UNSIGNED_INT) {
    glVertexAttribIPointer(index, size, type, static_cast<GLsizei>(stride), start);
  } else {
    glVertexAttribPointer(index, size, type, GL_FALSE, static_cast<GLsizei>(stride), start);
  }
  glVertexAttribDivisor(index, divisor);
}

void Program::attach(GLenum stage, const std::string& prelude, const std::string& name) const {
  const std::string source =
      fmt::format("#version 330 core\n{}\n{}{}", prelude, shader_source("common"), shader_source(name));
  const char* text = source.c_str();
  const GLuint shader = glCreateShader(stage);
  glShaderSource(shader, 1, &text, nullptr);
  glCompileShader(shader);
  GLint compiled = 0;
  std::array<char, 2048> log = {};
  glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
  glGetShaderInfoLog(shader, log.size(), nullptr, log.data());
  glAttachShader(name_, shader);
  glDeleteShader(shader);
  if (compiled == 0) refuse_old_opengl(fmt::format("the shader {} does not compile: {}", name, log.data()));
}

Program::Program(const std::string& name, const std::string& prelude) : name_(glCreateProgram()) {
  attach(GL_VERTEX_SHADER, prelude + "\n#define VERTEX", name);
  attach(GL_FRAGMENT_SHADER, prelude + "\n#define FRAGMENT", name);
  glLinkProgram(name_);
  GLint linked = 0;
  std::array<char, 2048> log = {};
  glGetProgramiv(name_, GL_LINK_STATUS, &linked);
  glGetProgramInfoLog(name_, log.size(), nullptr, log.data());
  if (linked == 0) refuse_old_opengl(fmt::format("the shader {} does not link: {}", name, log.data()));
}

}  // namespace drove::viewer
