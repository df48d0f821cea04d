#pragma once

#include <stdexcept>
#include <string>

#include "drove/export.h"

namespace drove {

/// What drove throws, besides std::bad_alloc. The message names the file, line or key, and the remedy.
class DROVE_API Error : public std::runtime_error {
 public:
  /// Tells a mistake in what drove was given from a failure while it ran.
  enum class Kind {
    kInput,    ///< A scenario, file or argument is wrong. Nothing has changed.
    kRunning,  ///< A guard stopped the run, a device failed, or a file could not be written.
  };

  /// Makes an error of this kind, whose `what()` is `message`.
  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  /// Whether the input was wrong, or the run failed.
  Kind kind() const noexcept { return kind_; }

 private:
  Kind kind_;
};

}  // namespace drove
