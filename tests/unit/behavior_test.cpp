// Faster versions of the results in docs/validation.md.
#include <algorithm>

#include "support.h"

namespace drove::testing {
namespace {

Scenario validation(const std::string& name) {
  return Scenario::load(DROVE_SOURCE "/examples/validation/" + name + ".toml");
}

Statistics after(const Scenario& scenario, std::uint32_t steps) {
  World world(scenario, device());
  world.step(steps);
  return world.statistics()[0];
}

TEST(Behavior, FlocksPreferNoDirection) {
  constexpr int kSeeds = 150;
  // Sums of cos and sin of the heading angle, and of 4 times the angle, which detects a bias toward the grid's axes.
  std::array<double, 4> moments = {};
  for (int seed = 0; seed < kSeeds; ++seed) {
    const Scenario scenario =
        plain("count = 40\nspeed = 1\nseparation = {}\nalignment.gain = 3\ncruise = { speed = 1, wander = 0.3 }");
    const Statistics flock = after(
        Scenario(scenario).set("seed", seed).set("world", Value::Table{{"size", {14, 14}}, {"boundary", "wrap"}}), 80);
    ASSERT_GT(flock.polarization, 0.5);
    const double angle = std::atan2(flock.heading[1], flock.heading[0]);
    moments = {moments[0] + std::cos(angle), moments[1] + std::sin(angle), moments[2] + std::cos(4 * angle),
               moments[3] + std::sin(4 * angle)};
  }
  for (const double moment : moments) EXPECT_LT(std::abs(moment), 3 * std::sqrt(kSeeds / 2.0));
}

TEST(Behavior, TheTerrainForceSavesEnergyAndThenCostsTime) {
  const auto trips = [](double gain, bool in_meters) {
    Statistics sum;
    for (int seed = 1; seed <= 6; ++seed) {
      Scenario scenario = validation("gompert").set("seed", seed).set("species.herd.terrain.gain", gain);
      const Statistics trip = after(in_meters ? scenario.set("species.herd.walking_cost", 1) : scenario, 8000);
      sum.energy += trip.energy;
      sum.arrivals += trip.arrivals;
    }
    return sum;
  };
  const Statistics none = trips(0, false);
  EXPECT_EQ(none.arrivals, 300);
  EXPECT_LT(trips(4, false).energy, 0.98 * none.energy);
  EXPECT_GT(trips(4, true).energy, trips(0, true).energy);
  EXPECT_LT(trips(32, false).arrivals, 150);
}

TEST(Behavior, AHerdPartsAroundAHillAndJoinsAgain) {
  std::vector<float> heights;
  heights.reserve(150 * 100);
  for (int k = 0; k < 150 * 100; ++k)
    heights.push_back(
        static_cast<float>(20 * std::exp(-std::pow(std::hypot(k % 150 - 59.5, std::floor(k / 150.0) - 49.5) / 12, 2))));
  World world(plain("count = 50\nspawn = { center = [30, 100], radius = 12 }\nsight = 8\nseparation = { gain = 3, "
                    "distance = 3 }\nalignment = {}\ncohesion.gain = 0.02\n"
                    "terrain.gain = 8\ngoal = { gain = 0.5, point = [280, 100], speed = 2, radius = 4 }")
                  .erase("world")
                  .set_terrain(heights, 150, {2, 2}),
              device());
  while (world.statistics()[0].centroid[0] < 120) world.step(20);
  const std::vector<AgentState> herd = agents_of(world);
  EXPECT_GT(std::ranges::count_if(herd, [](const AgentState& one) { return one.position[1] > 110; }), 10);
  EXPECT_GT(std::ranges::count_if(herd, [](const AgentState& one) { return one.position[1] < 90; }), 10);
  EXPECT_GE(world.groups()[0].size(), 2);
  world.step(4000);
  EXPECT_THAT(world.groups()[0], ElementsAre(50));
}

TEST(Behavior, TheCorralHerdHoldsTogetherAndPulses) {
  World world(Scenario::load("corral"), device());
  std::vector<double> radii;
  for (int k = 0; k < 60; ++k) {
    world.step(5);
    radii.push_back(world.statistics()[0].radius);
  }
  int peaks = 0;
  for (size_t k = 1; k + 1 < radii.size(); ++k) peaks += radii[k] > radii[k - 1] && radii[k] > radii[k + 1] ? 1 : 0;
  EXPECT_GE(peaks, 2);
  EXPECT_LT(std::ranges::max(radii), 20);
  EXPECT_GT(std::ranges::max(radii), 1.1 * std::ranges::min(radii));
}

TEST(Behavior, TwoAgentsSettleAtTheProximityDistance) {
  World world =
      world_of(plain("sight = 10\ndamping = 1\nproximity = { gain = 1, distance = 2.5 }"), {{{50, 50}}, {{57, 50}}});
  world.step(2000);
  EXPECT_NEAR(world.statistics()[0].nearest_neighbor, 2.5, 0.01);
}

TEST(Behavior, FalloffMakesPocketHerds) {
  for (const int falloff : {0, 2}) {
    World world(Scenario::load("pockets").set("species.sheep.proximity.falloff", falloff), device());
    world.step(1500);
    EXPECT_EQ(world.groups()[0].size() > 1, falloff == 2);
  }
}

TEST(Behavior, LeadersMoveAHerdThatWouldStandStill) {
  const auto distance = [](const Scenario& scenario) {
    const Statistics herd = after(scenario, 1200);
    EXPECT_LT(herd.radius, 10);
    return std::hypot(herd.centroid[0] - 50, herd.centroid[1] - 50);
  };
  EXPECT_LT(distance(validation("leaders").erase("species.sheep.lead")), 2);
  EXPECT_GT(distance(validation("leaders")), 20);
}

TEST(Behavior, SpacingGrowsWithFearAndThenRelaxes) {
  World world(plain("count = 80\nspawn = { center = [50, 50], radius = 8 }\nsight = 6\ndamping = 1\nenemies = "
                    "'wolf'\nflee = { gain = 0, distance = 60, fear = 1.5 }\n"
                    "separation = { gain = 4, distance = 1.5 }\ncohesion = { gain = 0.05, mode = 'global' }",
                    "[[species]]\nname = 'wolf'\ncount = 0"),
              device());
  const auto spacing_after = [&](std::uint32_t steps) {
    world.step(steps);
    return world.statistics()[0].nearest_neighbor;
  };
  const double calm = spacing_after(400);
  const std::vector<AgentId> wolf = world.add_agents("wolf", std::array{50.0, 70.0});
  EXPECT_GT(spacing_after(150), 1.4 * calm);
  world.remove_agents(wolf);
  EXPECT_NEAR(spacing_after(600), calm, 0.1 * calm);
}

TEST(Behavior, DeerThatCannotSeeOneAnotherGatherByEar) {
  const double deaf = after(Scenario::load("forest").erase("species.deer.sound"), 400).neighbors;
  EXPECT_LT(deaf, 0.5);
  EXPECT_GT(after(Scenario::load("forest"), 400).neighbors, 2);
}

}  // namespace
}  // namespace drove::testing
