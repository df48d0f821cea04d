// The rule walk, against values worked out from its formulas.
#include <algorithm>

#include "core/fail.h"
#include "kernels/math/exponential.h"
#include "support.h"

namespace drove::testing {
namespace {

// They walk east at 1 m/s, with radii of 0.2 m.
Scenario eastward(const std::string& keys, const std::string& more = "") {
  const std::string walk =
      fmt::format("walk = {{ speed = 1, radius = 0.2, jostle = 0{}{} }}", keys.empty() ? "" : ", ", keys);
  return plain("sight = 2\ngoal.direction = [1, 0]\n" + walk, more).set("dt", 0.01);
}

std::array<float, 3> first_velocity(const Scenario& scenario, const std::vector<Start>& agents) {
  World world = world_of(scenario, agents);
  world.step();
  return agents_of(world)[0].velocity;
}

auto is_along(double x, double y, double speed) {
  return IsVector(x / std::hypot(x, y) * speed, y / std::hypot(x, y) * speed);
}

TEST(Walk, TheExponentialIsAccurate) {
  for (int k = -3000; k <= 3000; ++k) {
    const float x = static_cast<float>(k) / 100;
    ASSERT_NEAR(kernels::exponential(x) / std::exp(double{x}), 1, 1e-5) << x;
  }
}

TEST(Walk, SpeedIsTheGapAheadOverTheTimeGap) {
  EXPECT_THAT(first_velocity(eastward(""), {{{50, 50}}}), IsVector(1, 0));
  EXPECT_THAT(first_velocity(eastward("repulsion = 0"), {{{50, 50}}, {{50.75, 50}}, {{51, 50}}}), IsVector(0.5, 0));
  EXPECT_THAT(first_velocity(eastward("repulsion = 0"), {{{50, 50}}, {{50.3, 50.41}}, {{49.5, 50}}}), IsVector(1, 0));
  EXPECT_THAT(first_velocity(eastward("repulsion = 0, time_gap = 2"), {{{50, 50}}, {{50.4, 50.3}}}), IsVector(0.05, 0));
}

TEST(Walk, NeighborsAndWallsTurnIt) {
  // One neighbor is 0.6 m to the north, and one 0.5 m behind.
  const std::vector<Start> agents = {{{50, 50}}, {{50, 50.6}}, {{49.5, 50}}};
  EXPECT_THAT(first_velocity(eastward(""), agents), is_along(1, -2.5 * std::exp(-2), 1));
  EXPECT_THAT(first_velocity(eastward("behind = 1"), agents), is_along(1 + 5 * std::exp(-1), -5 * std::exp(-2), 1));
  const std::string wall = "[[obstacles]]\npolygon = [[40, 40], [60, 40], [60, 49.75], [40, 49.75]]";
  EXPECT_THAT(first_velocity(eastward("", wall), {{{50, 50}}}), is_along(1, 0.5 * std::exp(-2.5), 1));
}

TEST(Walk, ItStepsToTheRightOfSomebodyWhoComesTowardIt) {
  EXPECT_THAT(first_velocity(eastward("repulsion = 0, sidestep = 2"), {{{50, 50}}, {{51.5, 50}, {-1, 0}}}),
              is_along(1, -0.5, 1));
}

TEST(Walk, BodiesOfDifferentSizesKeepTheSumOfTheirRadii) {
  const Scenario scenario = eastward("repulsion = 0", "[[species]]\nname = 'b'\ncount = 0\nwalk.radius = 0.45");
  EXPECT_THAT(first_velocity(scenario, {{{50, 50}}, {{51, 50}, {}, "b"}}), IsVector(0.5, 0));
}

TEST(Walk, ItIgnoresThoseBehindAWallUnlessItSeesThroughWalls) {
  Scenario scenario = eastward("wall_repulsion = 0", "[[obstacles]]\nline = [[40, 50.3], [60, 50.3]]");
  EXPECT_THAT(first_velocity(scenario, {{{50, 50}}, {{50, 50.6}}}), IsVector(1, 0));
  EXPECT_THAT(first_velocity(scenario.set("species.a.through_walls", true), {{{50, 50}}, {{50, 50.6}}}),
              is_along(1, -2.5 * std::exp(-2), 1));
}

TEST(Walk, OtherRulesBendItsWay) {
  const Scenario scenario = eastward("repulsion = 0").set("species.a.cohesion", Value::Table{{"gain", 0.5}});
  EXPECT_THAT(first_velocity(scenario, {{{50, 50}}, {{50, 48.5}}}), is_along(1, -0.75, 1));
}

TEST(Walk, SocialForce) {
  const Scenario scenario = eastward("mode = 'social_force', sidestep = 0");
  EXPECT_THAT(first_velocity(scenario, {{{50, 50}}}), IsVector(0.02, 0));
  // An overlap of 1/64 m, with a neighbor to the north who passes at 0.5 m/s.
  const double overlap = 1.0 / 64;
  const double push = 2000 * std::exp(overlap / 0.08) + 1.2e5 * overlap;
  const Scenario wider = Scenario(scenario).set("species.a.walk.radius", 0.25);
  EXPECT_THAT(first_velocity(wider, {{{50, 50}}, {{50, 50.5 - overlap}, {0.5, 0}}}),
              IsVector(0.02 + 2.4e5 * overlap * 0.5 / 8000, -push / 8000));
  // A wall slows whoever rubs along it. With 1/32 m of overlap, friction is at its cap, which halves the speed.
  const Scenario walled =
      eastward("mode = 'social_force'", "[[obstacles]]\npolygon = [[40, 40], [60, 40], [60, 50], [40, 50]]")
          .set("species.a.walk.radius", 0.25);
  EXPECT_THAT(first_velocity(walled, {{{50, 50.25 - 2 * overlap}, {1, 0}}}),
              IsVector(0.5, (2000 * std::exp(2 * overlap / 0.08) + 2.4e5 * overlap) / 8000));
}

std::vector<double> free_speeds(const std::string& speed) {
  World world(plain("count = 2000\nsight = 1\ngoal.direction = [1, 0]\nwalk = { repulsion = 0, radius = 0.01, time_gap "
                    "= 0.001, jostle = 0" +
                    speed + " }")
                  .set("dt", 1e-4),
              device());
  world.step();
  std::vector<double> speeds;
  for (const AgentState& agent : agents_of(world)) speeds.push_back(std::abs(agent.velocity[0]));
  std::ranges::sort(speeds);
  return speeds;
}

TEST(Walk, SpeedsAreSpreadAsAsked) {
  const std::vector<double> normal = free_speeds("");
  EXPECT_NEAR(normal[10], 0.94, 1e-4);
  EXPECT_NEAR(normal[317], 1.14, 0.02);  // 15.9% lie below one standard deviation.
  EXPECT_NEAR(normal[1000], 1.34, 0.02);
  EXPECT_NEAR(normal.back(), 1.74, 1e-4);
  const std::vector<double> uniform = free_speeds(", speed = [1, 2]");
  EXPECT_NEAR(uniform[500], 1.25, 0.03);
  EXPECT_NEAR(uniform.back(), 2, 0.01);
}

TEST(Walk, SpeedsAndDelaysComeFromATable) {
  const Folder folder;
  const std::string table = folder.write("t.csv", "x,y,pace,wait\n10,10,0.5,0\n10,20,1.5,0.5\n");
  World world(plain("agents = '" + table +
                    "'\ngoal.direction = [1, 0]\nwalk = { speed.column = 'pace', delay.column = 'wait' }")
                  .set("dt", 0.05),
              device());
  world.step(20);
  EXPECT_THAT(agents_of(world)[0].position, IsVector(10.5, 10));
  EXPECT_THAT(agents_of(world)[1].position, IsVector(10.75, 20));
  EXPECT_THAT(error_of([&] { world.set("species.a.walk.radius.column", "wait"); }), HasSubstr("t.csv:2: 'wait' is 0"));
}

TEST(Walk, TheyAreSpawnedApartOrNotAtAll) {
  const Scenario scenario =
      plain("count = 200\nwalk.radius = 0.2").set("world.size", {8, 8}).set("world.boundary", "wrap");
  World world(scenario, device());
  const std::vector<AgentState> agents = agents_of(world);
  for (size_t k = 0; k < agents.size(); ++k) {
    for (size_t j = 0; j < k; ++j) {
      const auto apart = [&](int a) { return std::remainder(agents[k].position[a] - agents[j].position[a], 8); };
      ASSERT_GT(std::hypot(apart(0), apart(1)), 0.3999);
    }
  }
  EXPECT_THAT(error_of([&] { World(Scenario(scenario).set("world.size", {3, 3}), device()); }), HasSubstr("find room"));
}

TEST(Walk, TwoWhoMeetExactlyHeadOnOrStandOnOnePointGetOn) {
  for (const auto& [mode, dt] : {std::pair("collision_free", 0.05), {"social_force", 0.01}}) {
    const std::string walk = fmt::format("count = 0\nwalk = {{ mode = '{}', speed = 1.3 }}\n", mode);
    const Scenario scenario =
        Scenario::parse(fmt::format("[[species]]\nname = 'a'\ngoal.direction = [1, 0]\n{0}"
                                    "[[species]]\nname = 'b'\ngoal.direction = [-1, 0]\n{0}",
                                    walk));
    World world = world_of(scenario, {{{48, 50}}, {{20, 20}}, {{20, 20}}, {{52, 50}, {}, "b"}});
    world.step(static_cast<std::uint32_t>(4 / dt));
    const std::vector<AgentState> agents = agents_of(world);
    EXPECT_NEAR(world.time(), 4, 1e-9);
    EXPECT_GT(agents[0].position[0], agents[3].position[0] + 3) << mode;
    EXPECT_GT(std::min(agents[1].position[0], agents[2].position[0]), 22) << mode;
  }
}

TEST(Walk, ALongStepDrawsAWarning) {
  const auto warnings = [](double dt) { return World(plain("walk = {}").set("dt", dt), device()).warnings(); };
  EXPECT_THAT(warnings(0.05), ElementsAre());
  EXPECT_THAT(warnings(0.06), ElementsAre(HasSubstr("use at most 0.053")));
}

}  // namespace
}  // namespace drove::testing
