// What walls must stop, what a long step must not skip, and figures at the edges.
#include "core/fail.h"
#include "support.h"

namespace drove::testing {
namespace {

const std::string kFence = "[[obstacles]]\nline = [[50, -1], [50, 101]]\n";

TEST(Contacts, NobodyArrivesThroughAWall) {
  World world = world_of(plain("goal = { point = [52, 50], on_arrival = 'leave' }\nmax_speed = 3", kFence),
                         {{{49, 50}}, {{54, 50}}});
  world.step(20);
  EXPECT_EQ(agents_of(world).at(0).id, 0);
  EXPECT_EQ(world.statistics()[0].arrivals, 1);
}

TEST(Contacts, AGoalInAPondIsReachedFromItsShore) {
  const std::string pond = "[[obstacles]]\ncircle = { center = [45, 50], radius = 3 }\n";
  World world =
      world_of(plain("goal = { point = [45, 50], radius = 7, on_arrival = 'leave' }\nmax_speed = 3", pond + kFence),
               {{{51, 50}}, {{40, 50}}});
  world.step();
  EXPECT_EQ(agents_of(world).at(0).id, 0);
  EXPECT_EQ(world.size(), 1);
}

TEST(Contacts, NobodyIsCaughtThroughAWall) {
  const std::string wolf = "[[species]]\nname = 'wolf'\ncount = 0\nmax_speed = 0\nhunt.catch = 3\n";
  World world = world_of(plain("", wolf + kFence), {{{49, 50}}, {{53, 50}}, {{51, 50}, {}, "wolf"}});
  world.step();
  EXPECT_EQ(agents_of(world).at(0).id, 0);
  EXPECT_EQ(world.statistics()[0].caught, 1);
}

TEST(Contacts, ASpeciesMayBeBlindToWhatIsBehindWalls) {
  const std::string wolf = "[[species]]\nname = 'wolf'\ncount = 0\n";
  for (const bool sees : {true, false}) {
    const Scenario scenario =
        plain("cohesion.gain = 1\nenemies = 'wolf'\nflee = { gain = 1, mode = 'constant' }", wolf + kFence)
            .set("species.a.through_walls", sees);
    World world = world_of(scenario, {{{49, 50}}, {{52, 50}}, {{51, 50}, {}, "wolf"}, {{49, 60}, {}, "wolf"}});
    EXPECT_EQ(world.statistics()[0].neighbors, sees ? 1 : 0);
    EXPECT_EQ(world.groups()[0].size(), sees ? 1 : 2);
    EXPECT_THAT(acceleration_of(world), sees ? IsVector(2, 0) : IsVector(0, -1));
  }
}

TEST(Contacts, AWallAcrossASeamHidesAndStops) {
  const Scenario scenario =
      plain("through_walls = false\nmax_speed = 3000", "[[obstacles]]\nline = [[0.5, -1], [0.5, 101]]")
          .set("world.boundary", "wrap");
  World world = world_of(scenario, {{{99, 50}}, {{1, 50}}, {{10, 20}, {950, 0}}, {{10, 70}, {2000, 0}}});
  EXPECT_EQ(world.statistics()[0].neighbors, 0);
  world.step();
  EXPECT_NEAR(agents_of(world)[2].position[0], 10, 0.01);
  EXPECT_NEAR(agents_of(world)[3].velocity[0], 0, 1e-3);
}

TEST(Contacts, ABounceOffTheEdgeDoesNotJumpAWall) {
  World world =
      world_of(plain("max_speed = 300", "[[obstacles]]\nline = [[95, -1], [95, 101]]"), {{{90, 50}, {180, 0}}});
  world.step();
  EXPECT_NEAR(agents_of(world)[0].position[0], 90, 0.01);
}

TEST(Contacts, OneStepPassesEveryWaypointThatItGoesOver) {
  for (const int dimensions : {2, 3}) {
    const std::string z = dimensions == 3 ? ", 5" : "";
    const std::string goal = fmt::format(
        "goal = {{ gain = 0, radius = 0.5, on_arrival = 'leave', waypoints = [[12, 10{0}], [15, 10.4{0}]] }}", z);
    std::vector<Start> agents = {{{10, 10, 5}, {80, 0, 0}}, {{18, 10, 5}, {-80, 0, 0}}};
    for (Start& agent : agents) {
      agent.position.resize(dimensions);
      agent.velocity.resize(dimensions);
    }
    World world = world_of(plain(goal, "", dimensions), agents);
    world.step();
    EXPECT_EQ(world.statistics()[0].arrivals, 1);
    EXPECT_EQ(agents_of(world).at(0).id, 1);  // It met them in the wrong order.
  }
}

TEST(Contacts, ACliffOfOneCellStopsThoseWhoCannotClimbIt) {
  for (const int slope : {30, 50}) {
    Scenario scenario = plain("").erase("world").set("species.a.max_slope", slope);
    scenario.set_terrain(std::array<float, 8>{0, 0, 10, 10, 0, 0, 10, 10}, 4, {10, 10}, {0, 0});
    World world = world_of(scenario, {{{15, 10}, {10, 0}}});
    world.step(20);
    EXPECT_EQ(agents_of(world)[0].position[0] < 20, slope == 30);
  }
}

TEST(Edges, AGroupAcrossASeamIsOneGroup) {
  const World world = world_of(plain("").set("world.boundary", "wrap"),
                               {{{99, 98}, {0, -1}}, {{3, 98}, {0, 1}}, {{1, 0}, {-1, 0}}, {{1, 96}, {1, 0}}});
  const Statistics group = world.statistics()[0];
  EXPECT_THAT(group.centroid, IsVector(1, 98));
  EXPECT_NEAR(group.radius, 2, 1e-4);
  EXPECT_NEAR(group.milling, 1, 1e-4);
}

TEST(Edges, SlowAgentsKeepTheirPaceAndTinyDistancesDrawAWarning) {
  World world = world_of(plain("max_speed = 0.002").set("world.size", {1000, 1000}), {{{900, 100}, {3e-4f, 0}}});
  world.step(100);
  EXPECT_NEAR(agents_of(world)[0].position[0], 900.003, 1e-6);
  EXPECT_THAT(World(plain("sight = 0.01").set("world.size", {1e6, 1e6}), device()).warnings(),
              ElementsAre(HasSubstr("species.a.sight: 0.01 m is lost in the rounding")));
}

}  // namespace
}  // namespace drove::testing
