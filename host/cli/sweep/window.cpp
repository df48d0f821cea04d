#include "cli/sweep/window.h"

#include <algorithm>
#include <cmath>

#include "cli/console.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "core/scenario/model.h"
#include "io/delimited.h"

namespace drove::cli {
namespace {

std::optional<std::uint32_t> parse_step(std::string text) {
  std::erase(text, '_');
  const double number = parse_number(text).value_or(-1);
  if (!(number >= 0 && number <= 4e9) || number != std::floor(number)) return std::nullopt;
  return static_cast<std::uint32_t>(number);
}

// False if it was interrupted.
bool advance_to(World& world, std::uint64_t step) {
  const std::uint64_t batch = std::clamp<size_t>(1'000'000 / (world.size() + 1), 8, 256);
  while (world.steps_taken() < step) {
    if (stop_signal() != 0) return false;
    world.step(static_cast<std::uint32_t>(std::min(batch, step - world.steps_taken())));
  }
  return true;
}

}  // namespace

Window::Window(const SweepArguments& arguments) : text_(arguments.window), every_(arguments.every) {
  if (!is_given()) return;
  const size_t colon = text_.find(':');
  const std::optional<std::uint32_t> first = parse_step(text_.substr(0, colon));
  if (colon == std::string::npos) {
    length_ = first.value_or(0);
  } else {
    last_ = parse_step(text_.substr(colon + 1));
    length_ = first && last_ && *first <= *last_ ? *last_ - *first + 1 : 0;
  }
  if (length_ == 0)
    bad_input("--window {}: write the steps as FROM:TO, such as 500:1000, or as N for the last N of them", text_);
}

std::string Window::in_words() const {
  return (last_ ? fmt::format("steps {} to {}", *last_ - (length_ - 1), *last_)
                : fmt::format("the last {} steps", length_)) +
         (every_ > 1 ? fmt::format(" (one in {})", every_) : "");
}

void Window::check_fits(std::uint32_t steps) const {
  if (const std::uint32_t needed = last_.value_or(length_); is_given() && needed > steps)
    bad_input("--window {}: a run has only {} steps; give --steps {}, or another window", text_, steps, needed);
}

Measurements Window::measure(World& world, bool with_groups) const {
  const std::uint32_t last = last_.value_or(model_of(world)->steps);
  MeanOverTime mean(measurement_names(figures_of(*model_of(world)), with_groups), model_of(world)->events);
  for (std::uint64_t step = last - (length_ - 1); step <= last; step += every_) {
    if (!advance_to(world, step)) return {};
    mean.add(measurements_of(world, with_groups));
  }
  return mean.value();
}

}  // namespace drove::cli
