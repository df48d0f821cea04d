// The C ABI: every function of drove.h, on worlds small enough to work out by hand.
#include <thread>

#include "core/front_end.h"
#include "drove/drove.h"
#include "support.h"

namespace drove::testing {
namespace {

// Two species without rules or agents, and steps of half a second. The origin tells world coordinates from offsets.
// Moving on flat ground costs 2.5 J/kg for each meter.
constexpr const char* kCAbiField = R"(
dt = 0.5
world = { size = [100, 100], origin = [1000, 2000] }
species = [{ name = "a", count = 0, max_speed = 10 }, { name = "b", count = 0, max_speed = 10 }]
)";

// Matches the status of a call that was refused, with these words in its message.
MATCHER_P(IsBadCInput, words, "") {
  *result_listener << "and the last error is: " << drove_last_error();
  return arg == DROVE_BAD_INPUT && std::string(drove_last_error()).find(words) != std::string::npos;
}

drove_options c_abi_options() { return {sizeof(drove_options), static_cast<int32_t>(device().backend), 1}; }

// Owns a scenario handle, and stands in for it.
class CAbiScenario {
 public:
  explicit CAbiScenario(const char* toml = kCAbiField) {
    EXPECT_EQ(drove_scenario_parse(toml, &handle_), DROVE_OK) << drove_last_error();
  }
  CAbiScenario(const CAbiScenario&) = delete;
  ~CAbiScenario() { EXPECT_EQ(drove_scenario_destroy(handle_), DROVE_OK); }
  operator drove_scenario*() const { return handle_; }

 private:
  drove_scenario* handle_ = nullptr;
};

// Owns a world handle, and stands in for it. It uses nothing but the C ABI.
class CAbiWorld {
 public:
  explicit CAbiWorld(const drove_scenario* scenario, const std::vector<Start>& agents = {}) {
    const drove_options options = c_abi_options();
    EXPECT_EQ(drove_world_create(scenario, &options, &handle_), DROVE_OK) << drove_last_error();
    for (const Start& agent : agents) {
      const float* velocity = agent.velocity.empty() ? nullptr : agent.velocity.data();
      EXPECT_EQ(drove_world_add_agents(handle_, agent.species.c_str(), 1, agent.position.data(), velocity, nullptr),
                DROVE_OK)
          << drove_last_error();
    }
  }
  CAbiWorld(const CAbiWorld&) = delete;
  ~CAbiWorld() { EXPECT_EQ(drove_world_destroy(handle_), DROVE_OK); }
  operator drove_world*() const { return handle_; }

  drove_info info() const {
    drove_info result = {sizeof result};
    EXPECT_EQ(drove_world_info(handle_, &result), DROVE_OK) << drove_last_error();
    return result;
  }
  drove_statistics statistics(uint32_t species) const {
    drove_statistics result = {sizeof result};
    EXPECT_EQ(drove_world_statistics(handle_, species, &result), DROVE_OK) << drove_last_error();
    return result;
  }
  uint64_t hash() const {
    uint64_t result = 0;
    EXPECT_EQ(drove_world_state_hash(handle_, &result), DROVE_OK) << drove_last_error();
    return result;
  }
  std::vector<uint32_t> ids() const {
    std::vector<uint32_t> all(info().agents);
    EXPECT_EQ(drove_world_gather(handle_, all.size(), all.data(), nullptr, nullptr, nullptr), DROVE_OK);
    return all;
  }
  // Of the k-th agent in id order.
  std::array<double, 3> position(size_t k) const {
    std::vector<double> all(3 * info().agents);
    EXPECT_EQ(drove_world_gather(handle_, all.size() / 3, nullptr, nullptr, all.data(), nullptr), DROVE_OK);
    return {all.at(3 * k), all.at(3 * k + 1), all.at(3 * k + 2)};
  }
  std::array<float, 3> velocity(size_t k) const {
    std::vector<float> all(3 * info().agents);
    EXPECT_EQ(drove_world_gather(handle_, all.size() / 3, nullptr, nullptr, nullptr, all.data()), DROVE_OK);
    return {all.at(3 * k), all.at(3 * k + 1), all.at(3 * k + 2)};
  }

 private:
  drove_world* handle_ = nullptr;
};

// The C ABI has no call that reads a GPU's memory, but any world on the same device can.
template <class T>
std::vector<T> read_c_abi_view(const T* values, size_t count) {
  return copy_to_host(World(plain(""), device()), values, count);
}

TEST(CAbi, GivesTheSameBitsAndChecksItsArguments) {
  drove_scenario* scenario = nullptr;
  drove_world* world = nullptr;
  const drove_options options = {sizeof options, static_cast<int32_t>(device().backend), 1};
  ASSERT_EQ(drove_scenario_load("pockets", &scenario), DROVE_OK);
  ASSERT_EQ(drove_scenario_set(scenario, "species.sheep.cruise", "{ speed = 1 }"), DROVE_OK);
  ASSERT_EQ(drove_world_create(scenario, &options, &world), DROVE_OK);
  drove_snapshot* start = nullptr;
  ASSERT_EQ(drove_world_save(world, &start), DROVE_OK);
  const std::array<double, 2> point = {1, 2};
  uint32_t id = 0;
  size_t found = 0;
  EXPECT_EQ(drove_world_add_agents(world, "sheep", 1, point.data(), nullptr, &id), DROVE_OK);
  EXPECT_EQ(drove_world_nearest(world, point.data(), &id, 1, &found), DROVE_OK);
  EXPECT_EQ(id, 200);
  EXPECT_EQ(drove_world_restore(world, start), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 5), DROVE_OK);

  World same(Scenario::load("pockets").set("species.sheep.cruise.speed", 1), device());
  same.step(5);
  uint64_t hash = 0;
  EXPECT_EQ(drove_world_state_hash(world, &hash), DROVE_OK);
  EXPECT_EQ(hash, same.state_hash());

  // A caller from an older release, whose struct ends after `agents`.
  drove_info info = {offsetof(drove_info, steps_taken), 0, 77};
  EXPECT_EQ(drove_world_info(world, &info), DROVE_OK);
  EXPECT_THAT((std::array{info.agents, info.steps_taken}), ElementsAre(200, 77));
  info.size = 0;
  EXPECT_EQ(drove_world_info(world, &info), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_world_set(world, "species.sheep.sigth", "3"), DROVE_BAD_INPUT);
  EXPECT_THAT(drove_last_error(), HasSubstr("did you mean 'sight'"));
  EXPECT_EQ(drove_world_remove_agents(world, 1, nullptr), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_world_step(nullptr, 1), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_world_step(reinterpret_cast<drove_world*>(scenario), 1), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_world_destroy(world), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 1), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_world_destroy(world), DROVE_BAD_INPUT);
  EXPECT_EQ(drove_snapshot_destroy(start), DROVE_OK);
  EXPECT_EQ(drove_scenario_destroy(scenario), DROVE_OK);
}

TEST(CAbi, TheVersionIsTheLibrarys) {
  EXPECT_THAT(drove_version(), ::testing::MatchesRegex("[0-9]+\\.[0-9]+\\.[0-9]+"));
  EXPECT_STREQ(drove_version(), version());
}

TEST(CAbi, EachThreadKeepsItsOwnLastError) {
  EXPECT_THAT(drove_world_wait(nullptr), IsBadCInput("world handle"));
  std::thread([] {
    EXPECT_STREQ(drove_last_error(), "");
    EXPECT_THAT(drove_snapshot_destroy(nullptr), IsBadCInput("snapshot handle"));
  }).join();
  const CAbiScenario succeeds;
  EXPECT_THAT(drove_last_error(), HasSubstr("world handle"));

  // A message longer than its buffer is cut short.
  const std::string long_key(10'000, '.');
  EXPECT_THAT(drove_scenario_set(succeeds, long_key.c_str(), "1"), IsBadCInput("'..."));
  EXPECT_LT(std::string(drove_last_error()).size(), long_key.size());
}

TEST(CAbi, LoadsAFileWithPathsRelativeToIt) {
  const Folder folder;
  folder.write("herd.csv", "x,y\n3,4\n");
  const std::string path = folder.write("herd.toml", "world.size = [10, 10]\n[[species]]\nagents = 'herd.csv'");
  drove_scenario* scenario = nullptr;
  ASSERT_EQ(drove_scenario_load(path.c_str(), &scenario), DROVE_OK);
  const CAbiWorld world(scenario);
  EXPECT_EQ(drove_scenario_destroy(scenario), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(3, 4));
}

TEST(CAbi, AScenarioThatCannotBeReadLeavesANullHandle) {
  const Folder folder;
  const CAbiScenario other;
  drove_scenario* scenario = other;
  EXPECT_THAT(drove_scenario_load(folder.path("none.toml").c_str(), &scenario), IsBadCInput("no such file"));
  EXPECT_EQ(scenario, nullptr);
  EXPECT_THAT(drove_scenario_load("pokets", &scenario), IsBadCInput("did you mean 'pockets'"));
  EXPECT_THAT(drove_scenario_load(nullptr, &scenario), IsBadCInput("path_or_name is null"));
  EXPECT_THAT(drove_scenario_load("pockets", nullptr), IsBadCInput("new handle is null"));

  scenario = other;
  EXPECT_THAT(drove_scenario_parse("dt = 1\nseed = = 2", &scenario), IsBadCInput("scenario:2"));
  EXPECT_EQ(scenario, nullptr);
  EXPECT_THAT(drove_scenario_parse(nullptr, &scenario), IsBadCInput("toml is null"));
  EXPECT_THAT(drove_scenario_parse("", nullptr), IsBadCInput("new handle is null"));
}

TEST(CAbi, SetsAndRemovesAScenariosKeys) {
  const CAbiScenario scenario;
  EXPECT_EQ(drove_scenario_set(scenario, "world.origin", "[10, 20]"), DROVE_OK);
  EXPECT_EQ(drove_scenario_set(scenario, "world.boundary", "wrap"), DROVE_OK);
  EXPECT_EQ(drove_scenario_set(scenario, "dt", nullptr), DROVE_OK);
  EXPECT_EQ(drove_scenario_set(scenario, "seed", nullptr), DROVE_OK);
  EXPECT_THAT(drove_scenario_set(scenario, nullptr, "1"), IsBadCInput("key is null"));
  EXPECT_THAT(drove_scenario_set(scenario, "world..size", "1"), IsBadCInput("not a key"));
  EXPECT_THAT(drove_scenario_set(scenario, "world.origin", "[1,"), IsBadCInput("not a TOML value"));
  EXPECT_THAT(drove_scenario_set(scenario, "species.c.count", "1"), IsBadCInput("no entry 'c'"));

  // The default step of 0.1 s takes it 1 m east, which is 0.5 m past the edge at x = 110.
  const CAbiWorld world(scenario, {{{109.5, 30}, {10, 0}}});
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(10.5, 30));
}

TEST(CAbi, TerrainComesInRowsFromTheSouth) {
  const CAbiScenario scenario("species = [{ name = 'a', count = 0 }]");
  const std::array<float, 6> heights = {1, 2, 4, 8, 16, 32};
  const std::array<double, 2> cell = {10, 20};
  const std::array<double, 2> corner = {100, 200};
  ASSERT_EQ(drove_scenario_set_terrain(scenario, heights.data(), 3, 2, cell.data(), corner.data()), DROVE_OK);
  // The centers of the south-east and north-west cells, and the point between the four western ones.
  const CAbiWorld world(scenario, {{{125, 210}}, {{105, 230}}, {{110, 220}}});
  EXPECT_THAT(world.info().origin, ElementsAre(100, 200, 0));
  EXPECT_THAT(world.position(0), IsVector(125, 210, 4));
  EXPECT_THAT(world.position(1), IsVector(105, 230, 8));
  EXPECT_THAT(world.position(2), IsVector(110, 220, (1 + 2 + 8 + 16) / 4.0));

  const std::array<float, 2> with_gap = {7, NAN};
  ASSERT_EQ(drove_scenario_set_terrain(scenario, with_gap.data(), 2, 1, cell.data(), nullptr), DROVE_OK);
  const CAbiWorld at_zero(scenario, {{{5, 10}}});
  EXPECT_THAT(at_zero.position(0), IsVector(5, 10, 7));
  EXPECT_THAT(drove_world_add_agents(at_zero, "a", 1, std::array{15.0, 10.0}.data(), nullptr, nullptr),
              IsBadCInput("no data"));
}

TEST(CAbi, BadTerrainIsRefused) {
  const CAbiScenario scenario;
  const std::array<float, 2> heights = {NAN, 1};
  const std::array<double, 2> cell = {10, 10};
  const auto set = [&](const float* values, size_t columns, size_t rows, const double* cell_size) {
    return drove_scenario_set_terrain(scenario, values, columns, rows, cell_size, nullptr);
  };
  EXPECT_THAT(set(nullptr, 2, 1, cell.data()), IsBadCInput("heights is null"));
  EXPECT_THAT(set(heights.data(), 2, 1, nullptr), IsBadCInput("cell_size is null"));
  EXPECT_THAT(set(heights.data(), 0, 1, cell.data()), IsBadCInput("do not fill rows"));
  EXPECT_THAT(set(heights.data(), 2, 0, cell.data()), IsBadCInput("do not fill rows"));
  EXPECT_THAT(set(heights.data(), 1, 1, cell.data()), IsBadCInput("no cell has a height"));
  EXPECT_THAT(set(heights.data(), 2, 1, std::array{10.0, 0.0}.data()), IsBadCInput("must be positive"));
  // Their product would wrap around to 2.
  EXPECT_THAT(set(heights.data(), SIZE_MAX / 2 + 2, 2, cell.data()), IsBadCInput("past every limit"));
  EXPECT_THAT(CAbiWorld(scenario, {{{1010, 2010}}}).position(0), IsVector(1010, 2010, 0));
}

TEST(CAbi, FourTimesTheAgentsGetTwiceTheWidth) {
  const CAbiScenario scenario;
  EXPECT_THAT(drove_scenario_scale_to(scenario, 16), IsBadCInput("no agents"));
  ASSERT_EQ(drove_scenario_set(scenario, "species.a.count", "3"), DROVE_OK);
  ASSERT_EQ(drove_scenario_set(scenario, "species.b.count", "1"), DROVE_OK);
  EXPECT_THAT(drove_scenario_scale_to(scenario, SIZE_MAX), IsBadCInput("past the limit"));
  ASSERT_EQ(drove_scenario_scale_to(scenario, 16), DROVE_OK);
  const CAbiWorld world(scenario);
  EXPECT_EQ(world.statistics(0).count, 12);
  EXPECT_EQ(world.statistics(1).count, 4);
  EXPECT_THAT(drove_world_add_agents(world, "a", 1, std::array{0.0, 0.0}.data(), nullptr, nullptr),
              IsBadCInput("from (1000, 2000) to (1200, 2200)"));
}

TEST(CAbi, OptionsMayBeLeftOutInWholeOrInPart) {
  const CAbiScenario scenario;
  const auto backend_with = [&](const drove_options* options) {
    drove_world* world = nullptr;
    drove_info info = {sizeof info};
    EXPECT_EQ(drove_world_create(scenario, options, &world), DROVE_OK) << drove_last_error();
    EXPECT_EQ(drove_world_info(world, &info), DROVE_OK);
    EXPECT_EQ(drove_world_destroy(world), DROVE_OK);
    return info.backend;
  };
  EXPECT_THAT(backend_with(nullptr), ::testing::AnyOf(DROVE_BACKEND_CPU, DROVE_BACKEND_CUDA));
  const drove_options zeros = {sizeof zeros};
  EXPECT_EQ(backend_with(&zeros), backend_with(nullptr));
  // This struct ends before `threads`, so the bad number there is not read.
  const drove_options older = {offsetof(drove_options, threads), DROVE_BACKEND_CPU, -1};
  EXPECT_EQ(backend_with(&older), DROVE_BACKEND_CPU);
}

TEST(CAbi, AWorldThatCannotBeMadeLeavesANullHandle) {
  const CAbiScenario scenario;
  const CAbiWorld other(scenario);
  const auto create_with = [&](drove_options options) {
    drove_world* world = other;
    const drove_status status = drove_world_create(scenario, &options, &world);
    EXPECT_EQ(world, nullptr);
    return status;
  };
  constexpr size_t kSize = sizeof(drove_options);
  EXPECT_THAT(create_with({0}), IsBadCInput("drove_options.size is 0"));
  EXPECT_THAT(create_with({1'000'000}), IsBadCInput("drove_options.size is 1000000"));
  EXPECT_THAT(create_with({kSize, -1}), IsBadCInput("backend is -1"));
  EXPECT_THAT(create_with({kSize, 3}), IsBadCInput("backend is 3"));
  EXPECT_THAT(create_with({kSize, DROVE_BACKEND_CPU, -1}), IsBadCInput("threads: -1"));
  EXPECT_THAT(create_with({kSize, DROVE_BACKEND_CUDA, 1, 999}), IsBadCInput("no CUDA device"));
  EXPECT_THAT(drove_world_create(scenario, nullptr, nullptr), IsBadCInput("new handle is null"));
  ASSERT_EQ(drove_scenario_set(scenario, "sede", "1"), DROVE_OK);
  EXPECT_THAT(create_with(c_abi_options()), IsBadCInput("did you mean 'seed'"));
}

TEST(CAbi, StepsAddUpWhetherOrNotTheyAreWaitedFor) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2020}, {2, -1}}});
  EXPECT_EQ(drove_world_wait(world), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 0), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 2), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1012, 2019));
  EXPECT_EQ(drove_world_step_async(world, 4), DROVE_OK);
  EXPECT_EQ(drove_world_wait(world), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1016, 2017));
  EXPECT_EQ(drove_world_step_async(world, 1), DROVE_OK);
  EXPECT_EQ(drove_world_step_async(world, 1), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1018, 2016));
  EXPECT_THAT(drove_world_step(world, UINT32_MAX), IsBadCInput("at most 4000000000"));

  const drove_info info = world.info();
  EXPECT_EQ(info.size, sizeof info);
  EXPECT_EQ(info.agents, 1);
  EXPECT_EQ(info.steps_taken, 8);
  EXPECT_EQ(info.dimensions, 2);
  EXPECT_EQ(info.species, 2);
  EXPECT_EQ(info.backend, device().backend == Backend::kCuda ? DROVE_BACKEND_CUDA : DROVE_BACKEND_CPU);
  EXPECT_EQ(info.time, 4);
  EXPECT_THAT(info.origin, ElementsAre(1000, 2000, 0));
  // The world is destroyed with these still queued.
  EXPECT_EQ(drove_world_step_async(world, 5), DROVE_OK);
}

TEST(CAbi, AGuardFailsTheCallThatWaitsAndKeepsTheCompletedSteps) {
  // The gap of 7.5 m closes by 1 m a step, so the fourth is the first in which they see each other and overflow.
  const CAbiScenario scenario("species = [{ name = 'a', count = 0, max_speed = 1e30, proximity.gain = 1e30 }]");
  const CAbiWorld world(scenario, {{{10, 10}, {10, 0}}, {{17.5, 10}}});
  EXPECT_EQ(drove_world_step(world, 9), DROVE_FAILED);
  EXPECT_THAT(drove_last_error(), AllOf(HasSubstr("step 4"), HasSubstr("no longer finite")));
  EXPECT_EQ(drove_world_step_async(world, 9), DROVE_OK);
  EXPECT_EQ(drove_world_wait(world), DROVE_FAILED);
  EXPECT_EQ(drove_world_wait(world), DROVE_OK);
  EXPECT_EQ(world.info().steps_taken, 3);
  EXPECT_THAT(world.position(0), IsVector(13, 10));
}

TEST(CAbi, CallsFromSeveralThreadsTakeTurns) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}, {2, 0}}});
  const auto five_steps = [&] {
    for (int k = 0; k < 5; ++k) EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  };
  std::thread other(five_steps);
  five_steps();
  other.join();
  EXPECT_THAT(world.position(0), IsVector(1020, 2010));
}

TEST(CAbi, StructsAreFilledAsFarAsTheirSizeSays) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}}});
  // In each of these structs, the count of agents follows the size.
  const auto check = [&]<class Struct>(const std::string& name, auto Struct::*count, auto fill) {
    SCOPED_TRACE(name);
    EXPECT_THAT(fill(nullptr), IsBadCInput(name + " is null"));
    for (const size_t size : {size_t{0}, sizeof(size_t) - 1, size_t{1'000'000}}) {
      Struct wrong = {size, 77};
      EXPECT_THAT(fill(&wrong), IsBadCInput(name + ".size is " + std::to_string(size)));
      EXPECT_EQ(wrong.*count, 77);
    }
    Struct older = {sizeof(size_t), 77};
    EXPECT_EQ(fill(&older), DROVE_OK);
    EXPECT_EQ(older.*count, 77);

    struct {
      Struct known;
      uint64_t added;
    } newer = {{sizeof newer}, 77};
    EXPECT_EQ(fill(&newer.known), DROVE_OK);
    EXPECT_EQ(newer.known.size, sizeof newer);
    EXPECT_EQ(newer.known.*count, 1);
    EXPECT_EQ(newer.added, 77);
  };
  check("drove_info", &drove_info::agents, [&](drove_info* info) { return drove_world_info(world, info); });
  check("drove_view", &drove_view::count, [&](drove_view* view) { return drove_world_view(world, view); });
  check("drove_statistics", &drove_statistics::count,
        [&](drove_statistics* statistics) { return drove_world_statistics(world, 0, statistics); });
}

TEST(CAbi, WarningsComeOneALine) {
  const CAbiWorld world(CAbiScenario(), {});
  const char* text = nullptr;
  ASSERT_EQ(drove_world_warnings(world, &text), DROVE_OK);
  EXPECT_STREQ(text, "");
  ASSERT_EQ(drove_world_set(world, "species.a.flee", "{}"), DROVE_OK);
  ASSERT_EQ(drove_world_set(world, "species.b.max_slope", "30"), DROVE_OK);
  ASSERT_EQ(drove_world_warnings(world, &text), DROVE_OK);
  EXPECT_THAT(text, AllOf(HasSubstr("nobody to flee from"), HasSubstr("max_slope")));
  EXPECT_THAT(text, ::testing::MatchesRegex("[^\n]+\n[^\n]+"));
  EXPECT_THAT(drove_world_warnings(world, nullptr), IsBadCInput("text is null"));
}

TEST(CAbi, AViewHoldsOffsetsInTheOrderOfItsIds) {
  const CAbiWorld world(CAbiScenario(), {{{1090, 2080}, {-6, 8}, "b"}, {{1010, 2020}, {4, 0}}});
  ASSERT_EQ(drove_world_step(world, 1), DROVE_OK);
  drove_view view = {sizeof view};
  ASSERT_EQ(drove_world_view(world, &view), DROVE_OK);
  ASSERT_EQ(view.count, 2);
  ASSERT_EQ(view.on_device, device().backend == Backend::kCuda ? 1 : 0);
  const std::vector<uint32_t> ids = read_c_abi_view(view.ids, 2);
  ASSERT_THAT(ids, ::testing::UnorderedElementsAre(0, 1));
  const size_t of_0 = ids[0] == 0 ? 0 : 1;
  const size_t of_1 = 1 - of_0;
  EXPECT_THAT(read_c_abi_view(view.positions + of_0 * view.stride, 2), ElementsAre(87, 84));
  EXPECT_THAT(read_c_abi_view(view.positions + of_1 * view.stride, 2), ElementsAre(12, 20));
  EXPECT_THAT(read_c_abi_view(view.velocities + of_0 * view.stride, 2), ElementsAre(-6, 8));
  EXPECT_THAT(read_c_abi_view(view.velocities + of_1 * view.stride, 2), ElementsAre(4, 0));
  // They have moved 5 m and 2 m.
  const std::vector<float> energies = read_c_abi_view(view.energies, 2);
  EXPECT_FLOAT_EQ(energies[of_0], 12.5);
  EXPECT_FLOAT_EQ(energies[of_1], 5);
  const std::vector<uint32_t> species = read_c_abi_view(view.species, 2);
  EXPECT_EQ(species[of_0], 1);
  EXPECT_EQ(species[of_1], 0);
}

TEST(CAbi, GatherGivesIdOrderAndWorldCoordinates) {
  const CAbiWorld world(CAbiScenario(), {{{1090, 2080}, {1, 2}, "b"}, {{1010, 2020}, {3, 4}}});
  std::array<uint32_t, 3> ids = {77, 77, 77};
  std::array<uint32_t, 3> species = ids;
  std::vector<double> positions(9, 77);
  std::vector<float> velocities(9, 77);
  EXPECT_THAT(drove_world_gather(world, 1, ids.data(), species.data(), positions.data(), velocities.data()),
              IsBadCInput("room for 1 agents, and the world has 2"));
  EXPECT_THAT(ids, ElementsAre(77, 77, 77));
  EXPECT_THAT(positions, ::testing::Each(77));

  EXPECT_EQ(drove_world_gather(world, 3, ids.data(), species.data(), positions.data(), velocities.data()), DROVE_OK);
  EXPECT_THAT(ids, ElementsAre(0, 1, 77));
  EXPECT_THAT(species, ElementsAre(1, 0, 77));
  EXPECT_THAT(positions, ElementsAre(1090, 2080, 0, 1010, 2020, 0, 77, 77, 77));
  EXPECT_THAT(velocities, ElementsAre(1, 2, 0, 3, 4, 0, 77, 77, 77));
  EXPECT_EQ(drove_world_gather(world, 2, nullptr, nullptr, nullptr, nullptr), DROVE_OK);
}

TEST(CAbi, WithinCountsPastTheCapacity) {
  // They are 5, 1, 40 and 2 m from the point.
  const CAbiWorld world(CAbiScenario(), {{{1053, 2054}}, {{1050, 2049}}, {{1090, 2050}}, {{1048, 2050}, {}, "b"}});
  const std::array<double, 2> point = {1050, 2050};
  std::array<uint32_t, 4> ids = {77, 77, 77, 77};
  size_t found = 0;
  EXPECT_EQ(drove_world_within(world, point.data(), 6, ids.data(), 2, &found), DROVE_OK);
  EXPECT_EQ(found, 3);
  EXPECT_THAT(ids, ElementsAre(1, 3, 77, 77));
  EXPECT_EQ(drove_world_within(world, point.data(), 6, ids.data(), 4, &found), DROVE_OK);
  EXPECT_THAT(ids, ElementsAre(1, 3, 0, 77));
  // The one at exactly 5 m is not within.
  EXPECT_EQ(drove_world_within(world, point.data(), 5, nullptr, 0, &found), DROVE_OK);
  EXPECT_EQ(found, 2);

  EXPECT_THAT(drove_world_within(world, nullptr, 6, ids.data(), 4, &found), IsBadCInput("point is null"));
  EXPECT_THAT(drove_world_within(world, point.data(), 6, nullptr, 4, &found), IsBadCInput("ids is null"));
  EXPECT_THAT(drove_world_within(world, point.data(), 99, ids.data(), 4, nullptr), IsBadCInput("found is null"));
  EXPECT_THAT(drove_world_within(world, point.data(), -1, ids.data(), 4, &found), IsBadCInput("radius is -1"));
  EXPECT_THAT(drove_world_within(world, point.data(), NAN, ids.data(), 4, &found), IsBadCInput("radius is nan"));
  EXPECT_EQ(found, 2);
  EXPECT_THAT(ids, ElementsAre(1, 3, 0, 77));
}

TEST(CAbi, NearestFindsAsManyAsThereIsRoomFor) {
  // They are 5, 40 and 1 m from the point.
  const CAbiWorld world(CAbiScenario(), {{{1053, 2054}}, {{1090, 2050}}, {{1050, 2049}}});
  const std::array<double, 2> point = {1050, 2050};
  std::array<uint32_t, 4> ids = {77, 77, 77, 77};
  size_t found = 0;
  EXPECT_EQ(drove_world_nearest(world, point.data(), ids.data(), 2, &found), DROVE_OK);
  EXPECT_EQ(found, 2);
  EXPECT_THAT(ids, ElementsAre(2, 0, 77, 77));
  EXPECT_EQ(drove_world_nearest(world, point.data(), ids.data(), 4, &found), DROVE_OK);
  EXPECT_EQ(found, 3);
  EXPECT_THAT(ids, ElementsAre(2, 0, 1, 77));
  EXPECT_EQ(drove_world_nearest(world, point.data(), nullptr, 0, &found), DROVE_OK);
  EXPECT_EQ(found, 0);

  EXPECT_THAT(drove_world_nearest(world, nullptr, ids.data(), 4, &found), IsBadCInput("point is null"));
  EXPECT_THAT(drove_world_nearest(world, point.data(), nullptr, 4, &found), IsBadCInput("ids is null"));
  EXPECT_THAT(drove_world_nearest(world, point.data(), ids.data(), 4, nullptr), IsBadCInput("found is null"));
  const std::array<double, 2> nowhere = {1050, INFINITY};
  EXPECT_THAT(drove_world_nearest(world, nowhere.data(), ids.data(), 4, &found), IsBadCInput("point's y is inf"));
}

TEST(CAbi, StatisticsOfAPairWhoseFiguresAllDiffer) {
  // After a step they are at (1048, 2060) and (1052, 2060), with the headings (0.6, 0.8) and (1, 0).
  const CAbiWorld world(CAbiScenario(), {{{1046.5, 2058}, {3, 4}, "b"}, {{1051.5, 2060}, {1, 0}, "b"}});
  ASSERT_EQ(drove_world_step(world, 1), DROVE_OK);
  const drove_statistics pair = world.statistics(1);
  EXPECT_EQ(pair.count, 2);
  EXPECT_THAT(pair.centroid, ElementsAre(1050, 2060, 0));
  EXPECT_NEAR(pair.radius, 2, 1e-5);
  EXPECT_NEAR(pair.speed, (5 + 1) / 2.0, 1e-5);
  EXPECT_NEAR(pair.polarization, std::hypot(0.8, 0.4), 1e-5);
  EXPECT_NEAR(pair.milling, (0.8 + 0) / 2, 1e-5);
  EXPECT_NEAR(pair.nearest_neighbor, 4, 1e-5);
  EXPECT_NEAR(pair.neighbors, 1, 1e-5);
  EXPECT_NEAR(pair.energy, 2.5 * (2.5 + 0.5) / 2, 1e-5);

  const drove_statistics nobody = world.statistics(0);
  EXPECT_EQ(nobody.count, 0);
  EXPECT_THAT(nobody.centroid, ElementsAre(0, 0, 0));
  drove_statistics statistics = {sizeof statistics};
  EXPECT_THAT(drove_world_statistics(world, 2, &statistics), IsBadCInput("species is 2; use 0 to 1"));
}

TEST(CAbi, StatisticsCountArrivalsAndCatches) {
  const CAbiScenario scenario;
  ASSERT_EQ(drove_scenario_set(scenario, "species.b.hunt", "{ catch = 2 }"), DROVE_OK);
  ASSERT_EQ(drove_scenario_set(scenario, "species.b.goal", "{ point = [1010, 2010] }"), DROVE_OK);
  // The hunter starts on its goal, with two of the three prey in reach.
  const CAbiWorld world(scenario, {{{1010, 2010}, {}, "b"}, {{1011, 2010}}, {{1010, 2011}}, {{1090, 2090}}});
  ASSERT_EQ(drove_world_step(world, 1), DROVE_OK);
  const drove_statistics prey = world.statistics(0);
  const drove_statistics hunter = world.statistics(1);
  EXPECT_THAT((std::array{prey.count, prey.arrivals, prey.catches, prey.caught}), ElementsAre(1, 0, 0, 2));
  EXPECT_THAT((std::array{hunter.count, hunter.arrivals, hunter.catches, hunter.caught}), ElementsAre(1, 1, 2, 0));
}

TEST(CAbi, TheHashIsEqualForEqualAgents) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}, {1, 0}}});
  const CAbiWorld twin(CAbiScenario(), {{{1010, 2010}, {1, 0}}});
  EXPECT_EQ(world.hash(), twin.hash());
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_NE(world.hash(), twin.hash());
  EXPECT_THAT(drove_world_state_hash(world, nullptr), IsBadCInput("hash is null"));
}

TEST(CAbi, AddedAgentsGetIdsThatWereNeverUsed) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}}});
  const std::array<double, 4> positions = {1020, 2030, 1040, 2050};
  const std::array<float, 4> velocities = {1, 2, 3, 4};
  std::array<uint32_t, 3> ids = {77, 77, 77};
  EXPECT_EQ(drove_world_add_agents(world, "b", 2, positions.data(), velocities.data(), ids.data()), DROVE_OK);
  EXPECT_THAT(ids, ElementsAre(1, 2, 77));
  EXPECT_THAT(world.position(2), IsVector(1040, 2050));
  EXPECT_THAT(world.velocity(2), IsVector(3, 4));
  EXPECT_EQ(world.statistics(1).count, 2);

  EXPECT_EQ(drove_world_remove_agents(world, 2, std::array{2U, 0U}.data()), DROVE_OK);
  EXPECT_EQ(drove_world_add_agents(world, "a", 1, positions.data(), nullptr, nullptr), DROVE_OK);
  EXPECT_EQ(drove_world_add_agents(world, "a", 0, nullptr, nullptr, nullptr), DROVE_OK);
  EXPECT_THAT(world.ids(), ElementsAre(1, 3));
  EXPECT_THAT(world.velocity(0), IsVector(1, 2));
  EXPECT_THAT(world.velocity(1), IsVector(0, 0));
}

TEST(CAbi, OneBadAgentKeepsAllFromBeingAdded) {
  const CAbiWorld world(CAbiScenario(), {});
  const std::array<double, 4> inside = {1020, 2030, 1040, 2050};
  const std::array<double, 4> half_outside = {1020, 2030, 40, 50};
  const std::array<float, 4> not_finite = {0, 0, 0, NAN};
  std::array<uint32_t, 2> ids = {77, 77};
  const auto add_to = [&](const char* species, size_t count, const double* positions, const float* velocities) {
    return drove_world_add_agents(world, species, count, positions, velocities, ids.data());
  };
  EXPECT_THAT(add_to(nullptr, 2, inside.data(), nullptr), IsBadCInput("species is null"));
  EXPECT_THAT(add_to("c", 2, inside.data(), nullptr), IsBadCInput("unknown species 'c'"));
  EXPECT_THAT(add_to("a", 2, nullptr, nullptr), IsBadCInput("positions is null"));
  EXPECT_THAT(add_to("a", SIZE_MAX, inside.data(), nullptr), IsBadCInput("past every limit"));
  EXPECT_THAT(add_to("a", 2, half_outside.data(), nullptr), IsBadCInput("entry 1: the agent at (40, 50) is outside"));
  EXPECT_THAT(add_to("a", 2, inside.data(), not_finite.data()), IsBadCInput("velocities: entry 1"));
  EXPECT_THAT(ids, ElementsAre(77, 77));
  EXPECT_EQ(add_to("a", 2, inside.data(), nullptr), DROVE_OK);
  EXPECT_THAT(world.ids(), ElementsAre(0, 1));
}

TEST(CAbi, ATakeOverHoldsPastMaxSpeedUntilReleased) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}}, {{1020, 2020}}, {{1030, 2030}}});
  const std::array<float, 4> velocities = {20, 0, 0, -3};
  EXPECT_EQ(drove_world_take_over(world, 2, std::array{2U, 0U}.data(), velocities.data()), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 2), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1010, 2007));
  EXPECT_THAT(world.position(1), IsVector(1020, 2020));
  EXPECT_THAT(world.position(2), IsVector(1050, 2030));

  // Agent 1 has nothing to be released from, and agent 2 drops to the max_speed of 10 m/s.
  EXPECT_EQ(drove_world_release(world, 2, std::array{1U, 2U}.data()), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.position(2), IsVector(1055, 2030));
}

TEST(CAbi, APushActsOnEveryStepPastMaxAccelButNotPastMaxSpeed) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}}, {{1020, 2020}}});
  ASSERT_EQ(drove_world_set(world, "species.a.max_accel", "0.1"), DROVE_OK);
  const std::array<uint32_t, 2> ids = {1, 0};
  const std::array<float, 4> accelerations = {0, 100, 2, -4};
  // The push replaces the take-over.
  EXPECT_EQ(drove_world_take_over(world, 2, ids.data(), accelerations.data()), DROVE_OK);
  EXPECT_EQ(drove_world_push(world, 2, ids.data(), accelerations.data()), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 2), DROVE_OK);
  // Half a second at (1, -2) m/s, and half a second at (2, -4) m/s.
  EXPECT_THAT(world.position(0), IsVector(1011.5, 2007));
  EXPECT_THAT(world.velocity(1), IsVector(0, 10));

  EXPECT_EQ(drove_world_release(world, 2, ids.data()), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.velocity(0), IsVector(2, -4));
}

TEST(CAbi, BadIdsAndVectorsChangeNothing) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}}, {{1020, 2020}}});
  const uint32_t alive = 0;
  const uint32_t removed = 1;
  ASSERT_EQ(drove_world_remove_agents(world, 1, &removed), DROVE_OK);
  ASSERT_EQ(drove_world_push(world, 1, &alive, std::array{2.0f, 0.0f}.data()), DROVE_OK);
  const auto check = [&](const char* name, auto call) {
    SCOPED_TRACE(name);
    EXPECT_THAT(call(2, std::array{alive, removed}.data()), IsBadCInput("no agent with id 1"));
    EXPECT_THAT(call(2, std::array{alive, 99U}.data()), IsBadCInput("no agent with id 99"));
    EXPECT_THAT(call(2, std::array{alive, alive}.data()), IsBadCInput("id 0 is given twice"));
    EXPECT_THAT(call(1, nullptr), IsBadCInput("ids is null"));
    EXPECT_THAT(call(SIZE_MAX, &alive), IsBadCInput("past every limit"));
    EXPECT_EQ(call(0, nullptr), DROVE_OK);
  };
  const std::array<float, 4> vectors = {5, 5, 5, 5};
  check("remove", [&](size_t count, const uint32_t* ids) { return drove_world_remove_agents(world, count, ids); });
  check("release", [&](size_t count, const uint32_t* ids) { return drove_world_release(world, count, ids); });
  check("push", [&](size_t count, const uint32_t* ids) { return drove_world_push(world, count, ids, vectors.data()); });
  check("take over",
        [&](size_t count, const uint32_t* ids) { return drove_world_take_over(world, count, ids, vectors.data()); });

  const std::array<float, 2> not_finite = {0, INFINITY};
  EXPECT_THAT(drove_world_take_over(world, 1, &alive, nullptr), IsBadCInput("velocities is null"));
  EXPECT_THAT(drove_world_take_over(world, 1, &alive, not_finite.data()), IsBadCInput("velocities: entry 0"));
  EXPECT_THAT(drove_world_push(world, 1, &alive, nullptr), IsBadCInput("accelerations is null"));
  EXPECT_THAT(drove_world_push(world, 1, &alive, not_finite.data()), IsBadCInput("accelerations: entry 0"));
  // The first push still holds.
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.velocity(0), IsVector(1, 0));
}

TEST(CAbi, InThreeDimensionsVectorsHaveThreeNumbers) {
  const CAbiWorld world(CAbiScenario(R"(world = { size = [50, 50, 50], origin = [0, 0, 100] }
                                        dt = 0.5
                                        species = [{ name = "a", count = 0, max_speed = 10 }])"),
                        {});
  const std::array<double, 6> positions = {10, 20, 110, 10, 20, 140};
  const std::array<float, 6> vectors = {2, 0, 4, 0, 2, -4};
  std::array<uint32_t, 2> ids = {};
  ASSERT_EQ(drove_world_add_agents(world, "a", 2, positions.data(), vectors.data(), ids.data()), DROVE_OK);
  EXPECT_EQ(world.info().dimensions, 3);
  EXPECT_THAT(world.info().origin, ElementsAre(0, 0, 100));
  EXPECT_THAT(world.statistics(0).centroid, ElementsAre(10, 20, 125));

  uint32_t id = 77;
  size_t found = 0;
  EXPECT_EQ(drove_world_nearest(world, std::array{10.0, 20.0, 130.0}.data(), &id, 1, &found), DROVE_OK);
  EXPECT_EQ(id, 1);
  EXPECT_EQ(drove_world_within(world, std::array{10.0, 20.0, 112.0}.data(), 3, &id, 1, &found), DROVE_OK);
  EXPECT_EQ(found, 1);
  EXPECT_EQ(id, 0);

  EXPECT_EQ(drove_world_push(world, 2, ids.data(), vectors.data()), DROVE_OK);
  EXPECT_EQ(drove_world_take_over(world, 1, ids.data(), std::array{0.0f, 0.0f, 8.0f}.data()), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(10, 20, 114));
  EXPECT_THAT(world.velocity(1), IsVector(0, 3, -6));

  drove_view view = {sizeof view};
  ASSERT_EQ(drove_world_view(world, &view), DROVE_OK);
  EXPECT_EQ(view.species, nullptr);
  const size_t of_0 = read_c_abi_view(view.ids, 1)[0] == 0 ? 0 : 1;
  EXPECT_THAT(read_c_abi_view(view.positions + of_0 * view.stride, 3), ElementsAre(10, 20, 14));
  EXPECT_THAT(read_c_abi_view(view.velocities + (1 - of_0) * view.stride, 3), ElementsAre(0, 3, -6));
}

TEST(CAbi, SetsAndRemovesARunningWorldsKeys) {
  const CAbiWorld world(CAbiScenario(), {{{1010, 2010}, {8, 0}}});
  // A damping of 1/s takes half the velocity in half a second.
  EXPECT_EQ(drove_world_set(world, "species.a.damping", "1"), DROVE_OK);
  EXPECT_THAT(drove_world_set(world, nullptr, "1"), IsBadCInput("key is null"));
  EXPECT_THAT(drove_world_set(world, "species.a.damping", "[1,"), IsBadCInput("not a TOML value"));
  EXPECT_THAT(drove_world_set(world, "species.a.damping", "-1"), IsBadCInput("species.a.damping"));
  EXPECT_THAT(drove_world_set(world, "world.size", "[50, 50]"), IsBadCInput("cannot change"));
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.velocity(0), IsVector(4, 0));
  EXPECT_EQ(drove_world_set(world, "species.a.damping", nullptr), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.velocity(0), IsVector(4, 0));
}

TEST(CAbi, AnUpdateBringsNewKeysButNoNewAgents) {
  const CAbiScenario scenario;
  const CAbiWorld world(scenario, {{{1010, 2010}, {8, 0}}});
  ASSERT_EQ(drove_scenario_set(scenario, "species.a.max_speed", "2"), DROVE_OK);
  ASSERT_EQ(drove_scenario_set(scenario, "species.a.count", "5"), DROVE_OK);
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1014, 2010));
  EXPECT_EQ(drove_world_update(world, scenario), DROVE_OK);

  ASSERT_EQ(drove_scenario_set(scenario, "species.a.max_speed", "1"), DROVE_OK);
  ASSERT_EQ(drove_scenario_set(scenario, "species.b", nullptr), DROVE_OK);
  EXPECT_THAT(drove_world_update(world, scenario), IsBadCInput("list of species cannot change"));
  EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1015, 2010));
  EXPECT_THAT(world.ids(), ElementsAre(0));
}

TEST(CAbi, ASnapshotOutlivesItsWorldAndBringsItsScenarioAndPushes) {
  drove_snapshot* snapshot = nullptr;
  {
    const CAbiWorld first(CAbiScenario(), {{{1010, 2010}}});
    ASSERT_EQ(drove_world_push(first, 1, std::array{0U}.data(), std::array{2.0f, 0.0f}.data()), DROVE_OK);
    ASSERT_EQ(drove_world_step(first, 1), DROVE_OK);
    ASSERT_EQ(drove_world_save(first, &snapshot), DROVE_OK);
    ASSERT_EQ(drove_world_step(first, 3), DROVE_OK);
    EXPECT_THAT(drove_world_save(first, nullptr), IsBadCInput("new handle is null"));
  }
  const CAbiWorld world(CAbiScenario("world.size = [9, 9, 9]\nspecies = [{ count = 3 }]"), {});
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(drove_world_restore(world, snapshot), DROVE_OK);
    EXPECT_EQ(world.info().dimensions, 2);
    EXPECT_EQ(world.info().time, 0.5);
    EXPECT_THAT(world.ids(), ElementsAre(0));
    EXPECT_THAT(world.position(0), IsVector(1010.5, 2010));
    EXPECT_EQ(drove_world_step(world, 1), DROVE_OK);
  }
  EXPECT_EQ(drove_snapshot_destroy(snapshot), DROVE_OK);
  EXPECT_THAT(world.position(0), IsVector(1011.5, 2010));
}

TEST(CAbi, MeasuresWhoCrossesALine) {
  const std::string field =
      kCAbiField + std::string("lines = [{ name = 'gate', from = [1050, 2000], to = [1050, 2100] }]");
  const CAbiWorld world(CAbiScenario(field.c_str()), {{{1047, 2010}, {4, 0}, "a"}, {{1051, 2020}, {-4, 0}, "b"}});
  ASSERT_EQ(drove_world_step(world, 2), DROVE_OK);

  double count = 0;
  EXPECT_EQ(drove_world_measurement(world, "lines.gate.count", &count), DROVE_OK);
  EXPECT_EQ(count, 2);
  EXPECT_THAT(drove_world_measurement(world, "lines.gate.cont", &count), IsBadCInput("lines.gate.count"));

  std::array<double, 2> times = {};
  std::array<uint32_t, 2> ids = {};
  std::array<uint32_t, 2> species = {};
  std::array<int32_t, 2> directions = {};
  size_t found = 0;
  EXPECT_EQ(drove_world_passages(world, "lines.gate", 1, times.data(), nullptr, nullptr, nullptr, &found), DROVE_OK);
  EXPECT_EQ(found, 2);
  EXPECT_THAT(times, ElementsAre(0.25, 0));
  EXPECT_EQ(
      drove_world_passages(world, "lines.gate", 2, times.data(), ids.data(), species.data(), directions.data(), &found),
      DROVE_OK);
  EXPECT_THAT(times, ElementsAre(0.25, 0.75));
  EXPECT_THAT(ids, ElementsAre(1, 0));
  EXPECT_THAT(species, ElementsAre(1, 0));
  EXPECT_THAT(directions, ElementsAre(-1, 1));
  EXPECT_THAT(drove_world_passages(world, "gate", 0, nullptr, nullptr, nullptr, nullptr, &found),
              IsBadCInput("lines.gate"));
}

TEST(CAbi, EveryCallRefusesAHandleThatIsNullDestroyedOrOfAnotherKind) {
  drove_scenario* dead_scenario = nullptr;
  drove_world* dead_world = nullptr;
  drove_snapshot* dead_snapshot = nullptr;
  const drove_options options = c_abi_options();
  ASSERT_EQ(drove_scenario_parse(kCAbiField, &dead_scenario), DROVE_OK);
  ASSERT_EQ(drove_world_create(dead_scenario, &options, &dead_world), DROVE_OK);
  ASSERT_EQ(drove_world_save(dead_world, &dead_snapshot), DROVE_OK);
  ASSERT_EQ(drove_scenario_destroy(dead_scenario), DROVE_OK);
  ASSERT_EQ(drove_world_destroy(dead_world), DROVE_OK);
  ASSERT_EQ(drove_snapshot_destroy(dead_snapshot), DROVE_OK);

  // These are made afterwards, and must not bring the old handles back to life.
  const CAbiScenario scenario;
  const CAbiWorld world(scenario);
  drove_snapshot* snapshot = nullptr;
  ASSERT_EQ(drove_world_save(world, &snapshot), DROVE_OK);

  const std::array<double, 2> point = {1010, 2010};
  const std::array<float, 2> vector = {1, 1};
  for (drove_scenario* bad :
       std::array<drove_scenario*, 3>{nullptr, dead_scenario, reinterpret_cast<drove_scenario*>(snapshot)}) {
    const auto refused = IsBadCInput("the scenario handle");
    drove_world* made = nullptr;
    EXPECT_THAT(drove_scenario_set(bad, "dt", "1"), refused);
    EXPECT_THAT(drove_scenario_set_terrain(bad, vector.data(), 2, 1, point.data(), nullptr), refused);
    EXPECT_THAT(drove_scenario_scale_to(bad, 1), refused);
    EXPECT_THAT(drove_world_create(bad, &options, &made), refused);
    EXPECT_THAT(drove_world_update(world, bad), refused);
    EXPECT_THAT(drove_scenario_destroy(bad), refused);
  }
  for (drove_world* bad : std::array<drove_world*, 3>{nullptr, dead_world, reinterpret_cast<drove_world*>(snapshot)}) {
    const auto refused = IsBadCInput("the world handle");
    drove_info info = {sizeof info};
    drove_view view = {sizeof view};
    drove_statistics statistics = {sizeof statistics};
    drove_snapshot* made = snapshot;
    const char* text = nullptr;
    uint64_t hash = 0;
    uint32_t id = 0;
    size_t found = 0;
    double figure = 0;
    EXPECT_THAT(drove_world_step(bad, 1), refused);
    EXPECT_THAT(drove_world_step_async(bad, 1), refused);
    EXPECT_THAT(drove_world_wait(bad), refused);
    EXPECT_THAT(drove_world_info(bad, &info), refused);
    EXPECT_THAT(drove_world_warnings(bad, &text), refused);
    EXPECT_THAT(drove_world_view(bad, &view), refused);
    EXPECT_THAT(drove_world_gather(bad, 1, &id, nullptr, nullptr, nullptr), refused);
    EXPECT_THAT(drove_world_within(bad, point.data(), 1, &id, 1, &found), refused);
    EXPECT_THAT(drove_world_nearest(bad, point.data(), &id, 1, &found), refused);
    EXPECT_THAT(drove_world_statistics(bad, 0, &statistics), refused);
    EXPECT_THAT(drove_world_measurement(bad, "backlog", &figure), refused);
    EXPECT_THAT(drove_world_passages(bad, "exits.0", 0, nullptr, nullptr, nullptr, nullptr, &found), refused);
    EXPECT_THAT(drove_world_state_hash(bad, &hash), refused);
    EXPECT_THAT(drove_world_add_agents(bad, "a", 1, point.data(), nullptr, nullptr), refused);
    EXPECT_THAT(drove_world_remove_agents(bad, 1, &id), refused);
    EXPECT_THAT(drove_world_take_over(bad, 1, &id, vector.data()), refused);
    EXPECT_THAT(drove_world_push(bad, 1, &id, vector.data()), refused);
    EXPECT_THAT(drove_world_release(bad, 1, &id), refused);
    EXPECT_THAT(drove_world_set(bad, "dt", "1"), refused);
    EXPECT_THAT(drove_world_update(bad, scenario), refused);
    EXPECT_THAT(drove_world_save(bad, &made), refused);
    EXPECT_EQ(made, nullptr);
    EXPECT_THAT(drove_world_restore(bad, snapshot), refused);
    EXPECT_THAT(drove_world_destroy(bad), refused);
  }
  auto* not_a_snapshot = reinterpret_cast<drove_snapshot*>(static_cast<drove_world*>(world));
  for (drove_snapshot* bad : std::array<drove_snapshot*, 3>{nullptr, dead_snapshot, not_a_snapshot}) {
    EXPECT_THAT(drove_world_restore(world, bad), IsBadCInput("the snapshot handle"));
    EXPECT_THAT(drove_snapshot_destroy(bad), IsBadCInput("the snapshot handle"));
  }
  EXPECT_EQ(drove_snapshot_destroy(snapshot), DROVE_OK);
}

}  // namespace
}  // namespace drove::testing
