// What a rule can declare and do, tried with a rule that the engine knows nothing else about.
#include "core/front_end.h"
#include "io/agent_table.h"
#include "io/hdf5/checkpoint.h"
#include "io/hdf5/recorder.h"
#include "probe.h"
#include "support.h"

namespace drove::testing {
namespace {

using ::testing::Not;

Options with_probe(Options options) {
  options.rule = custom_rule<Probe>();
  return options;
}

World probed(const Scenario& scenario, const Options& options, const std::vector<Start>& agents = {}) {
  World world(scenario, with_probe(options));
  add(world, agents);
  return world;
}

// In id order.
std::vector<double> column_of(const World& world, const char* name) {
  const std::shared_ptr<const Model> model = model_of(world);
  const ColumnInfo& column = *model->columns.find(name);
  std::vector<double> values;
  read_agents_by_id(world, [&](const RowsView& rows) {
    for (size_t row = 0; row < rows.count; ++row)
      values.push_back(column.is_real ? double{rows.real(column.index, row)} : rows.word(column.index, row));
  });
  return values;
}

double distance(const AgentState& a, const AgentState& b) {
  return std::hypot(a.position[0] - b.position[0], a.position[1] - b.position[1], a.position[2] - b.position[2]);
}

// 200 agents of "a" and 20 of "b", which is rare enough for the coarse grid. All stand still.
Scenario two_species(int dimensions) {
  const std::string keys = "\nsight = 20\nfriends = ['a', 'b']\nprobe.range = 300\n";
  return plain("count = 200" + keys, "[[species]]\nname = 'b'\ncount = 20" + keys, dimensions);
}

TEST(CustomRules, ReadTheNeighborsIdsSpeciesAndColumnsAndSearchBeyondSight) {
  for (const int dimensions : {2, 3}) {
    for (const Options& options : devices()) {
      World world = probed(two_species(dimensions), options);
      world.step(2);
      const std::vector<AgentState> agents = agents_of(world);
      std::vector<double> ids, species, charges, nearest;
      for (const AgentState& one : agents) {
        for (auto* sums : {&ids, &species, &charges}) sums->push_back(0);
        nearest.push_back(INFINITY);
        for (const AgentState& other : agents) {
          if (other.id != one.id) nearest.back() = std::min(nearest.back(), distance(one, other));
          if (other.id == one.id || distance(one, other) >= 20) continue;
          ids.back() += other.id;
          species.back() += other.species;
          charges.back() += 2 + other.id % 200;  // As the second step began: its number was added once.
        }
      }
      EXPECT_EQ(column_of(world, "id_sum"), ids);
      EXPECT_EQ(column_of(world, "species_sum"), species);
      EXPECT_EQ(column_of(world, "charge_sum"), charges);
      EXPECT_THAT(column_of(world, "nearest_distance"), ::testing::Pointwise(::testing::DoubleNear(1e-4), nearest));
    }
  }
}

TEST(CustomRules, ASearchWidensTheGhostLayer) {
  const Scenario scenario = two_species(2).set("species.a.probe.range", 70).set("species.b.probe.range", 5);
  EXPECT_EQ(read_model(description_of(scenario), custom_rule<Probe>())->species[1].parameters.sensed_within, 70);
}

TEST(CustomRules, SetTheVelocityPastTheSpeedLimitAndActAfterTheMove) {
  for (const Options& options : devices()) {
    World world = probed(plain("max_speed = 6\nprobe = { reverses = true, post = [29, 50], zone = 0.5 }"), options,
                         {{{10, 50}, {5, 0}}, {{30, 50}, {5, 0}}, {{29, 50}, {0, 5}}});
    world.step();
    ASSERT_EQ(world.size(), 2) << "only agent 1 ends its move in the zone";
    EXPECT_THAT(agents_of(world)[0].velocity, IsVector(-10, 0));
    EXPECT_THAT(column_of(world, "moved_x"), ElementsAre(9, 29));
    EXPECT_THAT(column_of(world, "earlier_x"), ElementsAre(10, 29));
    EXPECT_THAT(progress_of(world).events["entries"], ElementsAre(1));
  }
}

// The custom rule comes last in the list, and separation comes near the start.
TEST(CustomRules, WidenTheSpacingOfARuleThatComesEarlier) {
  for (const Options& options : devices()) {
    World world = probed(plain("separation.distance = 1\nprobe.widen = 4"), options, {{{50, 50}}, {{53, 50}}});
    EXPECT_THAT(acceleration_of(world), IsVector(-0.25, 0));
  }
}

TEST(CustomRules, TheirColumnsAndEventsReachEveryFile) {
  const Folder folder;
  const Scenario scenario = plain("count = 50\nspeed = 20\nprobe = { post = [50, 50], zone = 25 }");
  World world = probed(scenario, device());
  world.step(3);
  write_checkpoint(world, folder.path("c.h5"));
  const auto model = read_model(description_of(scenario), custom_rule<Probe>());
  World resumed = Checkpoint(folder.path("c.h5")).resume(model, with_probe(device()));
  for (World* one : {&world, &resumed}) one->step(3);
  EXPECT_EQ(column_of(resumed, "charge")[0], 2 + 6 * column_of(world, "number")[0]);
  EXPECT_EQ(column_of(resumed, "charge"), column_of(world, "charge"));
  EXPECT_THAT(progress_of(resumed).events["entries"], ElementsAre(AllOf(50 - world.size(), ::testing::Gt(0))));

  EXPECT_THAT(table_header(*model), AllOf(HasSubstr(",number,charge"), Not(HasSubstr("id_sum"))));
  Recorder recorder(world, folder.path("r.h5"));
  recorder.add_frame(world);
  recorder.finish();
  EXPECT_THAT(folder.read("r.h5"), AllOf(HasSubstr("charge"), Not(HasSubstr("id_sum"))));
}

TEST(CustomRules, ScaleTheirPointsAndWorldLengthsButNothingElse) {
  const Scenario scaled = plain("count = 10\nprobe = { post = [10, 20], zone = 3, range = 7 }").scale_to(40);
  const auto rule_in = [](const Scenario& scenario) {
    return read_model(description_of(scenario), custom_rule<Probe>())->species[0].parameters.get<Probe>().rule;
  };
  EXPECT_THAT(rule_in(scaled).post, ElementsAre(20, 40, 0));
  EXPECT_EQ(rule_in(scaled).zone, 6);
  EXPECT_EQ(rule_in(scaled).range, 7);
  EXPECT_EQ(rule_in(Scenario(scaled).scale_to(160)).zone, 12);
  EXPECT_EQ(rule_in(Scenario(scaled).set("species.a.probe.zone", 5)).zone, 5);
  EXPECT_EQ(rule_in(Scenario::parse(World(scaled, with_probe(device())).scenario().to_toml())).zone, 6);
  EXPECT_THAT(error_of([&] { rule_in(Scenario(scaled).set("species.a.name", "b")); }), HasSubstr("renamed"));
  EXPECT_THAT(error_of([&] { World(scaled, device()); }), HasSubstr("probe"));
}

TEST(CustomRules, AreRefusedWithOtherHeadersOrBadNames) {
  const auto error_with = [](auto change) {
    CustomRule rule = *custom_rule<Probe>();
    change(rule);
    return error_of([&] { read_model(description_of(plain("")), &rule); });
  };
  EXPECT_THAT(error_with([](CustomRule& rule) { ++rule.headers_checksum; }), HasSubstr("rebuild it"));
  const auto declaring = [&](decltype(kernels::RuleType::declare) declare) {
    return error_with([&](CustomRule& rule) { rule.types[0].declare = declare; });
  };
  using kernels::Needs;
  using kernels::Species;
  EXPECT_THAT(declaring([](Needs& needs, Species*) { needs.column<float>({"a,b"}); }), HasSubstr("lower-case"));
  EXPECT_THAT(declaring([](Needs& needs, Species*) { needs.column<float>({"vx"}); }), HasSubstr("is taken"));
  EXPECT_THAT(declaring([](Needs& needs, Species*) { needs.column<float>({"fear"}); }), HasSubstr("is taken"));
  EXPECT_THAT(declaring([](Needs& needs, Species*) { needs.column<u32>({"n", "", -1}); }), HasSubstr("cannot hold"));
}

}  // namespace
}  // namespace drove::testing
