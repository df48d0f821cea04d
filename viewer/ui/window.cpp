// The window and its loop.

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_glfw.h>

#include <deque>

#include "core/fail.h"
#include "viewer/render/renderer.h"
#include "viewer/ui/controls.h"
#include "viewer/ui/gui.h"
#include "viewer/ui/panel.h"

namespace drove::viewer {
namespace {

std::string glfw_problem() {
  const char* text = nullptr;
  glfwGetError(&text);
  return text != nullptr ? text : "no reason given";
}

class Window {
 public:
  explicit Window(const Settings& settings) {
    if (glfwInit() == GLFW_FALSE)
      fail(
          "there is no display to open a window on ({}); set DISPLAY, or make pictures without one with `drove render`",
          glfw_problem());
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    glfwWindowHint(GLFW_OPENGL_DEBUG_CONTEXT, wants_gl_debug() ? GLFW_TRUE : GLFW_FALSE);
    glfwWindowHint(GLFW_SCALE_TO_MONITOR, GLFW_TRUE);
    open(settings, 4);
    // Multisampling is nearly free on a GPU, but would triple a software renderer's work.
    if (std::string_view(reinterpret_cast<const char*>(glGetString(GL_RENDERER))).find("llvmpipe") != std::string::npos)
      open(settings, 0);
    glfwShowWindow(handle_);
    glfwSwapInterval(1);
  }
  ~Window() { glfwTerminate(); }
  Window(const Window&) = delete;
  Window& operator=(const Window&) = delete;

  GLFWwindow* handle() const { return handle_; }
  float scale() const {
    float scale = 1;
    glfwGetWindowContentScale(handle_, &scale, nullptr);
    return std::max(scale, 1.0f);
  }
  glm::ivec2 pixels() const {
    glm::ivec2 size;
    glfwGetFramebufferSize(handle_, &size.x, &size.y);
    return glm::max(size, 1);
  }

 private:
  void open(const Settings& settings, int samples) {
    if (handle_ != nullptr) glfwDestroyWindow(handle_);
    glfwWindowHint(GLFW_SAMPLES, samples);
    glfwWindowHint(GLFW_VISIBLE, GLFW_FALSE);
    handle_ = glfwCreateWindow(settings.size.x, settings.size.y, "drove", nullptr, nullptr);
    if (handle_ == nullptr) refuse_old_opengl(glfw_problem());
    glfwMakeContextCurrent(handle_);
    load_opengl(glfwGetProcAddress, settings.notify);
  }

  GLFWwindow* handle_ = nullptr;
};

// Dear ImGui samples the key state once per frame, so between two slow frames it would miss a press and release, or the
// order of Ctrl and S. Key events are therefore queued, and passed on one per frame.
class Input {
 public:
  explicit Input(GLFWwindow* window) : window_(window) {
    ImGui_ImplGlfw_InitForOpenGL(window, true);
    glfwSetWindowUserPointer(window, this);
    glfwSetKeyCallback(window, [](GLFWwindow* source, int key, int, int action, int) {
      if (key >= 0 && action != GLFW_REPEAT)
        static_cast<Input*>(glfwGetWindowUserPointer(source))->events_.push_back({key, action});
    });
  }
  ~Input() {
    glfwSetKeyCallback(window_, nullptr);
    ImGui_ImplGlfw_Shutdown();
  }
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  void begin_frame(double timeout_seconds) {
    events_.empty() ? glfwWaitEventsTimeout(std::max(timeout_seconds, 1e-4)) : glfwPollEvents();
    if (!events_.empty()) {
      ImGui_ImplGlfw_KeyCallback(window_, events_.front().first, 0, events_.front().second, 0);
      events_.pop_front();
    }
    ImGui_ImplGlfw_NewFrame();
  }

 private:
  GLFWwindow* window_;
  std::deque<std::pair<int, int>> events_;
};

}  // namespace

std::unique_ptr<Source> show(std::unique_ptr<Source> source, const Settings& settings, const WindowJob& job) {
  const Window window(settings);
  const Gui gui(window.scale());
  Input input(window.handle());
  Renderer renderer(settings.options, settings.notify);
  Controls controls;
  Tuning tuning;
  Session session(std::move(source), settings, job);
  session.say("H lists the keys.");

  constexpr double kShortestFrame = 1.0 / 120;
  std::string title;
  for (bool open = true; open && glfwWindowShouldClose(window.handle()) == GLFW_FALSE && !job.should_close();) {
    input.begin_frame(kShortestFrame - session.draw_seconds);
    gui.begin_frame();
    session.camera.viewport = window.pixels();
    session.update();
    open = controls.handle(session);
    draw_panels(session, tuning);
    Controls::draw_help(session);

    const double start = glfwGetTime();
    renderer.draw(session.shot(), session.camera, session.shows_goals);
    Gui::draw();
    glFinish();
    session.draw_seconds += (glfwGetTime() - start - session.draw_seconds) / 8;
    glfwSwapBuffers(window.handle());
    if (const std::string now = session.title(); std::exchange(title, now) != now)
      glfwSetWindowTitle(window.handle(), now.c_str());
  }
  return session.close();
}

}  // namespace drove::viewer
