// What a host does between steps: edits in place, commands and copies on the device, searches in batches, and events.
#include <algorithm>
#include <numeric>

#include "core/front_end.h"
#include "drove/drove.h"
#include "support.h"

namespace drove::testing {
namespace {

template <class T>
std::shared_ptr<T> on_device(const World& world, const std::vector<T>& values) {
  return std::static_pointer_cast<T>(copy_to_device(world, values.data(), values.size() * sizeof(T)));
}

// A restore loads all agents into a new engine, so it shares none of the code of the edits.
void expect_as_if_reloaded(World& world) {
  World twin(world.scenario(), {Backend::kCpu});
  twin.restore(world.save());
  world.step(2);
  twin.step(2);
  EXPECT_EQ(world.state_hash(), twin.state_hash());
}

TEST(Edits, RandomOnesKeepTheRightAgentsAndStepAsAReloadedWorldDoes) {
  const Scenario scenario = plain("count = 200\nspeed = 2\nseparation = {}\nenemies = 'b'\nflee = {}",
                                  "[[species]]\nname = 'b'\ncount = 2\nhunt = {}");
  World world(scenario, device());
  Dice dice(5);
  std::vector<AgentId> alive(202);
  std::iota(alive.begin(), alive.end(), 0);
  for (int turn = 0; turn < 60; ++turn) {
    const size_t place = dice.below(static_cast<int>(alive.size()));
    if (dice.coin()) {
      std::vector<double> points(size_t{2} * dice.pick({1, 1, 3, 90}));
      std::ranges::generate(points, [&] { return dice.real(0, 100); });
      std::ranges::copy(world.add_agents(dice.pick({"a", "b"}), points), std::back_inserter(alive));
    } else if (dice.below(3) == 0) {
      world.push({&alive[place], 1}, std::array{3.0f, 1.0f});
    } else {
      const AgentId id = alive[dice.coin() ? place : alive.size() - 1];
      world.remove_agents({&id, 1});
      std::erase(alive, id);
      EXPECT_THAT(error_of([&] { world.remove_agents({&id, 1}); }), HasSubstr("no agent"));
    }
    ASSERT_EQ(world.size(), alive.size());
    if (turn % 10 == 9) expect_as_if_reloaded(world);
  }
  EXPECT_TRUE(std::ranges::equal(agents_of(world), alive, {}, &AgentState::id));
}

TEST(Edits, AMovedObstacleMovesJustThoseThatItCovers) {
  World world(plain("count = 1500\nspeed = 1\navoid = {}\ngraze = {}",
                    "[[obstacles]]\ncircle = { center = [20, 20], radius = 8 }\n[[obstacles]]\npolygon = [[50, 50], "
                    "[90, 50], [90, 90], [70, 55], [50, 90]]"),
              device());
  world.step();
  const auto expect_moved = [&](const char* key, const Value& value, const auto& is_covered) {
    const std::vector<AgentState> before = agents_of(world);
    world.set(key, value);
    const std::vector<AgentState> after = agents_of(world);
    int moved = 0;
    for (size_t k = 0; k < before.size(); ++k) {
      const bool was_covered = is_covered(before[k].position[0], before[k].position[1]);
      EXPECT_EQ(after[k].position != before[k].position, was_covered);
      EXPECT_FALSE(is_covered(after[k].position[0], after[k].position[1]));
      moved += was_covered ? 1 : 0;
    }
    EXPECT_GT(moved, 10);
    expect_as_if_reloaded(world);
  };
  expect_moved("obstacles.0.circle.center", {97, 20},
               [](double x, double y) { return std::hypot(x - 97, y - 20) < 8; });
  // Closing the notch covers ground that is far from the one new edge.
  expect_moved("obstacles.1.polygon", Value::List{Value{50, 50}, Value{90, 50}, Value{90, 90}, Value{50, 90}},
               [](double x, double y) { return x > 50 && x < 90 && y > 50 && y < 90; });
}

TEST(Edits, NeitherAChildNorAnEntrantInheritsACommand) {
  World world = world_of(
      plain("life = { birth_rate = 6, plenty = 0 }", "[[sources]]\nrate = 20\npolygon = [[1, 1], [9, 1], [9, 9]]"),
      {{{50, 50}}});
  const AgentId parent = agents_of(world)[0].id;
  world.push({&parent, 1}, std::array{1.0f, 0.0f});
  world.step(5);
  EXPECT_GT(world.size(), 10);
  for (const AgentState& agent : agents_of(world)) EXPECT_EQ(agent.velocity[0] > 0.45f, agent.id == parent);
}

TEST(DeviceLoop, GivesTheGoodCommandsAndReportsTheOthersOnce) {
  World world = world_of(plain(""), {{{10, 10}}, {{20, 90}}, {{30, 30}}, {{40, 5}}});
  const auto ids = on_device<AgentId>(world, {3, kNoAgent, 1, 77, 1, 0, 2});
  const auto vectors = on_device<float>(world, {1, 2, 9, 9, 9, 9, 9, 9, 9, 9, NAN, 0, 3, 4});
  world.take_over_async(7, ids.get(), vectors.get());
  world.step_async(1);
  const auto found_ids = on_device(world, std::vector<AgentId>(5, 7));
  const auto positions = on_device(world, std::vector<float>(10, 7));
  const auto species = on_device(world, std::vector<u32>(5, 7));
  world.gather_async({.capacity = 5, .ids = found_ids.get(), .positions = positions.get(), .species = species.get()});
  EXPECT_THAT(error_of([&] { world.step(); }), AllOf(HasSubstr("skipped"), HasSubstr("id 0")));
  EXPECT_EQ(world.steps_taken(), 1);
  EXPECT_THAT(copy_to_host(world, found_ids.get(), 5), ElementsAre(0, 1, 2, 3, kNoAgent));
  EXPECT_THAT(copy_to_host(world, species.get(), 5), ::testing::Each(0));
  EXPECT_THAT(copy_to_host(world, positions.get(), 10),
              ::testing::Pointwise(::testing::FloatNear(1e-4f),
                                   {10.0f, 10.0f, 20.0f, 90.0f, 30.3f, 30.4f, 40.1f, 5.2f, 0.0f, 0.0f}));
  EXPECT_THAT(error_of([&] { world.gather_async({.capacity = 3}); }), HasSubstr("room for 3"));
  EXPECT_THAT(error_of([&] { world.gather_async({.capacity = 4, .columns = {{"age", nullptr}}}); }), HasSubstr("age"));
  std::array<AgentId, 4> on_host = {};
  if (world.backend() == Backend::kCuda) {
    EXPECT_THAT(error_of([&] { world.gather_async({4, on_host.data()}); }), HasSubstr("not in the memory"));
  }
}

TEST(DeviceLoop, SparseIdsComeInOrder) {
  Dice dice(2);
  std::string table = "id,x,y\n";
  std::vector<AgentId> ids;
  for (AgentId k = 0; k < 700; ++k) {
    ids.push_back(k * 2'654'435'761U / 2);
    table += std::to_string(ids.back()) + "," + std::to_string(dice.below(100)) + "," +
             std::to_string(ids.back() % 100) + "\n";
  }
  const Folder folder;
  World world(plain("agents = '" + folder.write("a.csv", table) + "'"), device());
  world.take_over(ids, std::vector<float>(1400, 1e-3f));
  std::ranges::sort(ids);
  const std::vector<AgentState> agents = agents_of(world);
  EXPECT_TRUE(std::ranges::equal(agents, ids, {}, &AgentState::id));
  for (const AgentState& agent : agents) EXPECT_EQ(agent.position[1], agent.id % 100);
}

// Whole coordinates make the distances exact, and many of them equal.
TEST(Searches, InBatchesAgreeWithAllPairs) {
  for (unsigned seed = 0; seed < 36; ++seed) {
    Dice dice(seed);
    const int dimensions = 2 + static_cast<int>(seed % 2);
    const std::string boundary = std::array{"reflect", "wrap", "open"}[seed % 3];
    const auto random_point = [&] {
      std::vector<double> point(dimensions);
      std::ranges::generate(point, [&] { return dice.below(100); });
      return point;
    };
    std::vector<Start> starts(150);
    for (size_t k = 0; k < starts.size(); ++k) starts[k] = {random_point(), {}, k < 144 ? "a" : "b"};
    World world =
        world_of(plain("", "[[species]]\nname = 'b'\ncount = 0", dimensions).set("world.boundary", boundary), starts);
    const std::vector<AgentId> agents = {149, 3, 3, 70};
    std::vector<double> points;
    for (size_t k = 0; k < agents.size(); ++k) std::ranges::copy(random_point(), std::back_inserter(points));
    points[0] -= 300;
    Query query = {.species = dice.pick({"", "a", "b"})};
    const bool of_agents = dice.coin();
    if (of_agents) query.agents = agents;
    if (!of_agents) query.points = points;
    if (seed / 6 % 3 != 0) query.radius = dice.pick({0.0, 13.0, 30.0, 1e4});
    if (seed / 6 % 3 != 1) query.count = dice.pick({0, 1, 7, 500});
    const Matches matches = world.find(query);

    std::vector<AgentId> ids;
    std::vector<float> distances;
    for (size_t place = 0; place < agents.size(); ++place) {
      std::vector<std::pair<double, AgentId>> near;
      for (AgentId id = 0; id < starts.size(); ++id) {
        double square = 0;
        for (int a = 0; a < dimensions; ++a) {
          const double apart =
              starts[id].position[a] - (of_agents ? starts[agents[place]].position[a] : points[place * dimensions + a]);
          square += std::pow(boundary == "wrap" ? std::remainder(apart, 100) : apart, 2);
        }
        const bool is_sought = query.species.empty() || query.species == starts[id].species;
        if (is_sought && std::sqrt(square) < query.radius && !(of_agents && id == agents[place]))
          near.emplace_back(square, id);
      }
      std::ranges::sort(near);
      near.resize(std::min(near.size(), query.count));
      for (const auto& [square, id] : near) {
        ids.push_back(id);
        distances.push_back(std::sqrt(static_cast<float>(square)));
      }
      EXPECT_EQ(matches.starts.at(place + 1), ids.size()) << "seed " << seed;
    }
    EXPECT_EQ(matches.ids, ids) << "seed " << seed;
    EXPECT_EQ(matches.distances, distances) << "seed " << seed;
  }
}

TEST(Searches, TheDensityCountsEveryAgentInItsCell) {
  World world = world_of(plain("", "[[species]]\nname = 'b'\ncount = 0"),
                         {{{0, 0}}, {{20, 49}}, {{100, 100}}, {{30, 60}, {}, "b"}});
  constexpr double kOne = 1 / (25.0 * 50);
  EXPECT_THAT(world.density(4, 2), ElementsAre(2 * kOne, 0, 0, 0, 0, kOne, 0, kOne));
  EXPECT_THAT(world.density(4, 2, "b"), ElementsAre(0, 0, 0, 0, 0, kOne, 0, 0));
  EXPECT_THAT(error_of([&] { world.density(1 << 20, 1 << 20); }), HasSubstr("limit"));
  EXPECT_THAT(error_of([&] { world.find({.agents = std::array{0U}}); }), HasSubstr("radius"));
}

auto is_event(const char* name, u32 step, AgentId id, u32 species, AgentId other = kNoAgent) {
  return ::testing::FieldsAre(name, step, id, species, other);
}

TEST(Events, TellWhoArrivedCrossedAndWasCaughtSinceTheLastCall) {
  const Scenario scenario = plain("goal = { gain = 0, point = [16.5, 10], radius = 1 }",
                                  "[[species]]\nname = 'b'\ncount = 0\nhunt = { gain = 0, catch = 1 }\n[[lines]]\nname "
                                  "= 'gate'\nfrom = [12.5, 0]\nto = [12.5, 20]");
  World world = world_of(scenario, {{{10, 10}, {10, 0}}, {{50, 50}, {10, 0}}, {{54.5, 50}, {}, "b"}});
  world.step(3);
  EXPECT_THAT(world.events(), ElementsAre(is_event("lines.gate", 3, 0, 0)));
  world.step(2);
  world.set("species.a.sight", 9);  // This makes a new engine.
  world.step(4);
  EXPECT_THAT(world.events(), ElementsAre(is_event("caught", 5, 1, 0, 2), is_event("arrived", 7, 0, 0)));
  EXPECT_TRUE(world.events().empty());
}

TEST(Events, NameEachChildAndItsParent) {
  World world(plain("count = 20\nlife = { birth_rate = 2, plenty = 0 }"), device());
  world.step(15);
  const std::vector<AgentState> agents = agents_of(world);
  AgentId child = 20;
  for (const AgentEvent& event : world.events()) {
    EXPECT_THAT(event, ::testing::FieldsAre("born", ::testing::Le(15U), child++, 0, ::testing::Lt(event.id)));
    EXPECT_EQ(agents[event.id].position, agents[event.other].position);
  }
  EXPECT_EQ(child, world.size());
}

TEST(Threads, TooManyEventsAreAnErrorOnce) {
  World world(plain("count = 500\ngoal = { waypoints = [[50, 50], [50, 51]], radius = 200, on_arrival = 'loop' }"),
              {Backend::kCpu});
  world.step(400);
  EXPECT_THAT(error_of([&] { world.events(); }, Error::Kind::kRunning), HasSubstr("more often"));
  world.step(2);
  EXPECT_GE(world.events().size(), 500);
}

// Children are placed while other threads store their batches.
TEST(Threads, BirthsGiveOneHash) {
  const auto hash = [](int threads) {
    World world(plain("count = 9001\nsight = 0.5\nlife = { birth_rate = 0.002, plenty = 0 }"),
                {Backend::kCpu, threads});
    world.step(300);
    return world.state_hash();
  };
  EXPECT_EQ(hash(5), hash(1));
}

TEST(HostLoopInC, HasTheSameCalls) {
  drove_scenario* scenario = nullptr;
  drove_world* world = nullptr;
  const drove_options options = {.size = sizeof options, .backend = DROVE_BACKEND_CPU};
  ASSERT_EQ(drove_scenario_parse(
                "[[species]]\nname = 'a'\ncount = 0\ngoal = { gain = 0, point = [11, 10], radius = 0.55 }", &scenario),
            DROVE_OK);
  ASSERT_EQ(drove_world_create(scenario, &options, &world), DROVE_OK);
  ASSERT_EQ(drove_world_add_agents(world, "a", 2, std::array{10.0, 10.0, 15.0, 13.0}.data(), nullptr, nullptr),
            DROVE_OK);
  EXPECT_EQ(drove_world_take_over_async(world, 1, std::array{0U}.data(), std::array{1.0f, 0.0f}.data(), nullptr),
            DROVE_OK);
  EXPECT_EQ(drove_world_push_async(world, 1, nullptr, nullptr, nullptr), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_world_step(world, 10), DROVE_OK);

  std::array<float, 4> velocities = {};
  const drove_arrays arrays = {.size = sizeof arrays, .capacity = 2, .velocities = velocities.data()};
  EXPECT_EQ(drove_world_gather_async(world, &arrays, nullptr), DROVE_OK);
  EXPECT_THAT(velocities, ElementsAre(1, 0, 0, 0));
  const AgentId first = 0;
  const drove_query query = {.size = sizeof query, .places = 1, .agents = &first, .count = 3};
  const size_t* starts = nullptr;
  const uint32_t* ids = nullptr;
  const float* distances = nullptr;
  ASSERT_EQ(drove_world_find(world, &query, &starts, &ids, &distances), DROVE_OK);
  EXPECT_TRUE(starts[1] == 1 && ids[0] == 1 && std::abs(distances[0] - 5) < 1e-4);
  double density = 0;
  EXPECT_EQ(drove_world_density(world, 1, 1, "a", &density), DROVE_OK);
  EXPECT_EQ(density, 2e-4);
  const drove_event* events = nullptr;
  size_t count = 0;
  ASSERT_EQ(drove_world_events(world, &events, &count), DROVE_OK);
  EXPECT_TRUE(count == 1 && std::string(events[0].name) == "arrived" && events[0].step == 6 &&
              events[0].other == DROVE_NO_AGENT);
  drove_world_destroy(world);
  drove_scenario_destroy(scenario);
}

}  // namespace
}  // namespace drove::testing
