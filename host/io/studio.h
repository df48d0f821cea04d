// Pictures of a World for an embedding program, such as Python. The viewer's module provides them.
#pragma once

#include <array>
#include <memory>

#include "core/viewpoint.h"
#include "drove/world.hpp"
#include "io/modules.h"

namespace drove {

// As the flags of `drove render`. "auto" leaves a choice to the viewer.
struct PictureRequest {
  std::array<int, 2> size = {1280, 720};
  std::string color = "auto", overlay = "auto", camera = "auto";
  Viewpoint viewpoint = {};
  std::optional<std::uint32_t> follow = {};
  double trails = 0;  // In seconds.
  bool has_legend = true;
  const char* name_prefix = "";  // Put before a setting's name in messages: "--" on the command line.
};

// It keeps its OpenGL context, and what it knows of earlier pictures, from one to the next. Any thread may use it.
class Studio {
 public:
  virtual ~Studio() = default;
  // Returns warnings about settings that will have no visible effect. Throws if a setting is invalid.
  virtual std::vector<std::string> check(const PictureRequest& request) = 0;
  // RGB, from the top row down.
  virtual std::vector<std::uint8_t> take(const PictureRequest& request) = 0;
  virtual std::string take_png(const PictureRequest& request) = 0;
};

struct ViewerModule {
  // The world must outlive the studio.
  std::unique_ptr<Studio> (*open_studio)(World& world);
};

inline const ViewerModule& viewer_module(std::string_view needed_by) {
  constexpr Module kViewer = {
      "viewer", "viewer", "libglfw3, libegl1, libpng16-16 and libstb0",
      "libglfw3-dev, libimgui-dev, libstb-dev, libglm-dev, libegl-dev, libpng-dev and python3-glad"};
  return *static_cast<const ViewerModule*>(load_module(kViewer, needed_by));
}

}  // namespace drove
