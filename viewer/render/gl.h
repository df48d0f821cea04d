// RAII wrappers for OpenGL objects.
#pragma once

#include <glad/gl.h>

#include <functional>
#include <glm/glm.hpp>
#include <span>
#include <string>
#include <vector>

namespace drove::viewer {

using Notify = std::function<void(const std::string&)>;

// Loads the OpenGL functions for the current context, and throws if it is older than 3.3. With DROVE_GL_DEBUG set,
// `notify` gets its debug log.
void load_opengl(GLADloadfunc loader, const Notify& notify);
bool wants_gl_debug();
[[noreturn]] void refuse_old_opengl(const std::string& detail);

class Object {
 public:
  Object(PFNGLGENBUFFERSPROC create, PFNGLDELETEBUFFERSPROC destroy) : destroy_(destroy) { create(1, &name_); }
  ~Object() { destroy_(1, &name_); }
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  operator GLuint() const { return name_; }

 private:
  GLuint name_ = 0;
  PFNGLDELETEBUFFERSPROC destroy_;
};

struct GlBuffer : Object {
  GlBuffer() : Object(glGenBuffers, glDeleteBuffers) {}

  template <class T>
  void fill(GLenum target, const std::vector<T>& values) const {
    glBindBuffer(target, *this);
    glBufferData(target, static_cast<GLsizeiptr>(values.size() * sizeof(T)), values.data(), GL_DYNAMIC_DRAW);
  }
};

struct VertexArray : Object {
  VertexArray() : Object(glGenVertexArrays, glDeleteVertexArrays) {}
};

struct Texture : Object {
  Texture() : Object(glGenTextures, glDeleteTextures) {}

  // Filtered linearly, and clamped at its edges.
  void fill(glm::ivec2 size, GLint internal_format, GLenum format, GLenum type, const void* pixels) const;
  // After `fill`, for a texture that is also seen from afar.
  void add_mipmaps() const;
  void bind(int unit) const;
};

// Sets up a vertex attribute that reads the bound array buffer. GL_UNSIGNED_INT is not converted to float.
void attribute(GLuint index, int size, GLenum type, size_t stride, size_t offset, GLuint divisor = 0);

class Program {
 public:
  // Compiles viewer/shaders/NAME.glsl.
  explicit Program(const std::string& name, const std::string& prelude = "");
  ~Program() { glDeleteProgram(name_); }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  void use() const { glUseProgram(name_); }
  void set(const char* name, int value) const { glUniform1i(find(name), value); }
  void set(const char* name, float value) const { glUniform1f(find(name), value); }
  void set(const char* name, glm::vec3 value) const { glUniform3fv(find(name), 1, &value.x); }
  void set(const char* name, glm::vec4 value) const { glUniform4fv(find(name), 1, &value.x); }
  void set(const char* name, const glm::mat4& value) const { glUniformMatrix4fv(find(name), 1, GL_FALSE, &value[0].x); }

 private:
  GLint find(const char* name) const { return glGetUniformLocation(name_, name); }
  void attach(GLenum stage, const std::string& prelude, const std::string& name) const;

  GLuint name_;
};

// Generated from viewer/shaders.
std::string_view shader_source(std::string_view name);

}  // namespace drove::viewer
