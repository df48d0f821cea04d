#include "viewer/render/film.h"

#include <fcntl.h>
#include <png.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <optional>
#include <utility>

#include "core/fail.h"
#include "io/output_file.h"
#include "io/text.h"

namespace drove::viewer {
namespace {

class Pictures final : public Film {
 public:
  // The name may hold %d or %04d for the frame's number.
  Pictures(const std::string& path, glm::ivec2 size) : size_(size), before_(path) {
    const size_t mark = path.rfind('%');
    const size_t letter = path.find_first_not_of("0123456789", mark + 1);
    if (mark != std::string::npos && letter - mark <= 3 && path[letter] == 'd') {
      digits_ = letter > mark + 1 ? std::stoi(path.substr(mark + 1)) : 1;
      before_ = path.substr(0, mark);
      after_ = path.substr(letter + 1);
    }
    check_writable(name());
  }

  bool is_still() const override { return !digits_; }

  void add(const std::vector<std::uint8_t>& rgb) override {
    png_image image = {};
    image.version = PNG_IMAGE_VERSION;
    image.width = size_.x;
    image.height = size_.y;
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t bytes = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::string encoded(bytes, '\0');
    if (png_image_write_to_memory(&image, encoded.data(), &bytes, 0, rgb.data(), 0, nullptr) == 0)
      fail("{}: cannot encode it: {}", name(), image.message);
    write_file(name(), std::string_view(encoded).substr(0, bytes));
    ++number_;
  }

 private:
  std::string name() const {
    return digits_ ? fmt::format("{}{:0{}}{}", before_, number_, std::max(*digits_, 1), after_) : before_;
  }

  glm::ivec2 size_;
  std::string before_, after_;
  std::optional<int> digits_;
  int number_ = 0;
};

class Video final : public Film {
 public:
  Video(const std::string& path, glm::ivec2 size, std::uint32_t frames_per_second) : path_(path), output_(path) {
    std::vector<std::string> words = {"ffmpeg",   "-loglevel",
                                      "error",    "-y",
                                      "-f",       "rawvideo",
                                      "-pix_fmt", "rgb24",
                                      "-s",       fmt::format("{}x{}", size.x, size.y),
                                      "-r",       std::to_string(frames_per_second),
                                      "-i",       "-"};
    if (extension_of(path) == ".gif") {
      words.insert(words.end(), {"-vf", "split[a][b];[a]palettegen[p];[b][p]paletteuse", "-f", "gif"});
    } else {
      words.insert(words.end(), {"-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-pix_fmt", "yuv420p", "-crf", "18",
                                 "-movflags", "+faststart", "-f", "mp4"});
    }
    // The prefix stops ffmpeg from taking the name for an option or a protocol.
    words.push_back("file:" + output_.working_path().string());
    start(words);
  }

  ~Video() override {
    if (child_ != 0) kill(child_, SIGKILL);
    end();
  }

  void add(const std::vector<std::uint8_t>& rgb) override {
    for (size_t done = 0; done < rgb.size();) {
      const ssize_t written = write(pipe_, rgb.data() + done, rgb.size() - done);
      if (written < 0 && errno != EINTR) report();
      done += std::max<ssize_t>(written, 0);
    }
  }

  void finish() override {
    if (end() != 0) report();
    output_.commit();
  }

 private:
  [[noreturn]] void report() const {
    fail("{}: ffmpeg failed; see its message above, or write numbered PNGs with --out frame%04d.png", path_);
  }

  // Starts ffmpeg in its own process group, so that Ctrl-C reaches only drove, which then finishes the video cleanly.
  void start(std::vector<std::string>& words) {
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    std::array<int, 2> ends = {};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) output_.report(errno);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    const int error = posix_spawnp(&child_, "ffmpeg", &actions, &attributes, arguments.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[0]);
    pipe_ = ends[1];
    if (error == 0) return;
    close(pipe_);
    bad_input(
        "{}: a film needs ffmpeg on PATH; install it (apt install ffmpeg), or write numbered PNGs with --out "
        "frame%04d.png",
        path_);
  }

  int end() {
    if (child_ == 0) return 0;
    close(pipe_);
    int status = -1;
    waitpid(std::exchange(child_, 0), &status, 0);
    return status;
  }

  std::string path_;
  OutputFile output_;
  pid_t child_ = 0;
  int pipe_ = -1;
};

}  // namespace

std::unique_ptr<Film> open_film(const std::string& path, glm::ivec2 size, std::uint32_t frames_per_second) {
  const std::string extension = extension_of(path);
  if (extension == ".png") return std::make_unique<Pictures>(path, size);
  if (extension != ".mp4" && extension != ".gif") bad_input("--out {}: the name must end in .png, .mp4 or .gif", path);
  check_writable(path);
  return std::make_unique<Video>(path, size, frames_per_second);
}

}  // namespace drove::viewer
