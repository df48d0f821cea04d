// The order parameter falls from near 1 to near 0 as the noise rises.
#include "vicsek.h"

#include <drove/drove.hpp>
#include <iostream>

int main() try {
  auto scenario = drove::Scenario::parse(R"(
    dt = 1
    world = { size = [8, 8], boundary = "wrap" }
    species = [{ name = "particle", count = 256, sight = 1, speed = 0.3, max_speed = 0.3 }]
  )");
  std::cout << "noise order hash\n";
  for (const double noise : {0.02, 0.4, 1.0}) {
    drove::World world(scenario.set("species.particle.vicsek.noise", noise), {.rule = drove::custom_rule<Vicsek>()});
    world.step(150);
    std::cout << noise << ' ' << world.statistics()[0].polarization << ' ' << std::hex << world.state_hash() << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
