// Whole crowds. Those with walkers are quick forms of the cases in docs/validation.md.
#include "core/fail.h"
#include "core/front_end.h"
#include "support.h"

namespace drove::testing {
namespace {

World crowd_after(const Scenario& scenario, double seconds) {
  World world(scenario, device());
  world.step(static_cast<std::uint32_t>(std::lround(seconds / model_of(world)->dt)));
  return world;
}

// A room of 8 by 7.2 m, with a passage 2 m long to the south of it. It lies at the far end of a world `size` wide.
Scenario bottleneck(double width, int people, double size = 12) {
  const auto at = [&](double x, double y) { return fmt::format("[{}, {}]", size - 6 + x, size - 7.2 + y); };
  const double half = width / 2;
  const auto wall = [&](double side) {
    return fmt::format("{{ polygon = [{}, {}, {}, {}, {}, {}] }}", at(side * half, -2), at(side * half, 0),
                       at(side * 4, 0), at(side * 4, 8), at(side * 5, 8), at(side * 5, -2));
  };
  return Scenario::parse(
      fmt::format("world.size = [{0}, {0}]\nobstacles = [{1}, {2}]\nexits = [{{ polygon = [{3}, {4}, {5}, {6}] "
                  "}}]\nlines = [{{ from = {7}, to = {8} }}]\n"
                  "[[species]]\ncount = {9}\nspawn.box = [{10}, {11}]\nwalk = {{}}\ngoal = {{}}",
                  size, wall(-1), wall(1), at(-4, -4.5), at(4, -4.5), at(4, -4), at(-4, -4), at(-4, -1), at(4, -1),
                  people, at(-4, 0), at(4, 7.2)));
}

TEST(Behavior, FlowThroughADoorIsAsMeasured) {
  for (const auto& [width, flow] : {std::pair(0.8, 1.39), {1.2, 2.22}, {2.0, 3.55}}) {
    const World world = crowd_after(bottleneck(width, 150), 150);
    EXPECT_EQ(world.size(), 0);
    EXPECT_NEAR(world.measurements().at("lines.0.flow"), flow, 0.15 * flow);
    EXPECT_THAT(world.warnings(), ElementsAre());
  }
}

TEST(Behavior, ANarrowDoorWorksInAPlanOfTwoKilometers) {
  const World small = crowd_after(bottleneck(0.5, 60), 120);
  const World large = crowd_after(bottleneck(0.5, 60, 2000), 120);
  EXPECT_EQ(large.size(), 0);
  EXPECT_NEAR(large.measurements().at("lines.0.flow") / small.measurements().at("lines.0.flow"), 1, 0.15);
  EXPECT_LT(bytes_in_use(large), 32 << 20);
}

TEST(Behavior, SpeedFallsWithDensityAsWeidmannFound) {
  for (const auto& [density, speed] : {std::pair(1, 1.06), {2, 0.61}, {3, 0.33}}) {
    const World world =
        crowd_after(Scenario::parse(fmt::format("world = {{ size = [20, 4], boundary = 'wrap' }}\n[[species]]\ncount = "
                                                "{}\nwalk = {{}}\ngoal.direction = [1, 0]",
                                                80 * density)),
                    30);
    EXPECT_NEAR(world.statistics()[0].speed, speed, 0.25);
  }
}

TEST(Behavior, CounterflowClearsOrElseDrawsAWarning) {
  Scenario scenario = Scenario::parse(R"(
    world.walkable.polygon = [[0, 0], [10, 0], [10, 4], [20, 4], [20, 0], [30, 0], [30, 10], [20, 10], [20, 6], [10, 6], [10, 10], [0, 10]]
    exits = [{ polygon = [[29, 0], [30, 0], [30, 10], [29, 10]] }, { polygon = [[0, 0], [1, 0], [1, 10], [0, 10]] }]
    species = [{ count = 100, spawn.box = [[1, 0], [7, 10]], walk = {}, goal.exits = '0' },
               { count = 100, spawn.box = [[23, 0], [29, 10]], walk = {}, goal.exits = '1' }])");
  EXPECT_EQ(crowd_after(scenario, 200).size(), 0);
  const World locked = crowd_after(scenario.set("species.0.walk.sidestep", 0).set("species.1.walk.sidestep", 0), 100);
  EXPECT_THAT(locked.warnings(), ::testing::Contains(HasSubstr("had not moved on for 30 s")));
}

TEST(Behavior, WalkersGoAroundASlitThatIsTooNarrowForThem) {
  const World world = crowd_after(Scenario::parse(R"(
    world.size = [20, 10]
    obstacles = [{ line = [[10, -1], [10, 2.9]] }, { line = [[10, 3.1], [10, 9]] }]
    exits = [{ polygon = [[12, 2], [13, 2], [13, 4], [12, 4]] }]
    species = [{ count = 10, spawn.box = [[6, 2], [9, 4]], walk = {}, goal = {} }])"),
                                  40);
  EXPECT_EQ(world.size(), 0);
}

TEST(Behavior, AvoidDoesNotTrapThoseWhoNavigateBesideADoor) {
  const World world = crowd_after(Scenario::parse(R"(
    world.size = [30, 20]
    obstacles = [{ line = [[20, -1], [20, 9.6]] }, { line = [[20, 10.4], [20, 21]] }]
    species = [{ spawn.box = [[2, 2], [18, 18]], avoid = {}, goal = { point = [27, 10], radius = 1, navigate = true, on_arrival = 'leave' } }])"),
                                  120);
  EXPECT_EQ(world.size(), 0);
}

TEST(Behavior, AFormationGoesAroundAWallAndArrivesOnlyWithItsMembers) {
  Scenario scenario = Scenario::parse(R"(
    world.size = [100, 60]
    obstacles = [{ polygon = [[40, 10], [42, 10], [42, 50], [40, 50]] }]
    species = [{ count = 16, spawn = { center = [10, 30], radius = 4 }, formation = {}, goal = { point = [90, 30], navigate = true } }])");
  const Statistics around = crowd_after(scenario, 100).statistics()[0];
  EXPECT_EQ(around.arrivals, 16);
  EXPECT_NEAR(around.centroid[0], 90, 0.1);
  EXPECT_NEAR(around.radius, 2.5 * std::sqrt(2.5), 0.1);  // A square of 4 by 4, half a sight apart.
  EXPECT_EQ(crowd_after(scenario.set("species.0.goal.navigate", false), 100).statistics()[0].arrivals, 0);
}

}  // namespace
}  // namespace drove::testing
