#include "viewer/render/offscreen.h"

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>

#include <algorithm>
#include <array>

#include "core/fail.h"

namespace drove::viewer {
namespace {

// EGL and CUDA number the GPUs differently, and only CUDA follows CUDA_VISIBLE_DEVICES.
bool is_cuda_device(EGLDeviceEXT device, int ordinal) {
  const auto query = reinterpret_cast<PFNEGLQUERYDEVICEATTRIBEXTPROC>(eglGetProcAddress("eglQueryDeviceAttribEXT"));
  EGLAttrib found = -1;
  return query != nullptr && query(device, EGL_CUDA_DEVICE_NV, &found) == EGL_TRUE && found == ordinal;
}

// A display for each EGL device: the wanted GPU, the other GPUs, software renderers. Then Mesa's surfaceless display.
std::vector<EGLDisplay> candidate_displays(int cuda_device) {
  std::vector<EGLDisplay> displays;
  std::array<EGLDeviceEXT, 16> devices = {};
  EGLint count = 0;
  const auto query = reinterpret_cast<PFNEGLQUERYDEVICESEXTPROC>(eglGetProcAddress("eglQueryDevicesEXT"));
  if (query != nullptr) query(devices.size(), devices.data(), &count);
  std::stable_partition(devices.begin(), devices.begin() + count,
                        [&](EGLDeviceEXT device) { return is_cuda_device(device, cuda_device); });
  for (EGLDeviceEXT device : std::span(devices).first(count))
    displays.push_back(eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, device, nullptr));
  displays.push_back(eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr));
  return displays;
}

}  // namespace

struct Offscreen::Context {
  explicit Context(int cuda_device) {
    const std::array<EGLint, 9> wanted = {EGL_CONTEXT_MAJOR_VERSION,
                                          3,
                                          EGL_CONTEXT_MINOR_VERSION,
                                          3,
                                          EGL_CONTEXT_OPENGL_PROFILE_MASK,
                                          EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                                          EGL_CONTEXT_OPENGL_DEBUG,
                                          wants_gl_debug() ? EGL_TRUE : EGL_FALSE,
                                          EGL_NONE};
    for (EGLDisplay candidate : candidate_displays(cuda_device)) {
      if (eglInitialize(candidate, nullptr, nullptr) == EGL_FALSE) continue;
      display = candidate;
      eglBindAPI(EGL_OPENGL_API);
      context = eglCreateContext(display, nullptr, nullptr, wanted.data());
      if (context != nullptr && eglMakeCurrent(display, nullptr, nullptr, context) == EGL_TRUE) return;
      if (context != nullptr) eglDestroyContext(display, context);
    }
    refuse_old_opengl(display != nullptr ? "EGL offers only an older one"
                                         : "EGL has no driver; Mesa's is in libegl-mesa0");
  }
  // The display stays open, because the process shares it with other contexts.
  ~Context() {
    eglMakeCurrent(display, nullptr, nullptr, nullptr);
    eglDestroyContext(display, context);
  }

  EGLDisplay display = nullptr;
  EGLContext context = nullptr;
};

struct Offscreen::Target {
  Target(glm::ivec2 size, int samples) {
    glBindFramebuffer(GL_FRAMEBUFFER, frame);
    const auto attach = [&](GLuint buffer, GLenum format, GLenum place) {
      glBindRenderbuffer(GL_RENDERBUFFER, buffer);
      glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, size.x, size.y);
      glFramebufferRenderbuffer(GL_FRAMEBUFFER, place, GL_RENDERBUFFER, buffer);
    };
    attach(color, GL_RGBA8, GL_COLOR_ATTACHMENT0);
    attach(depth, GL_DEPTH_COMPONENT24, GL_DEPTH_ATTACHMENT);
    if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
      bad_input("--size: OpenGL cannot draw {}x{} pixels here; use fewer", size.x, size.y);
  }

  Object frame{glGenFramebuffers, glDeleteFramebuffers};
  Object color{glGenRenderbuffers, glDeleteRenderbuffers}, depth{glGenRenderbuffers, glDeleteRenderbuffers};
};

Offscreen::Offscreen(glm::ivec2 size, bool smooth, int cuda_device, const Notify& notify)
    : size_(size), context_(std::make_unique<Context>(cuda_device)) {
  load_opengl(eglGetProcAddress, notify);
  resolved_ = std::make_unique<Target>(size, 0);
  drawn_ = std::make_unique<Target>(size, smooth ? 4 : 0);
}

Offscreen::~Offscreen() = default;

void Offscreen::make_current() const {
  eglBindAPI(EGL_OPENGL_API);
  eglMakeCurrent(context_->display, nullptr, nullptr, context_->context);
}

void Offscreen::let_go() const { eglMakeCurrent(context_->display, nullptr, nullptr, nullptr); }

std::vector<std::uint8_t> Offscreen::read() const {
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved_->frame);
  glBlitFramebuffer(0, 0, size_.x, size_.y, 0, 0, size_.x, size_.y, GL_COLOR_BUFFER_BIT, GL_NEAREST);
  glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved_->frame);
  const long row = 3L * size_.x;
  std::vector<std::uint8_t> pixels(row * size_.y);
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
  glReadPixels(0, 0, size_.x, size_.y, GL_RGB, GL_UNSIGNED_BYTE, pixels.data());
  glBindFramebuffer(GL_FRAMEBUFFER, drawn_->frame);
  for (long y = 0; y < size_.y / 2; ++y)
    std::swap_ranges(pixels.begin() + y * row, pixels.begin() + (y + 1) * row, pixels.end() - (y + 1) * row);
  return pixels;
}

}  // namespace drove::viewer
