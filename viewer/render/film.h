// Where rendered frames go: one PNG, numbered PNGs, or a video through ffmpeg.
#pragma once

#include <cstdint>
#include <glm/glm.hpp>
#include <memory>
#include <string>
#include <vector>

namespace drove::viewer {

class Film {
 public:
  virtual ~Film() = default;
  // True for a single image, which needs only the last frame.
  virtual bool is_still() const { return false; }
  virtual void add(const std::vector<std::uint8_t>& rgb) = 0;
  virtual void finish() {}
};

std::string encode_png(glm::ivec2 size, const std::vector<std::uint8_t>& rgb);

// The files that a film of this many frames would write. Of numbered pictures, only those that exist are listed.
std::vector<std::string> files_of_film(const std::string& path, std::uint64_t frames);

// Throws if the path is not writable, so that the error comes before any rendering.
std::unique_ptr<Film> open_film(const std::string& path, glm::ivec2 size, std::uint32_t frames_per_second);

}  // namespace drove::viewer
