// A game's loop: the herd steps while the game does its own work, and a player drives a dog through it.
#include <array>
#include <drove/drove.hpp>
#include <iostream>

int main() try {
  drove::Scenario scenario;
  scenario.set("world.size", {200, 200}).add_species("sheep").add_species("dog");
  scenario.set("species.sheep.count", 5000).set("species.sheep.enemies", "dog").set("species.dog.count", 0);
  for (const char* rule : {"separation", "alignment", "cohesion", "flee"})
    scenario.set(std::string("species.sheep.") + rule, {});

  drove::World world(scenario);
  const std::vector<drove::AgentId> dog = world.add_agents("dog", std::array{20.0, 100.0});
  world.take_over(dog, std::array{8.0f, 0.0f});
  for (int frame = 0; frame < 100; ++frame) {
    world.step_async();
    // ... the rest of the frame ...
    world.wait();
  }
  std::cout << world.within(std::array{100.0, 100.0}, 5).size() - 1 << " sheep are within 5 m of the dog\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
