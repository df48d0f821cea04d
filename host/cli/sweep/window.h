// The steps of a run over which a sweep averages its statistics.
#pragma once

#include "cli/commands.h"
#include "cli/measurements.h"

namespace drove::cli {

class Window {
 public:
  // From --window and --every. Without them, the window is the last step.
  explicit Window(const SweepArguments& arguments);

  bool is_given() const { return !text_.empty(); }
  // Such as "steps 100 to 200".
  std::string in_words() const;
  // Throws if a run of this many steps ends before the window does.
  void check_fits(std::uint32_t steps) const;
  // Steps a new world to the end of the window. Empty if it was interrupted.
  Measurements measure(World& world, bool with_groups) const;

 private:
  std::string text_;
  std::uint32_t length_ = 1, every_;
  std::optional<std::uint32_t> last_;  // Or else the run's last step.
};

}  // namespace drove::cli
