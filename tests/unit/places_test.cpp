// Walls, navigation and sound.
#include <algorithm>
#include <queue>

#include "core/engine/world_state.h"
#include "core/fail.h"
#include "core/geometry/clearance.h"
#include "support.h"

namespace drove::testing {
namespace {

TEST(Walls, ADenseFastCrowdNeverPassesAThinSlantedWall) {
  for (const char* polygon :
       {"[[20, -1], [20.05, -1], [71.05, 101], [71, 101]]", "[[71, 101], [71.05, 101], [20.05, -1], [20, -1]]"}) {
    World world(plain("count = 300\nspawn.box = [[25, 40], [40, 60]]\nspeed = 80\nsight = 1\nseparation.gain = "
                      "500\ngoal = { gain = 3, point = [90, 20], speed = 90 }",
                      fmt::format("[[obstacles]]\npolygon = {}", polygon)),
                device());
    double nearest = INFINITY;
    for (int step = 0; step < 40; ++step) {
      world.step();
      for (const AgentState& agent : agents_of(world))
        nearest = std::min(nearest, 20.5 + agent.position[1] / 2 - agent.position[0]);
    }
    EXPECT_GT(nearest, 0);
    EXPECT_LT(nearest, 0.1);
    EXPECT_EQ(world.size(), 300);
  }
}

TEST(Walls, HoldAcrossTheSeamOfAWrappingWorld) {
  World world = world_of(
      plain("", "[[obstacles]]\npolygon = [[1, -1], [1.05, -1], [1.05, 101], [1, 101]]").set("world.boundary", "wrap"),
      {{{97, 50}, {90, 0}}});
  world.step(3);
  const double x = agents_of(world)[0].position[0];
  EXPECT_TRUE(x > 96.9 || x < 1) << x;
}

TEST(Walls, AnAgentAimedAtTheCenterGetsPast) {
  for (const std::string avoid : {"", "avoid = {}"}) {
    World world = world_of(plain("max_speed = 3\ngoal = { point = [80, 50], speed = 3 }\n" + avoid,
                                 "[[obstacles]]\ncircle = { center = [50, 50], radius = 8 }"),
                           {{{30, 50}, {3, 0}}});
    world.step(450);
    EXPECT_EQ(world.statistics()[0].arrivals, 1) << avoid;
  }
}

TEST(Walls, CellsWithoutDataAndSteepSlopesAreObstacles) {
  for (const float barrier : {NAN, 60.0f}) {
    std::vector<float> heights(100);
    for (size_t row = 0; row < 10; ++row) heights[10 * row + 6] = barrier;
    World world = world_of(plain("max_slope = 30", "[[species]]\nname = 'goat'\ncount = 0\nmax_speed = 20")
                               .set_terrain(heights, 10, {10, 10}),
                           {{{30, 50}, {20, 0}}, {{30, 20}, {20, 0}, "goat"}});
    world.step(50);
    EXPECT_LT(agents_of(world)[0].position[0], std::isnan(barrier) ? 60 : 50);
    EXPECT_EQ(agents_of(world)[1].position[0] > 70, !std::isnan(barrier));
  }
}

TEST(Walls, NobodySpawnsInsideAndANewObstacleMovesThoseItCovers) {
  World world(plain("count = 400", "[[obstacles]]\ncircle = { center = [30, 50], radius = 20 }"), device());
  EXPECT_THAT(world.within(std::array{30.0, 50.0}, 20), ElementsAre());
  EXPECT_GT(world.within(std::array{70.0, 50.0}, 20).size(), 20);
  world.set("obstacles.0.circle.center", {70, 50});
  EXPECT_THAT(world.within(std::array{70.0, 50.0}, 20), ElementsAre());
  EXPECT_EQ(world.size(), 400);
}

Scenario u_trap() {
  return plain(
      "count = 40\nspawn.box = [[42, 42], [58, 58]]\nsight = 2\nseparation = {}\ngoal = { gain = 3, point = [90, 50], "
      "speed = 8, cell_size = 1, on_arrival = 'leave' }",
      "[[obstacles]]\npolygon = [[35, 35], [65, 35], [65, 65], [35, 65], [35, 64.95], [64.95, 64.95], [64.95, 35.05], "
      "[35, 35.05]]");
}

TEST(Navigation, ACrowdGetsOutOfAUShapedTrap) {
  for (const bool navigate : {false, true}) {
    World world(u_trap().set("species.a.goal.navigate", navigate), device());
    EXPECT_THAT(world.warnings(), ElementsAre());
    world.step(200);
    EXPECT_EQ(world.size(), navigate ? 0 : 40);
  }
}

TEST(Navigation, AGoalThatCannotBeReachedDrawsAWarning) {
  World world(u_trap()
                  .set("species.a.goal.navigate", true)
                  .set("obstacles.0.polygon", {{70, -1}, {71, -1}, {71, 101}, {70, 101}}),
              device());
  EXPECT_THAT(world.warnings(), ElementsAre(HasSubstr("cannot be reached by 40 of 40")));
  world.step(5);
  EXPECT_EQ(world.steps_taken(), 5);
}

struct Heard {
  u32 loudness = 0, callers = 0;
};

// A plain breadth-first search from one caller.
void add_call(std::vector<Heard>& field, const std::vector<float>& maze, int side, int start, int intensity,
              bool wraps) {
  std::vector<int> strength(field.size());
  std::queue<int> front({start});
  for (strength[start] = intensity; !front.empty(); front.pop()) {
    const int tile = front.front();
    field[tile] = {field[tile].loudness + strength[tile], field[tile].callers + 1};
    for (int k = 0; k < 9 && strength[tile] > 1; ++k) {
      const int x = tile % side + k % 3 - 1;
      const int y = tile / side + k / 3 - 1;
      const int next = (y + side) % side * side + (x + side) % side;
      if ((!wraps && next != y * side + x) || std::isnan(maze[next]) || strength[next] > 0) continue;
      strength[next] = strength[tile] - 1;
      front.push(next);
    }
  }
}

std::vector<Heard> field_of(const World& world, int side) {
  const kernels::SoundField& field = engine_of(world).stages().species[0].get<kernels::Sound>().rule.field;
  const kernels::SoundWindow window = copy_to_host(world, field.window, 1)[0];
  const std::vector<u32> loudness = copy_to_host(world, field.loudness, window.size());
  const std::vector<u32> callers = copy_to_host(world, field.callers, window.size());
  std::vector<Heard> heard(size_t{1} * side * side);
  for (int tile = 0; tile < side * side; ++tile) {
    const u32 index = window.index({tile % side, tile / side});
    if (index != kernels::kNone) heard[tile] = {loudness[index], callers[index]};
  }
  return heard;
}

// Compares the sound field with `add_call` over three steps. The callers move several tiles per step, which exposes
// values left over from the previous step's field.
void expect_floods(unsigned seed, int side, double walls, bool wraps, int intensity, int callers) {
  Dice dice(seed);
  std::vector<float> maze(size_t{1} * side * side);
  for (float& cell : maze) cell = dice.real(0, 1) < walls ? NAN : 0;
  Scenario scenario = plain(fmt::format(
      "count = {}\nspeed = 900\nmax_speed = 900\nsound = {{ tile = 5, intensity = {}, grouping = 'tight' }}", callers,
      intensity));
  scenario.set("seed", seed).set("world.boundary", wraps ? "wrap" : "reflect").set("world.size", {5 * side, 5 * side});
  World world(scenario.set_terrain(maze, side, {5, 5}), device());
  for (int step = 0; step < 3; ++step) {
    std::vector<Heard> expected(maze.size());
    for (const AgentState& agent : agents_of(world)) {
      const auto tile_along = [&](int a) { return static_cast<int>(agent.position[a] / 5); };
      add_call(expected, maze, side, tile_along(1) * side + tile_along(0), intensity, wraps);
    }
    if (step == 2) world.restore(world.save());
    world.step();
    const std::vector<Heard> heard = field_of(world, side);
    for (size_t tile = 0; tile < maze.size(); ++tile) {
      ASSERT_EQ(std::pair(heard[tile].loudness, heard[tile].callers),
                std::pair(expected[tile].loudness, expected[tile].callers))
          << "seed " << seed << ", step " << step << ", tile " << tile;
    }
  }
}

TEST(Sound, EqualsABreadthFirstFloodOnRandomMazes) {
  for (unsigned seed = 0; seed < 16; ++seed) {
    Dice dice(seed);
    const bool wraps = seed % 4 == 3;
    const double walls = dice.pick({0.0, 0.03, 0.45, 0.55});
    const int intensity = 1 + dice.below(wraps && walls > 0 ? 10 : seed == 0 ? 64 : 24);
    expect_floods(seed, 20, walls, wraps, intensity, dice.pick({2, 40}));
  }
}

TEST(Sound, EqualsItForCallersScatteredOverWideGround) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    Dice dice(seed);
    expect_floods(seed, 161 + dice.below(40), seed < 4 ? 0 : 0.002, seed % 2 == 1, 2 + dice.below(18), 5);
  }
}

TEST(Sound, NeverCrossesAThinSlantedWall) {
  World world = world_of(plain("sound = { tile = 5, intensity = 30, grouping = 'tight' }",
                               "[[obstacles]]\npolygon = [[-1, -1], [-0.95, -1], [101.05, 101], [101, 101]]"),
                         {{{30, 60}}});
  world.step();
  constexpr int kSide = 20;
  const std::vector<Heard> heard = field_of(world, kSide);
  EXPECT_EQ(heard[12 * kSide + 5].loudness, 29);
  for (int x = 1; x < kSide; ++x) EXPECT_EQ(heard[(x - 1) * kSide + x].loudness, 0);
}

// 2^32 / 64 is just over 67 million.
TEST(Sound, WarnsIfItsLoudnessCouldOverflow) {
  const auto warnings = [](int count) {
    const Scenario scenario = plain(fmt::format("count = {}\nsound = {{ intensity = 64 }}", count));
    return read_model(description_of(scenario), nullptr)->report.warnings;
  };
  EXPECT_THAT(warnings(67'000'000), ElementsAre());
  EXPECT_THAT(warnings(68'000'000), ElementsAre(HasSubstr("overflows wherever over 67108863 callers")));
}

TEST(Walls, ClearancesAreKingsMovesToTheNearestBlockedCell) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Dice dice(seed);
    const bool wraps = dice.coin();
    const kernels::Raster raster = {.cells = {dice.pick({1, 2, 37, 600}), dice.pick({1, 3, 29})}};
    const int columns = raster.cells[0];
    const int rows = raster.cells[1];
    std::vector<std::uint8_t> blocked(raster.size());
    std::vector<std::uint8_t> expected(raster.size(), 255);
    for (int left = dice.below(4); left > 0; --left) {
      const int wall = dice.below(columns * rows);
      blocked[wall] = 1;
      for (int cell = 0; cell < columns * rows; ++cell) {
        const auto apart = [&](int by, int extent) {
          return std::min(std::abs(by), wraps ? extent - std::abs(by) : 255);
        };
        const int moves =
            std::max(apart(cell % columns - wall % columns, columns), apart(cell / columns - wall / columns, rows));
        expected[cell] = static_cast<std::uint8_t>(std::min<int>(expected[cell], moves));
      }
    }
    ASSERT_EQ(clearances(raster, blocked, wraps), expected) << "seed " << seed;
  }
}

}  // namespace
}  // namespace drove::testing
