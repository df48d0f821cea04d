/* Prints the state hash of a scenario, for builds that have no drove program. usage: hash_of SCENARIO AGENTS STEPS */
#include <drove/drove.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  drove_scenario* scenario = NULL;
  drove_world* world = NULL;
  uint64_t hash = 0;
  if (drove_scenario_load(argv[1], &scenario) || drove_scenario_scale_to(scenario, strtoul(argv[2], NULL, 10)) ||
      drove_world_create(scenario, NULL, &world) || drove_world_step(world, strtoul(argv[3], NULL, 10)) ||
      drove_world_state_hash(world, &hash)) {
    puts(drove_last_error());
    return 1;
  }
  printf("%016" PRIx64 "\n", hash);
  return drove_world_destroy(world) || drove_scenario_destroy(scenario);
}
