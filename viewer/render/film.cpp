#include "viewer/render/film.h"

#include <png.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "core/fail.h"
#include "io/ffmpeg.h"
#include "io/text.h"

namespace drove::viewer {
namespace {

// A picture's path. The file's own name may hold %d or %04d for the frame's number.
class PictureName {
 public:
  explicit PictureName(const std::string& path) : before_(path) {
    for (size_t mark = path.find('%', path.rfind('/') + 1); mark != std::string::npos;
         mark = path.find('%', mark + 1)) {
      const size_t letter = path.find_first_not_of("0123456789", mark + 1);
      if (letter - mark > 3 || path[letter] != 'd') continue;
      const bool starts_word = std::isalpha(static_cast<unsigned char>(path[letter + 1])) != 0;
      if (starts_word && path[mark + 1] != '0') continue;  // As in 50%done.png and red%20deer.png.
      digits_ = letter > mark + 1 ? std::max(std::stoi(path.substr(mark + 1)), 1) : 1;
      before_ = path.substr(0, mark);
      after_ = path.substr(letter + 1);
    }
  }

  bool is_numbered() const { return digits_ > 0; }
  std::string of(std::uint64_t frame) const {
    return is_numbered() ? fmt::format("{}{:0{}}{}", before_, frame, digits_, after_) : before_;
  }

  // Searches the folder, because there may be billions of names to try.
  std::vector<std::string> existing(std::uint64_t frames) const {
    const std::string folder = before_.substr(0, before_.rfind('/') + 1);
    std::vector<std::string> paths;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder + ".", ignored)) {
      const std::string path = folder + entry.path().filename().string();
      if (path.size() <= before_.size() + after_.size()) continue;
      std::uint64_t frame = frames;
      std::from_chars(path.data() + before_.size(), path.data() + path.size() - after_.size(), frame);
      if (frame < frames && path == of(frame)) paths.push_back(path);
    }
    return paths;
  }

 private:
  std::string before_, after_;
  int digits_ = 0;
};

class Pictures final : public Film {
 public:
  Pictures(const std::string& path, glm::ivec2 size) : size_(size), name_(path) { check_writable(name_.of(0)); }

  bool is_still() const override { return !name_.is_numbered(); }

  void add(const std::vector<std::uint8_t>& rgb) override { write_file(name_.of(number_++), encode_png(size_, rgb)); }

 private:
  glm::ivec2 size_;
  PictureName name_;
  std::uint64_t number_ = 0;
};

constexpr const char* kWithoutFfmpeg = "write numbered PNGs with --out frame%04d.png";

// ffmpeg's arguments for reading raw frames from the pipe, followed by `output`.
std::vector<std::string> from_raw_frames(glm::ivec2 size, std::uint32_t frames_per_second,
                                         std::vector<std::string> output) {
  output.insert(output.begin(), {"-f", "rawvideo", "-pix_fmt", "rgb24", "-s", fmt::format("{}x{}", size.x, size.y),
                                 "-r", std::to_string(frames_per_second), "-i", "-"});
  return output;
}

std::string_view as_bytes(const std::vector<std::uint8_t>& rgb) {
  return {reinterpret_cast<const char*>(rgb.data()), rgb.size()};
}

class Mp4 final : public Film {
 public:
  Mp4(const std::string& path, glm::ivec2 size, std::uint32_t frames_per_second)
      : output_(path),
        ffmpeg_(from_raw_frames(size, frames_per_second,
                                {"-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-pix_fmt", "yuv420p", "-crf", "18",
                                 "-movflags", "+faststart", "-f", "mp4", Ffmpeg::argument_for(output_)}),
                path, kWithoutFfmpeg) {}

  void add(const std::vector<std::uint8_t>& rgb) override { ffmpeg_.write(as_bytes(rgb)); }

  void finish() override {
    ffmpeg_.finish();
    output_.commit();
  }

 private:
  OutputFile output_;
  Ffmpeg ffmpeg_;
};

// A GIF's palette is chosen from all of its frames. They wait for it in a lossless film on disk, and not in memory.
class Gif final : public Film {
 public:
  Gif(const std::string& path, glm::ivec2 size, std::uint32_t frames_per_second)
      : path_(path),
        output_(path),
        frames_(path),
        palette_(path),
        first_pass_(from_raw_frames(size, frames_per_second,
                                    {"-c:v", "ffv1", "-f", "nut", Ffmpeg::argument_for(frames_), "-vf", "palettegen",
                                     "-c:v", "png", "-f", "image2pipe", Ffmpeg::argument_for(palette_)}),
                    path, kWithoutFfmpeg) {}

  void add(const std::vector<std::uint8_t>& rgb) override { first_pass_.write(as_bytes(rgb)); }

  void finish() override {
    first_pass_.finish();
    Ffmpeg({"-f", "nut", "-i", Ffmpeg::argument_for(frames_), "-f", "png_pipe", "-i", Ffmpeg::argument_for(palette_),
            "-lavfi", "paletteuse", "-f", "gif", Ffmpeg::argument_for(output_)},
           path_, kWithoutFfmpeg)
        .finish();
    output_.commit();
  }

 private:
  std::string path_;
  OutputFile output_;
  OutputFile frames_, palette_;  // Never committed, so they are removed.
  Ffmpeg first_pass_;
};

}  // namespace

std::string encode_png(glm::ivec2 size, const std::vector<std::uint8_t>& rgb) {
  png_image image = {};
  image.version = PNG_IMAGE_VERSION;
  image.width = size.x;
  image.height = size.y;
  image.format = PNG_FORMAT_RGB;
  png_alloc_size_t bytes = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string encoded(bytes, '\0');
  if (png_image_write_to_memory(&image, encoded.data(), &bytes, 0, rgb.data(), 0, nullptr) == 0)
    fail("cannot encode a PNG: {}", image.message);
  encoded.resize(bytes);
  return encoded;
}

std::vector<std::string> files_of_film(const std::string& path, std::uint64_t frames) {
  const PictureName name(path);
  return extension_of(path) == ".png" && name.is_numbered() ? name.existing(frames) : std::vector{path};
}

std::unique_ptr<Film> open_film(const std::string& path, glm::ivec2 size, std::uint32_t frames_per_second) {
  const std::string extension = extension_of(path);
  if (extension == ".png") return std::make_unique<Pictures>(path, size);
  if (extension != ".mp4" && extension != ".gif") bad_input("--out {}: the name must end in .png, .mp4 or .gif", path);
  check_writable(path);
  if (extension == ".gif") return std::make_unique<Gif>(path, size, frames_per_second);
  return std::make_unique<Mp4>(path, size, frames_per_second);
}

}  // namespace drove::viewer
