// Pictures of a World.
#include "python/shared_world.h"

namespace drove::python {
namespace {

void warn(const std::string& message) { nb::module_::import_("warnings").attr("warn")(message); }

Studio& studio_of(SharedWorld& self) {
  if (!self.studio) self.studio = viewer_module("render").open_studio(self.world);
  return *self.studio;
}

Numpy<std::uint8_t> render(SharedWorld& self, std::array<int, 2> size, const std::string& color,
                           const std::string& overlay, const std::string& camera, std::optional<double> yaw,
                           std::optional<double> pitch, std::optional<double> distance,
                           const std::optional<std::vector<double>>& target, std::optional<AgentId> follow,
                           double trails, bool legend) {
  const PictureRequest request = {
      size,   color,  overlay, camera, {yaw, pitch, distance, target.value_or(std::vector<double>())},
      follow, trails, legend};
  for (const std::string& warning : self.with([&](World& /*world*/) { return studio_of(self).check(request); }))
    warn(warning);
  std::vector<std::uint8_t> pixels = self.with([&](World& /*world*/) { return studio_of(self).take(request); });
  std::uint8_t* data = pixels.data();
  return {data, {static_cast<size_t>(size[1]), static_cast<size_t>(size[0]), 3}, keeper(std::move(pixels))};
}

std::optional<nb::bytes> notebook_picture(SharedWorld& self) {
  try {
    const std::string png = self.with([&](World& /*world*/) { return studio_of(self).take_png({.size = {800, 450}}); });
    return nb::bytes(png.data(), png.size());
  } catch (const Error& error) {
    // The notebook then shows the repr.
    warn(error.what());
    return std::nullopt;
  }
}

}  // namespace

void bind_world_pictures(nb::class_<SharedWorld>& world) {
  world
      .def("render", render, "size"_a = PictureRequest().size, nb::kw_only(), "color"_a = "auto", "overlay"_a = "auto",
           "camera"_a = "auto", "yaw"_a = nb::none(), "pitch"_a = nb::none(), "distance"_a = nb::none(),
           "target"_a = nb::none(), "follow"_a = nb::none(), "trails"_a = 0, "legend"_a = true,
           "A picture of the world as it is now, as an array of shape (height, width, 3) of RGB bytes. It needs no "
           "display.\n\n"
           "`size` is the width and the height. The other arguments are named after flags of `drove render`, which "
           "docs/viewer.md explains. Trails, and the banking of birds, come from where the agents were in earlier "
           "pictures.")
      .def("_repr_png_", notebook_picture, "The picture that a notebook shows.");
}

}  // namespace drove::python
