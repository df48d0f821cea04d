#include "core/fail.h"
#include "core/front_end.h"
#include "io/text.h"
#include "support.h"

namespace drove::testing {
namespace {

std::string refusal_of(const std::string& toml) {
  return error_of([&] { World(Scenario::parse(toml), device()); });
}

TEST(Scenarios, MistakesNameTheLineTheKeyAndTheRemedy) {
  const std::string deer = "[[species]]\nname = 'deer'\n";
  const std::string cube = "world.size = [9, 9, 9]\n";
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {deer + "sigth = 3", "scenario:3: species.deer.sigth: unknown key; did you mean 'sight'?"},
      {deer + "[species.cohesion]\ngian = 3",
       "scenario:4: species.deer.cohesion.gian: unknown key; did you mean 'gain'?"},
      {deer + "sight = 'far'", "scenario:3: species.deer.sight: \"far\" is not allowed here; write a number"},
      {deer + "count = 2.5", "write a whole number"},
      {deer + "count = -1", "use a number from 0"},
      {deer + "count = 1e13", "out of range"},
      {"dt = nan\n" + deer, "scenario:1: dt: nan is not finite"},
      {"dt = = 1", "scenario:1:6:"},
      {"version = 2\n" + deer, "upgrade drove"},
      {"", "add a [[species]] table"},
      {"[species]\nname = 'x'", "double brackets"},
      {deer + deer, "another species has this name"},
      {deer + "enemies = ['dear']", "unknown species 'dear'; did you mean 'deer'?"},
      {deer + "alignment.mode = 'meen'", "did you mean 'mean'?"},
      {deer + "blend = 'priority'", "set max_accel"},
      {deer + "agents = 'nowhere.csv'", "scenario:3: species.deer.agents: there is no file"},
      {deer + "agents = '/vsicurl/x'", "not a local file"},
      {deer + "spawn.box = [[0, 0], [500, 5]]", "outside the world"},
      {deer + "spawn.box = [[1, 1], [5, 5]]\n[[obstacles]]\ncircle = { center = [0, 0], radius = 20 }",
       "scenario:3: species.deer.spawn: the spawn region lies inside an obstacle"},
      {"world.boundary = 'wrap'\n" + deer + "cohesion.mode = 'global'", "no global center"},
      {cube + "terrain.generate = {}\n" + deer, "terrain needs a 2D world"},
      {cube + deer + "sound = {}", "remove it from a 3D world"},
      {"terrain.generate.cell_size = 1e-4\n" + deer, "past the limit"},
      {fmt::format("{} = 1", fmt::join(std::vector<std::string>(100'000, "a"), ".")), "nested deeper"},
      {"a = " + std::string(40, '[') + std::string(40, ']'), "nested deeper"}};
  for (const auto& [toml, message] : mistakes) EXPECT_THAT(refusal_of(toml), HasSubstr(message));
}

TEST(Scenarios, EveryRuleWorksWithItsDefaults) {
  for (const std::string& rule : rule_names()) {
    World world(Scenario::parse("[[species]]\n[species." + rule + "]"), device());
    world.step(2);
    EXPECT_EQ(world.size(), 100) << rule;
  }
}

TEST(Scenarios, SixtyFourSpeciesAndNoMore) {
  Scenario scenario;
  for (int k = 0; k < 64; ++k) scenario.add_species(fmt::format("s{}", k)).set(fmt::format("species.s{}.count", k), 3);
  World world(scenario.set("species.s63.hunt", Value::Table{{"prey", "s62"}, {"catch", 200}}), device());
  world.step();
  EXPECT_EQ(world.statistics()[63].catches, 3);
  EXPECT_EQ(world.size(), 189);
  EXPECT_THAT(error_of([&] { World(scenario.add_species("more"), device()); }), HasSubstr("limit of 64"));
}

TEST(Scenarios, ScalingHoldsTheDensity) {
  const World world(Scenario::load("bench/sparse").scale_to(2500), device());
  const Statistics herd = world.statistics()[0];
  EXPECT_EQ(herd.count, 2500);
  EXPECT_NEAR(herd.centroid[0], 1000, 2);
  EXPECT_NEAR(herd.radius, 100 / std::sqrt(6), 1);
  EXPECT_EQ(World(Scenario::load("wolves").scale_to(50), device()).statistics()[1].count, 1);
}

TEST(Scenarios, WrittenOutTheyReadBackTheSame) {
  const Scenario scenario = everything()
                                .set("species.guard.name", "a.b \"c\"\\\n")
                                .set("species.deer.friends", "deer")
                                .set(R"(species."a.b \"c\"\\)"
                                     "\n\".sight",
                                     3);
  EXPECT_EQ(World(Scenario::parse(scenario.to_toml()), device()).state_hash(), World(scenario, device()).state_hash());
  EXPECT_EQ(Scenario::parse(scenario.to_toml()).to_toml(), scenario.to_toml());
  EXPECT_THAT(Scenario::parse(Scenario::parse("dt = -0.0").to_toml()).to_toml(), HasSubstr("dt = -0.0"));
}

// The manual gives each key once, and may not fall behind the code.
TEST(Scenarios, TheManualNamesEveryKey) {
  std::string manual;
  for (const char* page : {"/docs/rules.md", "/docs/scenarios.md", "/docs/pedestrians.md", "/docs/walk.md"})
    manual += read_text(std::string(DROVE_SOURCE) + page, {SIZE_MAX, SIZE_MAX}).utf8;
  const std::shared_ptr<const Model> model = read_model(description_of(everything()));
  for (const Parameter& parameter : model->report.parameters) {
    EXPECT_TRUE(manual.find("`" + parameter.name + "`") != std::string::npos) << parameter.key();
  }
}

}  // namespace
}  // namespace drove::testing
