// The rule `life`, births, and `max_turn`.
#include <numbers>

#include "core/fail.h"
#include "core/front_end.h"
#include "support.h"

namespace drove::testing {
namespace {

std::map<AgentId, float> reserves_of(const World& world) {
  const View view = world.view();
  const std::vector<u32> ids = copy_to_host(world, view.ids, view.count);
  const std::vector<float> values = copy_to_host(world, view.columns.at("reserve").reals, view.count);
  std::map<AgentId, float> by_id;
  for (size_t k = 0; k < ids.size(); ++k) by_id[ids[k]] = values[k];
  return by_id;
}

TEST(Life, TheReservePaysForTimeAndWalkingUntilItIsGone) {
  // A step costs 0.1 s * (3 W/kg + 2 m/s * 2.5 J/kg/m) for the one that walks, and 0.3 J/kg for the other.
  World world = world_of(plain("life = { metabolism = 3, start.reserve = 10 }"), {{{10, 10}, {2, 0}}, {{50, 50}}});
  world.step(12);
  EXPECT_NEAR(reserves_of(world).at(0), 0.4, 1e-4);
  EXPECT_NEAR(reserves_of(world).at(1), 6.4, 1e-4);
  world.step();
  EXPECT_THAT(reserves_of(world), ElementsAre(::testing::Key(1)));
  EXPECT_EQ(world.statistics()[0].own.at("starved"), 1);
  EXPECT_TRUE(World(plain(""), device()).statistics()[0].own.empty());
}

TEST(Life, GrazersShareWhatACellHolds) {
  // Each wants 40 of a cell's 100 square meters in a step. Three in one cell get a third of it each.
  const Scenario scenario =
      plain("graze = { gain = 0, rate = 400 }\nlife = { metabolism = 0, food = 2, start.reserve = 1 }",
            "[food]\ncell_size = 10\nregrowth = 0");
  World world = world_of(scenario, {{{12, 12}}, {{14, 14}}, {{16, 16}}, {{55, 55}}});
  world.step();
  EXPECT_NEAR(reserves_of(world).at(0), 1 + 200.0 / 3, 1e-2);
  EXPECT_NEAR(reserves_of(world).at(3), 81, 1e-2);
  world.step(5);
  EXPECT_NEAR(reserves_of(world).at(0), 1 + 200.0 / 3, 1e-2);
  EXPECT_NEAR(reserves_of(world).at(3), 201, 1e-2);
}

TEST(Life, OnlyTheHunterThatCatchesIsFedAndOnlyUntilItIsFull) {
  const Scenario scenario =
      plain("hunt = { gain = 0, catch = 2 }\nlife = { metabolism = 0, prey = 30, full = 100, start.reserve = 20 }",
            "[[species]]\nname = 'b'\ncount = 0");
  std::vector<Start> starts = {{{10, 10}}, {{12.5, 10}}, {{50, 50}}, {{11, 10}, {}, "b"}, {{9, 10}, {}, "b"}};
  starts.insert(starts.end(), 4, {{50, 51}, {}, "b"});
  World world = world_of(scenario, starts);
  world.step();
  EXPECT_EQ(reserves_of(world), (std::map<AgentId, float>{{0, 80}, {1, 20}, {2, 100}}));
}

TEST(Life, ChildrenAreNumberedInTheirParentsOrderAndGetHalfTheReserve) {
  World world(plain("count = 300\nlife = { metabolism = 0, plenty = 0, birth_rate = 3 }"), device());
  const std::vector<AgentState> parents = agents_of(world);
  const std::map<AgentId, float> before = reserves_of(world);
  world.step();
  const std::vector<AgentState> all = agents_of(world);
  const std::map<AgentId, float> after = reserves_of(world);
  AgentId child = 300;
  for (const AgentState& parent : parents) {
    if (after.at(parent.id) == before.at(parent.id)) continue;
    EXPECT_EQ(after.at(parent.id), before.at(parent.id) / 2);
    EXPECT_EQ(after.at(child), before.at(parent.id) / 2);
    EXPECT_EQ(all.at(child++).position, parent.position);
  }
  EXPECT_NEAR(child - 300, 300 * (std::exp(0.3) - 1), 25);
  EXPECT_EQ(world.size(), child);
  EXPECT_EQ(world.statistics()[0].own.at("births"), child - 300);
  EXPECT_THAT(world.add_agents("a", std::vector{5.0, 5.0}), ElementsAre(child));
}

TEST(Life, AGrowingWorldHasOneHashOnEveryDeviceAndAfterARestore) {
  const Scenario scenario = Scenario::load(DROVE_FIXTURES "/life.toml");
  World scalar(scenario, {Backend::kCpu, 1, Simd::kScalar});
  scalar.step(20);
  const Snapshot half = scalar.save();
  scalar.step(20);
  EXPECT_GT(scalar.size(), 1000);
  EXPECT_GT(scalar.statistics()[0].caught, 20);
  for (const Options& options : devices()) {
    World world(scenario, options);
    world.step(40);
    EXPECT_EQ(world.state_hash(), scalar.state_hash());
    world.restore(half);
    world.step(20);
    EXPECT_EQ(world.state_hash(), scalar.state_hash());
  }
}

TEST(Life, ARunThatHasUsedUpTheIdsStopsWithItsStateWhole) {
  const Folder folder;
  const std::string table = folder.write("a.csv", "id,x,y\n4294967000,50,50\n");
  World world(plain(fmt::format("agents = '{}'\nlife = {{ metabolism = 0, plenty = 0, birth_rate = 3 }}", table)),
              device());
  EXPECT_THAT(error_of([&] { world.step(100); }, Error::Kind::kRunning), HasSubstr("used up the ids"));
  EXPECT_EQ(agents_of(world).back().id, 4294967000 + world.size() - 1);
  EXPECT_GT(world.size(), 100);
}

TEST(Life, WhatCannotWorkIsRefused) {
  const auto error = [](const char* keys) { return error_of([&] { World(plain(keys), device()); }); };
  EXPECT_THAT(error("life.birth_rate = 7"), HasSubstr("birth_rate"));
  EXPECT_THAT(error("life.birth_rate = 1\nformation = {}"), HasSubstr("formation"));
  EXPECT_THAT(error("neighbors = 33"), HasSubstr("32"));
  EXPECT_THAT(error("max_turn = 90\nwalk = {}"), HasSubstr("max_turn"));
}

TEST(Turning, TheHeadingChangesByAtMostMaxTurnAndTheSpeedIsKept) {
  const double angle = 9 * std::numbers::pi / 180;
  World world =
      world_of(plain("max_turn = 90"), {{{10, 10}, {3, 0}}, {{30, 30}, {3, 0}}, {{50, 50}, {3, 0}}, {{70, 70}}});
  // They would come to (3, -4), (3, 0.3), (-2, 0) and (0, 1).
  world.push(std::vector<AgentId>{0, 1, 2, 3}, std::vector<float>{0, -40, 0, 3, -50, 0, 0, 10});
  world.step();
  const std::vector<AgentState> agents = agents_of(world);
  EXPECT_THAT(agents[0].velocity, IsVector(5 * std::cos(angle), -5 * std::sin(angle)));
  EXPECT_THAT(agents[1].velocity, IsVector(3, 0.3));
  EXPECT_THAT(agents[2].velocity, IsVector(2 * std::cos(angle), 2 * std::sin(angle)));
  EXPECT_THAT(agents[3].velocity, IsVector(0, 1));

  World birds = world_of(plain("max_turn = 1200", "", 3), {{{50, 50, 50}, {0, 0, 2}}});
  birds.push(std::vector<AgentId>{0}, std::vector<float>{0, 0, -40});
  birds.step();
  EXPECT_THAT(agents_of(birds)[0].velocity, IsVector(std::sqrt(3), 0, -1));
}

}  // namespace
}  // namespace drove::testing
