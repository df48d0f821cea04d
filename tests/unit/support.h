// What the tests share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <random>

#include "drove/drove.hpp"

namespace drove::testing {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Every instruction set of this CPU; or the GPU, if DROVE_TEST_BACKEND is "cuda".
std::vector<Options> devices();
inline Options device() { return devices().back(); }

struct Start {
  std::vector<double> position;
  std::vector<float> velocity = {};
  std::string species = "a";
};

// Ids count from 0 in the order given.
void add(World& world, const std::vector<Start>& agents);
std::vector<AgentState> agents_of(const World& world);

// The species "a" with these keys, in a plain 100 m world with steps of 0.1 s. `more` follows it, and may hold tables.
Scenario plain(const std::string& keys, const std::string& more = "", int dimensions = 2);
World world_of(const Scenario& scenario, const std::vector<Start>& agents);
// Takes one step, and gives an agent's change of velocity over dt.
std::array<double, 3> acceleration_of(World& world, AgentId id = 0);

MATCHER_P3(IsVector, x, y, z, "") { return std::hypot(arg[0] - x, arg[1] - y, arg[2] - z) < 2e-4; }
inline auto IsVector(double x, double y) { return IsVector(x, y, 0.0); }

template <class Call>
std::string error_of(Call call, Error::Kind kind = Error::Kind::kInput) {
  try {
    call();
  } catch (const Error& error) {
    return error.kind() == kind ? error.what() : "the wrong kind of error";
  }
  return "no error";
}

class Folder {
 public:
  Folder();
  ~Folder();
  std::string path(const std::string& name) const { return (path_ / name).string(); }
  std::string write(const std::string& name, const std::string& bytes) const;
  std::string read(const std::string& name) const;

 private:
  std::filesystem::path path_;
};

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  double real(double low, double high) { return low + (high - low) * static_cast<double>(engine_()) / 0x1p32; }
  int below(int count) { return static_cast<int>(engine_() % count); }
  bool coin() { return below(2) == 0; }
  template <class T>
  T pick(std::initializer_list<T> options) {
    return options.begin()[below(static_cast<int>(options.size()))];
  }

 private:
  std::mt19937 engine_;
};

// Every rule at once, with walls, hills, catches and arrivals.
Scenario everything();

}  // namespace drove::testing
