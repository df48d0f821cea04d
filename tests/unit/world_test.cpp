// The C++ API.
#include <cfenv>
#include <thread>

#include "support.h"

namespace drove::testing {
namespace {

TEST(World, StatisticsOfFourAgentsCirclingASquare) {
  World world = world_of(plain("sight = 7"),
                         {{{53, 54}, {-4, 3}}, {{47, 54}, {-4, -3}}, {{47, 46}, {4, -3}}, {{53, 46}, {4, 3}}});
  const Statistics herd = world.statistics()[0];
  EXPECT_THAT(herd.centroid, IsVector(50, 50));
  EXPECT_THAT((std::array{herd.radius, herd.speed, herd.nearest_neighbor}), IsVector(5, 5, 6));
  EXPECT_THAT((std::array{herd.polarization, herd.milling, herd.neighbors}), IsVector(0, 1, 1));
  EXPECT_THAT(world.groups(), ElementsAre(ElementsAre(2, 2)));
}

TEST(World, QueriesGiveTheNearestFirstAlsoAcrossASeam) {
  World world = world_of(plain("").set("world.boundary", "wrap"), {{{4, 50}}, {{99, 50}}, {{60, 10}}, {{1, 53.5}}});
  EXPECT_THAT(world.within(std::array{1.0, 50.0}, 3.5), ElementsAre(1, 0));
  EXPECT_THAT(world.within(std::array{1.0, 50.0}, 1e9), ElementsAre(1, 0, 3, 2));
  EXPECT_THAT(world.nearest(std::array{55.0, 90.0}, 1), ElementsAre(2));
  EXPECT_EQ(world.nearest(std::array{0.0, 0.0}, 99).size(), 4);
}

TEST(World, IdsAreStableAndNeverReused) {
  World world(plain("count = 3"), device());
  world.remove_agents(std::array{2U, 0U});
  EXPECT_THAT(world.add_agents("a", std::array{1.0, 2.0}), ElementsAre(3));
  EXPECT_EQ(agents_of(world)[0].id, 1);
  EXPECT_THAT(agents_of(world)[1].position, IsVector(1, 2));
}

TEST(World, AHostTakesOverPushesAndReleases) {
  World world = world_of(plain("max_speed = 1\ndamping = 0"), {{{10, 10}}, {{20, 20}}, {{30, 30}}});
  world.take_over(std::array{2U}, std::array{5.0f, 0.0f});
  world.push(std::array{0U}, std::array{0.0f, 2.0f});
  world.step(2);
  world.release(std::array{0U, 2U});
  world.step();
  const std::vector<AgentState> agents = agents_of(world);
  EXPECT_THAT(agents[0].velocity, IsVector(0, 0.4));
  EXPECT_THAT(agents[1].velocity, IsVector(0, 0));
  EXPECT_THAT(agents[2].position, IsVector(31.1, 30));
}

TEST(World, ARestoredSnapshotGoesOnWithTheSameBits) {
  World world(everything(), device());
  world.step(10);
  World other(plain(""), {Backend::kCpu, 1, Simd::kScalar});
  other.restore(world.save());
  world.step_async(12);
  other.step(12);
  EXPECT_EQ(other.state_hash(), world.state_hash());
  EXPECT_EQ(other.statistics()[2].catches, world.statistics()[2].catches);
  EXPECT_GT(world.statistics()[2].catches, 0);
  EXPECT_GT(world.statistics()[0].arrivals, 0);
}

TEST(World, AChangeBetweenStepsEqualsStartingWithIt) {
  for (const auto& [key, value] : Value::Table{
           {"species.deer.separation.gain", 9}, {"species.deer.sight", 2}, {"species.wolf.graze", {}}, {"dt", 0.1}}) {
    World changed(everything(), device());
    changed.set(key, value);
    World fresh(everything().set(key, value), device());
    changed.step(3);
    fresh.step(3);
    EXPECT_EQ(changed.state_hash(), fresh.state_hash()) << key;
  }
}

TEST(World, BadCallsLeaveItAsItWas) {
  World world(plain("count = 20\nspeed = 1\nseparation = {}"), device());
  World untouched(world.scenario(), device());
  EXPECT_THAT(error_of([&] { world.add_agents("a", std::array<double, 4>{1, 1, NAN, 1}); }), HasSubstr("entry 1"));
  EXPECT_THAT(error_of([&] { world.add_agents("a", std::array{1.0, 1.0, 1.0}); }), HasSubstr("whole 2D points"));
  EXPECT_THAT(error_of([&] { world.add_agents("b", std::array{1.0, 1.0}); }), HasSubstr("unknown species"));
  EXPECT_THAT(error_of([&] { world.remove_agents(std::array{1U, 77U}); }), HasSubstr("id 77"));
  EXPECT_THAT(error_of([&] { world.push(std::array{1U}, std::array{INFINITY, 0.0f}); }), HasSubstr("finite"));
  EXPECT_THAT(error_of([&] { world.set("species.a.sight", -1); }), HasSubstr("out of range"));
  EXPECT_THAT(error_of([&] { world.set("world.size", {5, 5}); }), HasSubstr("cannot change"));
  EXPECT_THAT(error_of([&] { world.gather({}); }), HasSubstr("room for 0"));
  EXPECT_THAT(error_of([&] { world.restore(nullptr); }), HasSubstr("empty"));
  world.step(3);
  untouched.step(3);
  EXPECT_EQ(world.state_hash(), untouched.state_hash());
}

TEST(Guards, ANonFiniteStateStopsTheRunAndKeepsTheLastGoodOne) {
  World world = world_of(plain("proximity.gain = 1e30\nmax_speed = 1e30"), {{{10, 10}, {10, 0}}, {{17.5, 10}}});
  EXPECT_THAT(error_of([&] { world.step(50); }, Error::Kind::kRunning), AllOf(HasSubstr("step 4"), HasSubstr("gain")));
  EXPECT_EQ(world.steps_taken(), 3);
  EXPECT_THAT(world.within(std::array{13.0, 10.0}, 1), ElementsAre(0));
  world.set("species.a.proximity.gain", 1);
  world.step(5);
  EXPECT_EQ(world.steps_taken(), 8);
}

TEST(Guards, ACrowdThatGathersPastTheLimitStopsUntilItIsRaised) {
  World world(
      plain("count = 300\nsight = 2\ncohesion = { mode = 'global', gain = 5 }\ndamping = 4").set("max_pairs", 20'000),
      device());
  EXPECT_THAT(error_of([&] { world.step(60); }, Error::Kind::kRunning), HasSubstr("max_pairs"));
  EXPECT_GT(world.steps_taken(), 3);
  world.set("max_pairs", 1e6);
  world.step(20);
  EXPECT_GT(world.statistics()[0].neighbors, 290);
}

TEST(Host, ItsRoundingModeIsKeptAndChangesNothing) {
  const Scenario scenario = Scenario::load("bench/herd").scale_to(500);
  World usual(scenario, device());
  usual.step(3);
  std::fesetround(FE_UPWARD);
  World world(Scenario::load("bench/herd").scale_to(500), device());
  world.step(3);
  const int mode = std::fegetround();
  std::fesetround(FE_TONEAREST);
  EXPECT_EQ(mode, FE_UPWARD);
  EXPECT_EQ(world.state_hash(), usual.state_hash());
}

TEST(Host, WorldsOnSeveralThreadsAreIndependent) {
  const Scenario scenario = everything();
  std::array<std::uint64_t, 4> hashes = {};
  {
    std::vector<std::jthread> threads;
    threads.reserve(hashes.size());
    for (std::uint64_t& hash : hashes) {
      threads.emplace_back([&] {
        World world(scenario, device());
        world.step_async(4);
        hash = world.state_hash();
      });
    }
  }
  EXPECT_THAT(hashes, ::testing::Each(hashes[0]));
}

TEST(Host, AViewKeepsItsMemoryPastTheWorld) {
  View view;
  {
    World world(plain("count = 1\nspawn.box = [[3, 4], [3, 4]]"), {Backend::kCpu});
    view = world.view();
  }
  EXPECT_THAT(std::span(view.positions, 2), ElementsAre(3, 4));
}

// tests/system/test_cuda.py runs this with each device allocation failing in turn.
TEST(Memory, ACallThatRunsOutLeavesTheWorldAsItWas) {
  const Scenario scenario = everything().scale_to(40);
  const auto play = [&](const Options& options) {
    std::optional<World> world;
    const auto twice_if_need_be = [](const std::function<void()>& call) {
      try {
        call();
      } catch (const std::bad_alloc&) {
        std::cout << "ran out of memory\n";
        call();
      }
    };
    twice_if_need_be([&] { world.emplace(scenario, options); });
    twice_if_need_be([&] { world->push(std::array{1U}, std::array{1.0f, 0.0f}); });
    twice_if_need_be([&] { world->remove_agents(std::array{2U}); });
    twice_if_need_be([&] { world->add_agents("deer", std::array{500001.0, 4800001.0}); });
    twice_if_need_be([&] { world->set("obstacles.0.circle.radius", 2); });
    world->step();
    return world->state_hash();
  };
  EXPECT_EQ(play(device()), play({Backend::kCpu}));
}

}  // namespace
}  // namespace drove::testing
