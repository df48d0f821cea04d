// One hash for every instruction set, thread count and device.
#include <fstream>
#include <set>

#include "core/fail.h"
#include "core/front_end.h"
#include "support.h"

namespace drove::testing {
namespace {

std::string hash_after(const Scenario& scenario, const Options& options, std::uint32_t steps) {
  World world(scenario, options);
  world.step(steps);
  return fmt::format("{:016x}", world.state_hash());
}

TEST(SameBits, TheCommittedHashesHoldOnEveryDevice) {
  std::ifstream file(DROVE_FIXTURES "/hashes.txt");
  std::string name;
  std::string hash;
  int checked = 0;
  for (std::uint32_t agents = 0, steps = 0; file >> name >> agents >> steps >> hash;) {
    if (agents > 5000) continue;  // The system tests run these.
    const Scenario scenario = (name == "everything" ? everything() : Scenario::load(name)).scale_to(agents);
    for (const Options& options : devices()) EXPECT_EQ(hash_after(scenario, options, steps), hash) << name;
    ++checked;
  }
  EXPECT_EQ(checked, 19);
}

TEST(SameBits, WalkersAndAllTheirFiguresAreAlikeOnEveryDevice) {
  const auto outcome = [](const Options& options) {
    World world(Scenario::load(DROVE_FIXTURES "/walkers.toml"), options);
    world.step(60);
    std::string text = fmt::format("{} agents, hash {:016x}", world.size(), world.state_hash());
    for (const auto& [name, value] : world.measurements()) text += fmt::format(", {} {}", name, value);
    return text;
  };
  const std::string scalar = outcome({Backend::kCpu, 1, Simd::kScalar});
  for (const Options& options : devices()) EXPECT_EQ(outcome(options), scalar);
}

// Cells of 1 by 4 m hold about 4 agents, and then 140, on both sides of the longest insertion. Most change cell.
TEST(SameBits, AgentsLieByRowThenColumnThenId) {
  for (const int side : {64, 12}) {
    const Scenario scenario = plain("count = 5000\nsight = 4\nspeed = 9").set("world.size", {side, side});
    for (const Options& options : devices()) {
      World world(scenario, options);
      const std::vector<AgentState> before = agents_of(world);
      world.step();
      const View view = world.view();
      const std::vector<u32> ids = copy_to_host(world, view.ids, view.count);
      const std::vector<float> bodies = copy_to_host(world, view.positions, view.count * view.stride);
      const auto rank = [&](size_t k) {
        return std::tuple(std::floor(bodies[k * view.stride + 1] / 4), std::floor(bodies[k * view.stride]), ids[k]);
      };
      ASSERT_EQ(std::set(ids.begin(), ids.end()).size(), 5000);
      for (size_t k = 1; k < view.count; ++k) ASSERT_LT(rank(k - 1), rank(k)) << "place " << k;
      for (size_t k = 0; k < view.count; ++k)
        ASSERT_EQ(std::abs(bodies[k * view.stride + 2]), std::abs(before[ids[k]].velocity[0])) << "place " << k;
    }
  }
}

TEST(Threads, FromOneToEightGiveOneHash) {
  for (const char* name :
       {"bench/flock", "bench/herd", "bench/sparse", "bench/birds", "wolves", "migration", "station"}) {
    const Scenario scenario = Scenario::load(name).scale_to(9000);
    const std::string alone = hash_after(scenario, {Backend::kCpu, 1}, 4);
    for (int threads = 2; threads <= 8; ++threads)
      EXPECT_EQ(hash_after(scenario, {Backend::kCpu, threads}, 4), alone) << name << " on " << threads;
  }
}

}  // namespace
}  // namespace drove::testing
