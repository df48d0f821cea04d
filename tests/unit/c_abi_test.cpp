// The C ABI.
#include "drove/drove.h"
#include "support.h"

namespace drove::testing {
namespace {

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

}  // namespace
}  // namespace drove::testing
