#include "support.h"

#include <fstream>

#include "core/devices.h"
#include "core/fail.h"

namespace drove::testing {

std::vector<Options> devices() {
  const char* backend = std::getenv("DROVE_TEST_BACKEND");
  if (backend != nullptr && std::string(backend) == "cuda") return {{Backend::kCuda}};
  std::vector<Options> all;
  for (const Simd simd : available_simds()) all.push_back({Backend::kCpu, 1, simd});
  return all;
}

void add(World& world, const std::vector<Start>& agents) {
  std::vector<double> positions;
  std::vector<float> velocities;
  for (size_t k = 0; k < agents.size(); ++k) {
    positions.insert(positions.end(), agents[k].position.begin(), agents[k].position.end());
    velocities.insert(velocities.end(), agents[k].velocity.begin(), agents[k].velocity.end());
    velocities.resize(positions.size());
    if (k + 1 < agents.size() && agents[k + 1].species == agents[k].species) continue;
    world.add_agents(agents[k].species, positions, velocities);
    positions.clear();
    velocities.clear();
  }
}

std::vector<AgentState> agents_of(const World& world) {
  std::vector<AgentState> agents(world.size());
  world.gather(agents);
  return agents;
}

Scenario plain(const std::string& keys, const std::string& more, int dimensions) {
  Scenario scenario =
      Scenario::parse(fmt::format("dt = 0.1\nworld.size = [100, 100{}]\n[[species]]\nname = 'a'\n{}\n{}",
                                  dimensions == 3 ? ", 100" : "", keys, more));
  if (!scenario.get("species.a.count") && !scenario.get("species.a.agents")) scenario.set("species.a.count", 0);
  return scenario.get("species.a.max_speed") ? scenario : scenario.set("species.a.max_speed", 100);
}

World world_of(const Scenario& scenario, const std::vector<Start>& agents) {
  World world(scenario, device());
  add(world, agents);
  return world;
}

std::array<double, 3> acceleration_of(World& world, AgentId id) {
  const std::array<float, 3> before = agents_of(world).at(id).velocity;
  const double start = world.time();
  world.step();
  const std::array<float, 3> after = agents_of(world).at(id).velocity;
  const double dt = world.time() - start;
  return {(after[0] - before[0]) / dt, (after[1] - before[1]) / dt, (after[2] - before[2]) / dt};
}

Folder::Folder() {
  std::string pattern = (std::filesystem::temp_directory_path() / "drove-test-XXXXXX").string();
  path_ = mkdtemp(pattern.data());
}

Folder::~Folder() { std::filesystem::remove_all(path_); }

std::string Folder::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path(name);
}

std::string Folder::read(const std::string& name) const {
  std::ifstream file(path_ / name, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

Scenario everything() { return Scenario::load(DROVE_FIXTURES "/everything.toml"); }

}  // namespace drove::testing
