// One step of each back end against the all-pairs reference.
#include <algorithm>

#include "core/front_end.h"
#include "reference.h"
#include "support.h"

namespace drove::testing {
namespace {

using Table = Value::Table;
using Gradient = std::function<std::array<double, 2>(double, double)>;

std::map<AgentId, int> neighbor_counts(World& world) {
  const View view = world.view_with_neighbors();
  const std::vector<u32> ids = copy_to_host(world, view.ids, view.count);
  const std::vector<u32> counts = copy_to_host(world, view.neighbors, view.count);
  std::map<AgentId, int> by_id;
  for (size_t k = 0; k < ids.size(); ++k) by_id[ids[k]] = static_cast<int>(counts[k]);
  return by_id;
}

void expect_spacing(World& world, const std::vector<Expected>& expected) {
  const auto statistics = world.statistics();
  for (size_t species = 0; species < statistics.size(); ++species) {
    double sum = 0;
    int count = 0;
    for (const Expected& agent : expected) {
      if (agent.state.species != species || !agent.nearest_fellow) continue;
      sum += *agent.nearest_fellow;
      ++count;
    }
    EXPECT_NEAR(statistics[species].nearest_neighbor, sum / std::max(count, 1), 1e-3) << "species " << species;
  }
}

// A GPU is tested alone, so the CPU goes before it, to give the hash that it must match.
std::vector<Options> devices_after_the_cpu() {
  std::vector<Options> all = devices();
  if (all.front().backend != Backend::kCpu) all.insert(all.begin(), {Backend::kCpu, 1, Simd::kScalar});
  return all;
}

// Returns the share of the agents that could be compared.
double expect_agreement(const Scenario& scenario, const std::vector<Start>& starts, const Gradient& gradient = {}) {
  std::vector<Expected> expected;
  std::optional<std::uint64_t> hash;
  for (const Options& options : devices_after_the_cpu()) {
    World world(scenario, options);
    add(world, starts);
    if (!hash) expected = reference_step(scenario, agents_of(world), gradient);
    const std::map<AgentId, int> neighbors = neighbor_counts(world);
    expect_spacing(world, expected);
    world.step();
    if (hash) {
      EXPECT_EQ(world.state_hash(), *hash);
    } else {
      hash = world.state_hash();
    }
    const std::vector<AgentState> after = agents_of(world);
    for (const auto& [want, count, nearest_fellow, removed, uncertain] : expected) {
      if (uncertain) continue;
      const auto got = std::ranges::find(after, want.id, &AgentState::id);
      EXPECT_EQ(neighbors.at(want.id), count) << "agent " << want.id;
      EXPECT_EQ(got == after.end(), removed) << "agent " << want.id;
      for (int a = 0; a < world.dimensions() && got != after.end(); ++a) {
        EXPECT_NEAR(got->velocity[a], want.velocity[a], 1e-3) << "agent " << want.id;
        EXPECT_NEAR(got->position[a], want.position[a], 1e-3) << "agent " << want.id;
        EXPECT_NEAR(got->energy, want.energy, 2e-3) << "agent " << want.id;
      }
      if (::testing::Test::HasFailure()) return 0;
    }
  }
  return expected.empty() ? 1
                          : 1 - static_cast<double>(std::ranges::count(expected, true, &Expected::uncertain)) /
                                    static_cast<double>(expected.size());
}

Scenario boids(const Value& size, const char* boundary, int count = 0) {
  return plain(
             "sight = 5\nspeed = 1.5\nmax_speed = 3\nseparation = { gain = 4, distance = 1.5 }\nalignment.gain = "
             "0.5\ncohesion.gain = 0.1\nproximity = { gain = 0.01, distance = 2.5 }")
      .set("world.size", size)
      .set("world.boundary", boundary)
      .set("species.a.count", count);
}

// On 1/64 m, so that a float holds each position exactly also far from the origin.
std::vector<Start> cluster(Dice& dice, int count, double x, double y, double side) {
  std::vector<Start> starts;
  const auto near = [&](double low) { return low + std::floor(dice.real(0, side) * 64) / 64; };
  const auto pace = [&] { return static_cast<float>(dice.real(-2, 2)); };
  while (std::ssize(starts) < count) starts.push_back({{near(x), near(y)}, {pace(), pace()}});
  return starts;
}

Table random_species(Dice& dice, const Value::List& names, size_t index, const Value& place,
                     const std::string& boundary) {
  const bool flat = std::get<Value::List>(place.data).size() == 2;
  const auto some_species = [&] {
    return dice.coin() ? names : Value::List(1, names[dice.below(static_cast<int>(names.size()))]);
  };
  Table species = {{"name", names[index]},     {"count", dice.pick({3, 17, 60, 131})}, {"speed", dice.real(0.5, 2)},
                   {"sight", dice.real(2, 7)}, {"max_speed", dice.real(1, 4)},         {"threat", dice.real(0.5, 2)},
                   {"enemies", some_species()}};
  const auto maybe = [&](int one_in, const char* key, const Value& value) {
    if (dice.below(one_in) == 0) species.emplace_back(key, value);
  };
  const auto rule = [&](int one_in, const char* name, Table keys) {
    keys.emplace_back("gain", dice.real(0.05, 1));
    maybe(one_in, name, keys);
  };
  maybe(2, "friends", some_species());
  maybe(3, "field_of_view", dice.real(60, 340));
  maybe(3, "damping", flat ? Value{0.5, 20} : Value{0.1, 0.0, 2});
  if (dice.coin())
    species.insert(species.end(), {{"max_accel", dice.real(0.5, 5)}, {"blend", dice.pick({"sum", "priority"})}});
  rule(1, "separation",
       {{"distance", dice.real(1, 3)},
        {"mode", dice.pick({"linear", "linear", "constant", "nearest"})},
        {"min", 0.3},
        {"max", 1.5}});
  rule(2, "alignment", {{"mode", dice.pick({"mean", "mean", "heading", "nearest", "inverse_distance"})}});
  rule(2, "cohesion", {{"mode", dice.pick({"mean", "unit", boundary == "wrap" ? "mean" : "global"})}});
  rule(2, "proximity", {{"distance", dice.real(1, 3)}, {"falloff", dice.pick({0, 0, 1, 3})}});
  rule(3, "cruise", {{"speed", 1.5}});
  rule(3, "contain", {{"center", place}, {"radius", 6}});
  rule(3, "flee",
       {{"distance", dice.real(3, 40)},
        {"mode", dice.pick({"linear", "constant"})},
        {"split", dice.coin()},
        {"fear", dice.real(0, 1)}});
  rule(3, "hunt", {{"prey", some_species()}, {"distance", dice.real(3, 40)}, {"catch", dice.real(0, 1.5)}});
  rule(4, "lead", {{"chance", 1e6}});
  if (index == 0 && dice.coin()) {
    rule(2, "formation", {{"columns", 7}, {"spacing", 0.9}});
  } else {
    rule(3, "goal", {{"point", place}, {"radius", 4}, {"speed", 2}});
  }
  if (flat) rule(4, "graze", {});
  if (flat && boundary == "reflect") rule(3, "sound", {{"tile", 2}, {"intensity", 6}});
  return species;
}

Scenario random_scenario(Dice& dice) {
  const int dimensions = dice.pick({2, 2, 3});
  const std::string boundary = dice.pick({"reflect", "wrap", "open"});
  Value::List size;
  Value::List origin;
  Value::List place;
  for (int a = 0; a < dimensions; ++a) {
    const double start = dice.pick({0.0, -1234.5, 5'000'000.25});
    const double length = std::round(dice.real(4, dimensions == 2 ? 45 : 22) * 8) / 8;
    origin.emplace_back(start);
    size.emplace_back(length);
    place.emplace_back(start + dice.real(0, length));
  }
  Value::List names = {"a", "b", "c"};
  names.resize(1 + dice.below(3));
  Value::List species;
  for (size_t k = 0; k < names.size(); ++k) species.emplace_back(random_species(dice, names, k, place, boundary));
  return Scenario()
      .set("seed", dice.below(1000))
      .set("dt", 0.1)
      .set("integrator", dice.pick({"semi_implicit", "explicit"}))
      .set("world", Table{{"size", size}, {"origin", origin}, {"boundary", boundary}})
      .set("species", species);
}

TEST(AllPairs, RandomWorldsWithEveryRule) {
  constexpr unsigned kWorlds = 120;
  double compared = 0;
  for (unsigned seed = 0; seed < kWorlds; ++seed) {
    Dice dice(seed);
    const Scenario scenario = random_scenario(dice);
    compared += expect_agreement(scenario, {}) / kWorlds;
    ASSERT_FALSE(HasFailure()) << "seed " << seed << "\n" << scenario.to_toml();
  }
  EXPECT_GT(compared, 0.93);
}

TEST(AllPairs, RandomWorldsWhereOnlyTheNearestFewCount) {
  constexpr unsigned kWorlds = 40;
  double compared = 0;
  for (unsigned seed = 0; seed < kWorlds; ++seed) {
    Dice dice(1000 + seed);
    const Scenario scenario = random_scenario(dice).set("species.a.neighbors", dice.pick({1, 3, 7, 8, 32}));
    compared += expect_agreement(scenario, {}) / kWorlds;
    ASSERT_FALSE(HasFailure()) << "seed " << seed << "\n" << scenario.to_toml();
  }
  EXPECT_GT(compared, 0.9);
}

// On a lattice nearly every agent has ties at its last distance. Ids are shuffled, so that they are not in cell order.
TEST(AllPairs, TiesAmongTheNearestGoToTheLowerIds) {
  std::vector<Start> starts;
  starts.reserve(144);
  for (int k = 0; k < 144; ++k) starts.push_back({{40.0 + k * 37 % 144 % 12, 40.0 + std::floor(k * 37 % 144 / 12.0)}});
  for (const int most : {1, 3, 6, 10, 32}) {
    for (const Options& options : devices()) {
      World world(plain("sight = 4\ncohesion.gain = 1").set("species.a.neighbors", most), options);
      add(world, starts);
      world.step();
      for (const AgentState& agent : agents_of(world)) {
        std::vector<std::tuple<double, size_t, double, double>> others;
        for (size_t k = 0; k < starts.size(); ++k) {
          const double x = starts[k].position[0] - starts[agent.id].position[0];
          const double y = starts[k].position[1] - starts[agent.id].position[1];
          if (k != agent.id && x * x + y * y < 16) others.emplace_back(x * x + y * y, k, x, y);
        }
        std::ranges::sort(others);
        others.resize(std::min<size_t>(most, others.size()));
        std::array<double, 2> mean = {};
        const auto count = static_cast<double>(others.size());
        for (const auto& [square, id, x, y] : others) mean = {mean[0] + x / count, mean[1] + y / count};
        ASSERT_THAT(agent.velocity, IsVector(0.1 * mean[0], 0.1 * mean[1])) << most << " for agent " << agent.id;
      }
    }
  }
}

// Herds lie up to hundreds of sights apart, in a world that folds many times into the grid's table.
TEST(AllPairs, FarSearchesBetweenDistantHerds) {
  for (unsigned seed = 0; seed < 36; ++seed) {
    Dice dice(seed);
    const int dimensions = seed % 2 == 0 ? 2 : 3;
    const double side = dimensions == 2 ? 300 : 90;
    const double distance = dice.pick({0.1, 0.4, 1.5}) * side;
    Scenario scenario = plain("sight = 1\nenemies = ['b']\nflee.gain = 1",
                              "[[species]]\nname = 'b'\ncount = 0\nsight = 1\nmax_speed = 9\nfriends = ['b']\n"
                              "hunt = { gain = 1, prey = ['a'] }",
                              dimensions);
    scenario.set("species.a.flee.distance", distance).set("species.b.hunt.distance", distance);
    scenario.set("world.size", Value::List(dimensions, side));
    scenario.set("world.boundary", std::array{"reflect", "wrap", "open"}[seed % 3]);
    std::vector<Start> starts;
    for (const auto& [species, members] : {std::pair("a", 30), std::pair("b", dice.pick({2, 30}))}) {
      for (int herd = 0; herd < 3; ++herd) {
        const double height = dice.real(0, side - 8);
        for (Start& start :
             cluster(dice, members, dice.below(static_cast<int>(side) - 8), dice.pick({0.0, side / 2}), 8)) {
          if (dimensions == 3) start.position.push_back(height + dice.real(0, 8));
          start.velocity.resize(dimensions);
          start.species = species;
          starts.push_back(start);
        }
      }
    }
    ASSERT_GT(expect_agreement(scenario, starts), 0.9) << "seed " << seed;
  }
}

TEST(AllPairs, CountsThatFillNoBlockOrVector) {
  for (const int count : {0, 1, 2, 7, 9, 15, 17, 33, 127, 129, 257})
    EXPECT_GT(expect_agreement(boids({23.7, 31.1}, "reflect", count), {}), 0.95);
}

TEST(AllPairs, WrappingWorldsOfOneOrTwoCells) {
  for (const double width : {3.0, 5.0, 7.0, 10.0, 10.25, 12.0, 15.0}) {
    EXPECT_GT(expect_agreement(boids({width, width}, "wrap", 40), {}), 0.9);
    EXPECT_GT(expect_agreement(boids({width, 40}, "wrap", 60), {}), 0.9);
    EXPECT_GT(expect_agreement(boids({11, 20, width}, "wrap", 60), {}), 0.9);
  }
}

TEST(AllPairs, OnEdgesAndCornersAndExactlyAtSight) {
  std::vector<Start> lattice;
  lattice.reserve(81);
  for (int k = 0; k < 81; ++k) lattice.push_back({{2.5 * (k % 9), 2.5 * std::floor(k / 9.0)}, {0.5f, -0.25f}});
  for (const char* boundary : {"reflect", "open"}) EXPECT_EQ(expect_agreement(boids({20, 20}, boundary), lattice), 1);
  EXPECT_EQ(expect_agreement(boids({22.5, 22.5}, "wrap"), lattice), 1);
}

TEST(AllPairs, FarOutsideAnOpenWorld) {
  Dice dice(1);
  std::vector<Start> starts;
  for (const double x : {-1e5, -7.0, 3e4}) std::ranges::copy(cluster(dice, 40, x, -x, 14), std::back_inserter(starts));
  starts.insert(starts.end(), {{{0x1p33, 0}, {}}, {{0x1p33, 3}, {}}, {{-0x1p40, 0x1p40}, {}}});
  EXPECT_GT(expect_agreement(boids({10, 10}, "open"), starts), 0.95);
}

TEST(AllPairs, AgentsAtTheSamePointCountButAddNoDirection) {
  const std::vector<Start> starts = {{{5, 5}, {1, 0}}, {{5, 5}, {0, 1}}, {{5, 5}, {}}, {{6, 5}, {-1, 0}}};
  Scenario scenario = boids({20, 20}, "reflect").erase("species.a.separation");
  for (const char* mode : {"mean", "inverse_distance"})
    EXPECT_EQ(expect_agreement(scenario.set("species.a.alignment.mode", mode), starts), 1);
}

TEST(AllPairs, HundredsInOneCell) {
  Dice dice(2);
  EXPECT_EQ(expect_agreement(boids({50, 50}, "reflect").erase("species.a.separation"), cluster(dice, 400, 20, 20, 1.2)),
            1);
}

// From about 30 neighbors to about 700, so that AVX-512 takes both its loops, and fills the one for crowds.
TEST(AllPairs, ACrowdThatThinsOut) {
  Dice dice(5);
  std::vector<Start> starts = cluster(dice, 600, 30, 30, 40);
  std::ranges::copy(cluster(dice, 400, 40, 42, 18), std::back_inserter(starts));
  std::ranges::copy(cluster(dice, 600, 47, 48, 5), std::back_inserter(starts));
  Scenario scenario = boids({100, 100}, "reflect");
  EXPECT_GT(expect_agreement(scenario, starts), 0.9);
  EXPECT_GT(expect_agreement(scenario.erase("species.a.proximity"), starts), 0.9);
}

// More friends than a batch holds at once, with strangers between them, and on both sides of the world's edge.
TEST(AllPairs, ACrowdOfTwoSpeciesAcrossASeam) {
  Scenario scenario = boids({11, 11}, "wrap", 900);
  const Table strangers = {{"name", "b"}, {"count", 150},   {"sight", 5},
                           {"speed", 1},  {"max_speed", 3}, {"cohesion", Table{{"gain", 1}}}};
  scenario.set("species", Value::List{*scenario.get("species.a"), strangers});
  EXPECT_GT(expect_agreement(scenario, {}), 0.9);
}

// The table has about a thousand slots, so herds a power of two of cells apart share them.
TEST(AllPairs, DistantCellsThatAliasInTheTable) {
  Dice dice(3);
  std::vector<Start> starts;
  for (const double x : {0.0, 1270.0, 2560.0, 5105.0}) {
    for (const double y : {0.0, 2555.0, 5105.0})
      std::ranges::copy(cluster(dice, 25, x, y, 15), std::back_inserter(starts));
  }
  for (const char* boundary : {"reflect", "wrap", "open"})
    EXPECT_GT(expect_agreement(boids({5120, 5120}, boundary), starts), 0.95);
  EXPECT_GT(expect_agreement(boids({330, 300}, "wrap", 700), {}), 0.95);
  EXPECT_GT(expect_agreement(boids({8, 8, 900}, "wrap", 500), {}), 0.95);
}

// Central differences and bilinear interpolation are both exact for a quadratic.
TEST(AllPairs, OnTerrain) {
  std::vector<float> heights;
  for (int k = 0; k < 40 * 20; ++k) {
    const double x = 2 * (k % 40 + 0.5);
    const double y = 4 * (std::floor(k / 40.0) + 0.5);
    heights.push_back(static_cast<float>(0.004 * x * x - 0.003 * x * y + 0.1 * y));
  }
  Scenario scenario = boids({80, 80}, "reflect").set_terrain(heights, 40, {2, 4}).set("species.a.terrain.gain", 2);
  Dice dice(4);
  EXPECT_GT(expect_agreement(scenario, cluster(dice, 300, 8, 8, 64),
                             [](double x, double y) {
                               return std::array{0.008 * x - 0.003 * y, 0.1 - 0.003 * x};
                             }),
            0.95);
}

TEST(AllPairs, AvoidingACircle) {
  Scenario scenario = boids({40, 40}, "reflect", 300).set("species.a.avoid", Table{{"gain", 1}, {"distance", 9}});
  scenario.set("obstacles", Value::List(1, Table{{"circle", Table{{"center", {20, 20}}, {"radius", 8}}}}));
  EXPECT_GT(expect_agreement(scenario, {}), 0.9);
}

}  // namespace
}  // namespace drove::testing
