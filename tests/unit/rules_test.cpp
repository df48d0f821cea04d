// Each rule against values worked out from its formula.
#include <algorithm>

#include "kernels/math/random.h"
#include "support.h"

namespace drove::testing {
namespace {

const double kHalfRoot = std::sqrt(0.5);

// Agent 0 has one neighbor 1 m east and one 2 m north, and a third is out of sight.
std::array<double, 3> among_two(const std::string& keys) {
  World world = world_of(plain(keys), {{{50, 50}, {1, 0}}, {{51, 50}, {0, 2}}, {{50, 52}, {3, 4}}, {{50, 44}, {9, 9}}});
  return acceleration_of(world);
}

std::array<double, 3> alone(const Scenario& scenario, const Start& start) {
  World world = world_of(scenario, {start});
  return acceleration_of(world);
}

TEST(Rules, Separation) {
  EXPECT_THAT(among_two("separation = { gain = 2, distance = 4 }"), IsVector(-1.5, -1));
  EXPECT_THAT(among_two("separation = { gain = 2, distance = 1.5, mode = 'constant' }"), IsVector(-2, 0));
  EXPECT_THAT(among_two("separation = { distance = 2, mode = 'nearest' }"), IsVector(-0.5, 0));
  EXPECT_THAT(among_two("separation = { distance = 0.5, mode = 'nearest', max = 1.5 }"), IsVector(1.5, 0));
}

TEST(Rules, StackedAgentsComeApart) {
  World world = world_of(plain("separation = {}"), {{{5, 5}}, {{5, 5}}});
  const std::array<double, 3> push = acceleration_of(world);
  EXPECT_NEAR(std::hypot(push[0], push[1]), 1, 1e-4);
  world.step(30);
  EXPECT_GT(world.statistics()[0].nearest_neighbor, 1);
}

TEST(Rules, Alignment) {
  EXPECT_THAT(among_two("alignment.gain = 1"), IsVector(0.5, 3));
  EXPECT_THAT(among_two("alignment = { gain = 1, mode = 'heading' }"), IsVector(1 / std::sqrt(10), 3 / std::sqrt(10)));
  EXPECT_THAT(among_two("alignment = { gain = 1, mode = 'nearest' }"), IsVector(0, 1));
  EXPECT_THAT(among_two("alignment = { gain = 1, mode = 'inverse_distance' }"), IsVector(1.5, 4));
  EXPECT_THAT(alone(plain("alignment = {}"), {{5, 5}, {1, 1}}), IsVector(0, 0));
}

TEST(Rules, Cohesion) {
  EXPECT_THAT(among_two("cohesion.gain = 1"), IsVector(0.5, 1));
  EXPECT_THAT(among_two("cohesion = { gain = 1, mode = 'unit' }"), IsVector(1 / std::sqrt(5), 2 / std::sqrt(5)));
  EXPECT_THAT(among_two("cohesion = { gain = 1, mode = 'global' }"), IsVector(0.25, -1));
  EXPECT_THAT(among_two("cohesion.gain = 1\nfield_of_view = 170"), IsVector(1, 0));
}

TEST(Rules, Proximity) {
  EXPECT_THAT(among_two("proximity = { gain = 1, distance = 1.5 }"), IsVector(-0.25, 0.25));
  EXPECT_THAT(among_two("proximity = { gain = 1, distance = 1.5, falloff = 2 }"), IsVector(-0.25 * 0.64, 0.25 * 0.36));
}

// Recovers each agent's preferred distance d. The agents are in pairs 4 m apart, held still by damping, so one undamped
// step shows an acceleration of (4 - d)^2.
std::vector<double> own_distances(World& world) {
  const Snapshot before = world.save();
  world.set("species.a.damping", 0);
  world.step();
  std::vector<double> distances;
  for (const AgentState& agent : agents_of(world))
    distances.push_back(4 - std::sqrt(std::abs(agent.velocity[0]) / 0.1));
  world.restore(before);
  return distances;
}

TEST(Rules, SpreadIsFixedAndDriftWanders) {
  std::vector<Start> pairs;
  pairs.reserve(160);
  for (int k = 0; k < 160; ++k) pairs.push_back({{10.0 * (k / 2 % 9) + 4 * (k % 2), 10 * std::floor(k / 18.0)}});
  for (const std::string key : {"spread", "drift"}) {
    World world = world_of(
        plain("damping = 100\nproximity = { gain = 1, distance = 2, drift_time = 1, " + key + " = 0.25 }"), pairs);
    const std::vector<double> first = own_distances(world);
    EXPECT_NEAR(*std::ranges::min_element(first), 1.53, 0.03);
    EXPECT_NEAR(*std::ranges::max_element(first), 2.47, 0.03);
    world.step(10);
    EXPECT_EQ(own_distances(world) == first, key == "spread");
  }
}

TEST(Rules, Cruise) {
  EXPECT_THAT(alone(plain("cruise = { gain = 2, speed = 6 }"), {{5, 5}, {3, 4}}), IsVector(1.2, 1.6));
  const std::array<double, 3> setting_off = alone(plain("cruise = { gain = 1, speed = 2 }", "", 3), {{5, 5, 5}});
  EXPECT_NEAR(std::hypot(setting_off[0], setting_off[1], setting_off[2]), 2, 1e-4);
}

// After 1 s the velocity's variance is (gain * wander)^2, whatever the step.
TEST(Rules, WanderDoesNotDependOnTheStep) {
  for (const int steps : {2, 20}) {
    World world(plain("count = 3000\nsight = 0.1\ncruise = { gain = 1e-3, speed = 0, wander = [1000, 0] }")
                    .set("dt", 1.0 / steps)
                    .set("world.boundary", "wrap"),
                device());
    world.step(steps);
    double mean = 0;
    double variance = 0;
    for (const AgentState& agent : agents_of(world)) {
      mean += agent.velocity[0] / 3000;
      variance += agent.velocity[0] * agent.velocity[0] / 3000;
      ASSERT_EQ(agent.velocity[1], 0);
    }
    EXPECT_NEAR(mean, 0, 0.06);
    EXPECT_NEAR(variance, 1, 0.08);
  }
}

TEST(Rules, Contain) {
  const Scenario scenario = plain("max_speed = 10\ncontain = { center = [50, 50], radius = 4.5 }");
  EXPECT_THAT(alone(scenario, {{53, 54}}), IsVector(-6, -8));
  EXPECT_THAT(alone(scenario, {{53, 53}}), IsVector(0, 0));
}

// A plane that rises by `slope` toward the east.
Scenario on_slope(Scenario scenario, float slope) {
  std::vector<float> heights(100);
  for (size_t k = 0; k < heights.size(); ++k) heights[k] = slope * 10 * static_cast<float>(k % 10);
  return scenario.set_terrain(heights, 10, {10, 10});
}

TEST(Rules, TerrainResistsCrossingContours) {
  EXPECT_THAT(alone(on_slope(plain("terrain.gain = 2"), 0.25f), {{50, 50}, {3, 4}}), IsVector(-1.5, 0));
  EXPECT_THAT(alone(on_slope(plain("terrain.gain = 2"), 0), {{50, 50}, {3, 4}}), IsVector(0, 0));
  EXPECT_THAT(World(on_slope(plain("terrain.gain = 50"), 0.25f), device()).warnings(),
              ElementsAre(HasSubstr("unstable")));
}

TEST(Rules, SpeedOverTheGroundHoldsOnASlope) {
  World world = world_of(on_slope(plain(""), 0.75f), {{{20, 50}, {2, 0}}});
  const double start_height = agents_of(world)[0].position[2];
  world.step(50);
  EXPECT_NEAR(agents_of(world)[0].position[0], 28, 1e-3);  // 10 m along a 3-4-5 slope.
  EXPECT_NEAR(agents_of(world)[0].position[2] - start_height, 6, 1e-3);
}

TEST(Rules, EnergyFollowsMinetti) {
  const auto per_meter = [](const Scenario& scenario, float velocity) {
    World world = world_of(scenario, {{{50, 50}, {velocity, 0}}});
    world.step(10);
    return agents_of(world)[0].energy;
  };
  EXPECT_NEAR(per_meter(plain(""), 1), 2.5, 1e-4);
  EXPECT_NEAR(per_meter(on_slope(plain(""), 0.1f), 1), 4.899135, 1e-4);
  EXPECT_NEAR(per_meter(on_slope(plain(""), 0.1f), -1), 1.127125, 1e-4);
  EXPECT_NEAR(per_meter(on_slope(plain(""), 2), 1), 17.60031, 1e-3);
  EXPECT_NEAR(per_meter(on_slope(plain("walking_cost = [10, 1]"), 0.1f), 1), 2, 1e-4);
}

TEST(Rules, LimitsDampingAndIntegrators) {
  EXPECT_THAT(among_two("cohesion.gain = 100\nmax_accel = 2.236068"), IsVector(1, 2));
  EXPECT_THAT(alone(plain("max_speed = 2.5"), {{5, 5}, {3, 4}}), IsVector(-15, -20));
  EXPECT_THAT(alone(plain("damping = [1, 50]"), {{5, 5}, {3, 4}}), IsVector(-3, -40));
  for (const auto& [integrator, x] : {std::pair("semi_implicit", 5.27), {"explicit", 5.3}}) {
    World world = world_of(plain("damping = 1").set("integrator", integrator), {{{5, 5}, {3, 0}}});
    world.step();
    EXPECT_NEAR(agents_of(world)[0].position[0], x, 1e-5);
  }
}

TEST(Rules, Boundaries) {
  for (const auto& [boundary, x, y, vx] :
       {std::tuple("reflect", 98.0, 1.0, -30), {"wrap", 2.0, 99.0, 30}, {"open", 102.0, -1.0, 30}}) {
    World world = world_of(plain("").set("world.boundary", boundary), {{{99, 1}, {30, -20}}});
    world.step();
    EXPECT_THAT(agents_of(world)[0].position, IsVector(x, y));
    EXPECT_EQ(agents_of(world)[0].velocity[0], vx);
  }
  World bouncing = world_of(plain("max_speed = 1e4"), {{{10, 10}, {3300, 0}}});
  bouncing.step();
  EXPECT_THAT(agents_of(bouncing)[0].position, IsVector(60, 10));
}

TEST(Rules, SlowMotionIsNeverRoundedAway) {
  for (const auto& [boundary, x] : {std::pair("reflect", 99'990.0), {"open", 99'990.0}, {"wrap", 0.25}}) {
    World world = world_of(plain("").set("dt", 1.0 / 60).set("world.size", {1e5, 1e5}).set("world.boundary", boundary),
                           {{{x, 99'990}, {-0.04f, 0.03f}}});
    world.step(600);
    EXPECT_NEAR(std::remainder(agents_of(world)[0].position[0] - x, 1e5), -0.4, 1e-4);
    EXPECT_NEAR(agents_of(world)[0].position[1], 99'990.3, 1e-4);
  }
}

TEST(Rules, GoalStaysLoopsOrLeaves) {
  EXPECT_THAT(alone(plain("goal = { point = [35, 45], speed = 5 }"), {{5, 5}, {1, 1}}), IsVector(2, 3));
  for (const auto& [arrival, left, arrivals] : {std::tuple("stay", 1, 1), {"loop", 1, 2}, {"leave", 0, 1}}) {
    World world = world_of(plain("goal = { gain = 10, waypoints = [[21, 10], [21, 22]], radius = 1, speed = 2 }")
                               .set("species.a.goal.on_arrival", arrival),
                           {{{10, 10}}});
    world.step(250);
    EXPECT_EQ(world.size(), left);
    EXPECT_EQ(world.statistics()[0].arrivals, arrivals);
  }
}

TEST(Rules, FormationTravelsWithTheGoal) {
  World world(plain("count = 6\nspawn = { center = [50, 20], radius = 3 }\nformation = { columns = 3, spacing = 2 "
                    "}\ngoal = { point = [50, 90], speed = 2 }"),
              device());
  world.step(250);
  const std::vector<AgentState> ranks = agents_of(world);
  for (const AgentState& one : ranks) {
    EXPECT_NEAR(one.position[0], 48 + 2 * (one.id % 3), 0.01);
    EXPECT_NEAR(one.position[1], one.id < 3 ? 71 : 69, 0.01);
  }
}

TEST(Rules, OnlyTheFrontEdgeLeadsAndOnlyForItsDuration) {
  World world = world_of(plain("max_speed = 10\nlead = { gain = 0.1, chance = 1e6, duration = 0.25 }"),
                         {{{51, 50}, {1, 0}}, {{50, 50}, {1, 0}}});
  EXPECT_THAT(acceleration_of(world), IsVector(1, 0));
  world.set("species.a.lead.chance", 0);
  world.step(9);
  EXPECT_NEAR(agents_of(world)[0].velocity[0], 1.3, 1e-5);
  EXPECT_EQ(agents_of(world)[1].velocity[0], 1);
}

constexpr const char* kWolf = "[[species]]\nname = 'wolf'\ncount = 0\nthreat = 2\n";

std::array<double, 3> fleeing(const std::string& keys, const std::vector<float>& velocity,
                              const std::vector<double>& wolf) {
  World world = world_of(plain("enemies = 'wolf'\n" + keys, kWolf),
                         {{{50, 50}, velocity}, {wolf, {-1, 0}, "wolf"}, {{99, 99}, {}, "wolf"}});
  return acceleration_of(world);
}

TEST(Rules, Flee) {
  EXPECT_THAT(fleeing("flee = { gain = 1, distance = 40 }", {}, {56, 58}), IsVector(-0.45, -0.6));
  EXPECT_THAT(fleeing("flee = { gain = 1, distance = 40, mode = 'constant' }", {}, {56, 58}), IsVector(-0.6, -0.8));
  EXPECT_THAT(fleeing("flee = { gain = 1, distance = 10 }", {}, {56, 58}), IsVector(0, 0));
}

// With the bystanders added, wolves are a small share of the agents, so the search uses the coarse grid.
TEST(Rules, OfEnemiesEquallyNearTheLowestIdCountsAndOfThoseAtTheFullDistanceNone) {
  const std::vector<Start> wolves = {{{56, 58}, {}, "wolf"}, {{40, 50}, {}, "wolf"}, {{58, 44}, {}, "wolf"}};
  for (const size_t bystanders : {0, 40}) {
    for (size_t first = 0; first < wolves.size(); ++first) {
      std::vector<Start> starts = {{{50, 50}}, wolves[first], wolves[(first + 1) % 3], wolves[(first + 2) % 3]};
      starts.resize(starts.size() + bystanders, {{5, 5}});
      const auto escape = [&](double distance) {
        Scenario scenario = plain("enemies = 'wolf'\nflee = { gain = 10, mode = 'constant' }", kWolf);
        World world = world_of(scenario.set("species.a.flee.distance", distance), starts);
        return acceleration_of(world);
      };
      EXPECT_THAT(escape(11), IsVector(50 - wolves[first].position[0], 50 - wolves[first].position[1]));
      EXPECT_THAT(escape(10), IsVector(0, 0));
    }
  }
}

TEST(Rules, ALongerSearchTakesEffectOnTheNextStep) {
  World world =
      world_of(plain("sight = 1\nenemies = 'wolf'\nflee = { gain = 1, mode = 'constant', distance = 2 }", kWolf),
               {{{10, 10}}, {{70, 90}, {}, "wolf"}});
  EXPECT_THAT(acceleration_of(world), IsVector(0, 0));
  world.set("species.a.flee.distance", 200);
  EXPECT_THAT(acceleration_of(world), IsVector(-0.6, -0.8));
}

TEST(Rules, AHerdMetHeadOnPartsAt45Degrees) {
  const std::string split = "flee = { gain = 1, mode = 'constant', split = true }";
  EXPECT_THAT(fleeing(split, {1, 0.1f}, {60, 50}), IsVector(-kHalfRoot, kHalfRoot));
  EXPECT_THAT(fleeing(split, {1, -0.1f}, {60, 50}), IsVector(-kHalfRoot, -kHalfRoot));
  EXPECT_NEAR(std::abs(fleeing(split, {1, 0}, {60, 50})[1]), kHalfRoot, 1e-4);
  EXPECT_THAT(fleeing(split, {-1, 0}, {60, 50}), IsVector(-1, 0));
  EXPECT_THAT(fleeing(split, {0, 1}, {60, 50}), IsVector(-1, 0));
}

// The wolf at half the distance, with threat 2, makes fear 1, and so doubles the separation distance to 4.
TEST(Rules, FearWidensSeparationAndFades) {
  World world = world_of(plain("enemies = 'wolf'\nflee = { gain = 0, distance = 20, fear = 1, calm_time = 0.2 "
                               "}\nseparation.distance = 2\ndamping = 0",
                               kWolf),
                         {{{50, 50}}, {{51, 50}}, {{50, 60}, {}, "wolf"}});
  const Snapshot start = world.save();
  EXPECT_THAT(acceleration_of(world), IsVector(-0.75, 0));
  world.restore(start);
  world.set("species.a.separation.gain", 0);
  world.step();
  world.remove_agents(std::array{2U});
  world.set("species.a.separation.gain", 1);
  EXPECT_THAT(acceleration_of(world), IsVector(-2.0 / 3, 0));
}

TEST(Rules, PriorityKeepsAnEscapeThatTheSumCancels) {
  const std::string torn =
      "max_accel = 2\nflee = { gain = 2, mode = 'constant' }\ngoal = { gain = 1, point = [90, 50], speed = 2 }\n";
  EXPECT_THAT(fleeing(torn, {}, {60, 50}), IsVector(0, 0));
  EXPECT_THAT(fleeing(torn + "blend = 'priority'", {}, {60, 50}), IsVector(-2, 0));
}

TEST(Rules, HuntChasesTheNearestAndCatchesEachOnce) {
  const Scenario scenario =
      plain("hunt = { gain = 2, prey = 'deer', distance = 60, catch = 1 }", "[[species]]\nname = 'deer'\ncount = 0");
  World chase = world_of(scenario, {{{10, 10}}, {{40, 50}, {}, "deer"}, {{65, 10}, {}, "deer"}});
  EXPECT_THAT(acceleration_of(chase), IsVector(1.2, 1.6));
  World kill = world_of(scenario, {{{10, 10}}, {{11, 10}}, {{10.5, 10}, {}, "deer"}, {{30, 10}, {}, "deer"}});
  kill.step(2);
  EXPECT_EQ(agents_of(kill).back().id, 3);
  EXPECT_EQ(kill.size(), 3);
  EXPECT_EQ(kill.statistics()[0].catches, 1);
  EXPECT_EQ(kill.statistics()[1].caught, 1);
}

// The wall is 2 m ahead and `distance` is 4 m, so the acceleration is half of max_speed, directed midway between the
// wall's tangent and its normal.
TEST(Rules, Avoid) {
  const Scenario scenario = plain("max_speed = 10\navoid = { gain = 1, distance = 4 }",
                                  "[[obstacles]]\npolygon = [[51.601, 0], [60, 0], [60, 100], [51.601, 100]]");
  EXPECT_THAT(alone(scenario, {{50, 50}, {0.8f, 0.6f}}), IsVector(-5 * kHalfRoot, 5 * kHalfRoot));
  EXPECT_THAT(alone(scenario, {{50, 50}, {-1, 0}}), IsVector(0, 0));
}

// One step eats 0.4 of the 100 m^2 cell and a quarter of that regrows. A quarter cell from its center, the slope is
// 0.15 a cell.
TEST(Rules, GrazeClimbsAwayFromWhatIsEaten) {
  World world =
      world_of(plain("graze = { gain = 1, rate = 400 }", "[food]\ncell_size = 10\nregrowth = 2.5"), {{{57.5, 55}}});
  EXPECT_THAT(acceleration_of(world), IsVector(0, 0));
  EXPECT_THAT(acceleration_of(world), IsVector(0.15, 0));
}

// Two callers three tiles to the north-east are heard as 2 * (5 - 3) = 4.
TEST(Rules, SoundDrawsThoseWhoHearTooLittle) {
  const auto drawn = [](const std::string& keys) {
    World world =
        world_of(plain("sound = { tile = 10, intensity = 5" + keys + " }"), {{{15, 15}}, {{45, 45}}, {{46, 45}}});
    return acceleration_of(world);
  };
  EXPECT_THAT(drawn(""), IsVector(kHalfRoot, kHalfRoot));
  EXPECT_THAT(drawn(", level = 4.5"), IsVector(kHalfRoot, kHalfRoot));
  EXPECT_THAT(drawn(", level = 4"), IsVector(0, 0));
  EXPECT_THAT(drawn(", level = 2.5, grouping = 'tight'"), IsVector(kHalfRoot, kHalfRoot));
  EXPECT_THAT(drawn(", level = 2, grouping = 'tight'"), IsVector(0, 0));
}

TEST(Rules, TendencyIsOneStepInN) {
  World world =
      world_of(plain("sound = { gain = 1e-3, tile = 30, intensity = 5, tendency = 4 }"), {{{5, 5}}, {{85, 85}}});
  world.step(400);
  EXPECT_NEAR(agents_of(world)[0].velocity[0] / (1e-4 * kHalfRoot), 100, 25);
}

TEST(Rules, AListenerNeverHearsItsOwnOldCall) {
  World world = world_of(plain("sound = { tile = 2, intensity = 20, memory = 50 }",
                               "[[obstacles]]\ncircle = { center = [20, 56], radius = 4 }"),
                         {{{10, 50}, {5, 0}}});
  world.step(45);
  EXPECT_THAT(agents_of(world)[0].velocity, IsVector(5, 0));
}

TEST(Rules, WithAGoalItWaitsForThoseBehind) {
  World world = world_of(plain("sound = { gain = 0, tile = 10, level = 100 }\ngoal = { point = [99, 99], speed = 2 }"),
                         {{{55, 55}}, {{15, 15}}});
  world.step();
  EXPECT_THAT(agents_of(world)[0].velocity, IsVector(0, 0));
  EXPECT_THAT(agents_of(world)[1].velocity, IsVector(0.2 * kHalfRoot, 0.2 * kHalfRoot));
}

// The known-answer test vectors that Random123 publishes.
TEST(Rules, ThreefryMatchesItsAuthors) {
  for (const auto& [in, key, out] : std::vector<std::array<std::array<std::uint32_t, 2>, 3>>{
           {{{0, 0}, {0, 0}, {0x6b200159, 0x99ba4efe}}},
           {{{0x243f6a88, 0x85a308d3}, {0x13198a2e, 0x03707344}, {0xc4923a9c, 0x483df7a0}}}}) {
    std::array<std::uint32_t, 2> words = in;
    kernels::threefry(key[0], key[1], words[0], words[1]);
    EXPECT_EQ(words, out);
  }
  for (int k = -50; k <= 50; ++k) {
    const kernels::Point direction = kernels::direction_at(static_cast<float>(k) / 100);
    EXPECT_NEAR(direction[0], std::cos(k * M_PI / 50), 1e-6);
    EXPECT_NEAR(direction[1], std::sin(k * M_PI / 50), 1e-6);
  }
}

}  // namespace
}  // namespace drove::testing
