// Exits, lines, areas, sources and the walkable area.
#include <algorithm>

#include "core/fail.h"
#include "support.h"

namespace drove::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Field;

std::string box(double west, double south, double east, double north) {
  return fmt::format("polygon = [[{0}, {1}], [{2}, {1}], [{2}, {3}], [{0}, {3}]]\n", west, south, east, north);
}

auto is_passage(AgentId id, double time, int direction = 1) {
  return AllOf(Field(&Passage::id, id), Field(&Passage::time, DoubleNear(time, 1e-4)),
               Field(&Passage::direction, direction));
}

const std::string kLine = "[[lines]]\nname = 'l'\nfrom = [50, 10]\nto = [50, 90]\n";

TEST(Zones, ALineGivesTheTimeAndDirectionOfEachCrossing) {
  World world =
      world_of(plain("", kLine), {{{49, 20}, {4, 0}}, {{53, 30}, {-20, 0}}, {{49, 95}, {4, 0}}, {{49.5, 40}, {5, 0}}});
  world.step(4);
  EXPECT_THAT(world.passages("lines.l"), ElementsAre(is_passage(3, 0.1), is_passage(1, 0.15, -1), is_passage(0, 0.25)));
  EXPECT_EQ(world.measurements().at("lines.l.forward"), 2);
  EXPECT_THAT(error_of([&] { world.passages("lines.k"); }), HasSubstr("lines.l"));
}

TEST(Zones, OneWhoSwaysAcrossALineCountsOnceInEachDirection) {
  World world = world_of(plain("", kLine), {{{49.5, 20}}});
  for (int k = 0; k < 6; ++k) {
    world.take_over(std::array{0U}, std::array{k % 2 == 0 ? 10.0f : -10.0f, 0.0f});
    world.step();
  }
  EXPECT_THAT(world.passages("lines.l"), ElementsAre(is_passage(0, 0.05), is_passage(0, 0.15, -1)));
  EXPECT_EQ(world.measurements().at("lines.l.count"), 1);
  EXPECT_TRUE(std::isnan(world.measurements().at("lines.l.flow")));
}

TEST(Zones, APolygonThatCrossesItselfIsRefused) {
  const auto with_area = [](const std::string& polygon) { world_of(plain("", "[[areas]]\npolygon = " + polygon), {}); };
  for (const char* polygon : {"[[0, 0], [4, 4], [4, 0], [0, 4]]", "[[0, 0], [9, 0], [9, 9], [4, 9], [12, 5], [0, 5]]"})
    EXPECT_THAT([&] { with_area(polygon); }, ::testing::ThrowsMessage<Error>(::testing::HasSubstr("edges cross")));
  EXPECT_NO_THROW(with_area("[[0, 0], [9, 0], [9, 9], [5, 1], [0, 9], [0, 0]]"));
}

TEST(Zones, FlowLeavesOutTheFirstAndLastTenth) {
  std::vector<Start> agents = {{{49.9, 11}, {10, 0}}, {{1, 12}, {10, 0}}};
  for (int k = 0; k < 18; ++k) agents.push_back({{30.25 - k, 20.0 + k}, {10, 0}});
  World world = world_of(plain("", kLine), agents);
  world.step(50);
  EXPECT_NEAR(world.measurements().at("lines.l.flow"), 10, 1e-3);
}

TEST(Zones, AStepThatJumpsAThinExitLeavesThroughIt) {
  const std::string zones = "[[exits]]\nname = 'e'\n" + box(50, 10, 50.01, 90) + kLine +
                            "[[lines]]\nname = 'past'\nfrom = [52, 0]\nto = [52, 100]";
  World world = world_of(plain("goal.gain = 0", zones), {{{46, 20}, {80, 0}}, {{50.005, 30}}, {{20, 5}}});
  world.step();
  EXPECT_THAT(world.passages("exits.e"), ElementsAre(is_passage(1, 0), is_passage(0, 0.05)));
  EXPECT_THAT(world.passages("lines.l"), ElementsAre(is_passage(0, 0.05)));
  EXPECT_THAT(world.passages("lines.past"), ElementsAre());
  EXPECT_EQ(world.statistics()[0].arrivals, 2);
  EXPECT_TRUE(std::isnan(world.measurements().at("evacuation_time")));
  world.remove_agents(std::array{2U});
  EXPECT_NEAR(world.measurements().at("evacuation_time"), 0.05, 1e-5);
}

TEST(Zones, APathIsFollowedAcrossTheWorldsEdge) {
  const Scenario scenario = plain("max_speed = 1000", kLine);
  World wrapping = world_of(Scenario(scenario).set("world.boundary", "wrap"), {{{90, 20}, {800, 0}}});
  World reflecting = world_of(scenario, {{{70, 20}, {1000, 0}}});
  wrapping.step();
  reflecting.step();
  EXPECT_THAT(wrapping.passages("lines.l"), ElementsAre(is_passage(0, 0.075)));
  EXPECT_THAT(reflecting.passages("lines.l"), ElementsAre(is_passage(0, 0.08, -1)));
}

TEST(Zones, AnAreaGivesDensityAndSpeedNowAndOverTheRun) {
  World world = world_of(plain("", "[[areas]]\nname = 'a'\n" + box(10, 10, 14, 15)),
                         {{{11, 11}, {0, 1}}, {{13.5, 12}, {3, 0}}, {{9, 12}}});
  EXPECT_NEAR(world.measurements().at("areas.a.density"), 0.1, 1e-9);
  EXPECT_NEAR(world.measurements().at("areas.a.speed"), 2, 1e-4);
  world.step(3);  // The second is still inside after one step.
  EXPECT_NEAR(world.measurements().at("areas.a.density"), 0.05, 1e-9);
  EXPECT_NEAR(world.measurements().at("areas.a.mean_density"), 4.0 / 3 / 20, 1e-9);
  EXPECT_NEAR(world.measurements().at("areas.a.mean_speed"), 1.5, 1e-4);
}

TEST(Zones, TheNearestExitIsByWalkingDistance) {
  const std::string places = "[[obstacles]]\nline = [[48, 20], [48, 80]]\n[[exits]]\nname = 'near'\n" +
                             box(45, 49, 46, 51) + "[[exits]]\nname = 'far'\n" + box(60, 49, 61, 51);
  World world = world_of(plain("goal = { gain = 10, speed = 5, cell_size = 1 }", places), {{{50, 50}}});
  world.step(25);
  EXPECT_THAT(world.passages("exits.far"), ElementsAre(Field(&Passage::time, DoubleNear(2, 0.01))));
}

TEST(Zones, AllOutsideTheWalkableAreaIsAnObstacle) {
  const Scenario scenario = Scenario::parse(
      "world.walkable = { polygon = [[10, 20], [30, 20], [10, 40]], holes = [[[12, 22], [16, 22], [16, 26], [12, 26]]] "
      "}\n[[species]]\ncount = 300\nspeed = 3");
  World world(scenario, device());
  EXPECT_THAT(world.origin(), IsVector(10, 20));
  world.step(30);
  for (const AgentState& agent : agents_of(world)) {
    const auto [x, y, z] = agent.position;
    ASSERT_TRUE(x > 10 && y > 20 && x + y < 50 && !(x > 12 && x < 16 && y > 22 && y < 26)) << x << ", " << y;
  }
}

TEST(Sources, OweTheirRateTimesTheTimeSinceTheyOpened) {
  World world(plain("", "[[sources]]\nrate = 25\nstart = 0.2\nstop = 0.5\n" + box(10, 10, 20, 20) +
                            "[[sources]]\nrate = 10\ncount = 3\n" + box(60, 10, 70, 20)),
              device());
  std::vector<size_t> sizes;
  for (int k = 0; k < 7; ++k) {
    world.step();
    sizes.push_back(world.size());
  }
  EXPECT_THAT(sizes, ElementsAre(1, 2, 5, 8, 10, 10, 10));
  for (const AgentState& agent : agents_of(world)) EXPECT_NEAR(agent.position[0], agent.id % 2 == 0 ? 15 : 65, 5);
  EXPECT_GT(world.add_agents("a", std::array{5.0, 5.0})[0], 1'000'000'000);
}

TEST(Sources, ABodyWaitsUntilItsPlaceIsFree) {
  const Folder folder;
  const std::string table = folder.write("t.csv", "time,x,y,pace\n0,10,10,1\n0,10.1,10,1\n0.12,20,20,0.5\n");
  World world(plain("goal.direction = [0, 1]\nwalk = { speed.column = 'pace', radius = 0.25 }",
                    "[[sources]]\nagents = '" + table + "'")
                  .set("dt", 0.05),
              device());
  world.step(2);
  EXPECT_EQ(world.size(), 1);
  EXPECT_EQ(world.measurements().at("backlog"), 1);
  world.step(8);  // The first is now 0.45 m on, and it takes 0.49 m.
  EXPECT_THAT(agents_of(world).at(1).position, IsVector(20, 20.175));
  world.step();
  EXPECT_EQ(world.size(), 3);
  EXPECT_EQ(world.measurements().at("backlog"), 0);
}

// The buffers and the log both fill several times within one call.
TEST(Sources, GrowTheWorldWithoutLosingAStep) {
  const Scenario scenario = plain("speed = 40\nsight = 0.5", "[[sources]]\nrate = 80\n" + box(45, 40, 55, 60) + kLine);
  World at_once(scenario, device());
  at_once.step(150);
  EXPECT_EQ(at_once.size(), 1200);
  EXPECT_EQ(at_once.steps_taken(), 150);
  World in_parts(scenario, device());
  in_parts.step(70);
  in_parts.restore(in_parts.save());
  in_parts.step_async(80);
  EXPECT_EQ(in_parts.state_hash(), at_once.state_hash());
  EXPECT_EQ(in_parts.measurements(), at_once.measurements());
  EXPECT_THAT(error_of([&] { in_parts.update(in_parts.scenario().erase("sources")); }),
              HasSubstr("sources cannot change"));
}

TEST(Zones, AFullLogIsEmptiedWithoutLosingACrossing) {
  std::string lines;
  for (int k = 0; k < 30; ++k) lines += fmt::format("[[lines]]\nfrom = [{0}, -1]\nto = [{0}, 101]\n", 20 + 2 * k);
  World world(
      plain("count = 1000\nsight = 0.1\nspawn = { box = [[1, 1], [9, 99]], velocity = [[40, 0], [40, 0]] }", lines),
      device());
  world.step(20);
  for (int k = 0; k < 30; ++k) EXPECT_EQ(world.passages(fmt::format("lines.{}", k)).size(), 1000) << k;
}

}  // namespace
}  // namespace drove::testing
