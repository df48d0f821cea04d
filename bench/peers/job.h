// The command line of a compiled peer (an implementation that bench/run.py compares with drove): PROGRAM STATE_IN
// STATE_OUT STEPS, then the members of Scene. A state file is float32 rows of position and velocity, in id order. The
// program prints the seconds that the steps took.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <vector>

struct Scene {
  float dimensions, wraps, size, dt, sight, max_speed;
  float separation_gain, separation_distance, alignment_gain, cohesion_gain, proximity_gain, proximity_distance;
};

struct Job {
  static constexpr int kArguments = 16;

  explicit Job(char** argv)
      : output(argv[2]),
        steps(std::strtol(argv[3], nullptr, 10)),
        state(std::filesystem::file_size(argv[1]) / sizeof(float)) {
    const auto number = [&](int k) { return std::strtof(argv[4 + k], nullptr); };
    scene = {number(0), number(1), number(2), number(3), number(4),  number(5),
             number(6), number(7), number(8), number(9), number(10), number(11)};
    std::ifstream(argv[1], std::ios::binary).read(reinterpret_cast<char*>(state.data()), bytes());
  }

  std::streamsize bytes() const { return static_cast<std::streamsize>(state.size() * sizeof(float)); }
  void save() const {
    std::ofstream(output, std::ios::binary).write(reinterpret_cast<const char*>(state.data()), bytes());
  }

  const char* output;
  long steps;
  Scene scene = {};
  std::vector<float> state;
};
