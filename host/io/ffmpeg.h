// Runs ffmpeg as a child process, and feeds its standard input.
#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>
#include <vector>

#include "io/output_file.h"

namespace drove {

class Ffmpeg {
 public:
  // Errors name `file`, and offer `alternative`, such as "write an SVG". Throws an input error if there is no ffmpeg.
  Ffmpeg(std::vector<std::string> arguments, std::string file, std::string alternative);
  // Kills an ffmpeg that has not finished.
  ~Ffmpeg();
  Ffmpeg(const Ffmpeg&) = delete;
  Ffmpeg& operator=(const Ffmpeg&) = delete;

  void write(std::string_view bytes);
  // Ends the input, and waits. Throws if ffmpeg failed.
  void finish();

  // The argument by which ffmpeg writes or reads `file` before its commit.
  static std::string argument_for(OutputFile& file);

 private:
  int wait();
  [[noreturn]] void report() const;

  std::string file_, alternative_;
  pid_t child_ = 0;
  int pipe_ = -1;
};

}  // namespace drove
