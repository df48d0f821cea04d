/* Runs a scenario through the C ABI, and prints its state hash: from_c [SCENARIO [STEPS]] */
#include <drove/drove.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static void check(drove_status status) {
  if (status == DROVE_OK) return;
  fprintf(stderr, "%s\n", drove_last_error());
  exit(1);
}

int main(int argc, char** argv) {
  drove_scenario* scenario = NULL;
  drove_world* world = NULL;
  check(drove_scenario_load(argc > 1 ? argv[1] : "wolves", &scenario));
  check(drove_world_create(scenario, NULL, &world));
  check(drove_world_step(world, argc > 2 ? (uint32_t)strtoul(argv[2], NULL, 10) : 100));

  drove_info info = {.size = sizeof info};
  uint64_t hash = 0;
  check(drove_world_info(world, &info));
  check(drove_world_state_hash(world, &hash));
  printf("%" PRIu64 " agents, state hash %016" PRIx64 "\n", info.agents, hash);

  check(drove_world_destroy(world));
  check(drove_scenario_destroy(scenario));
  return 0;
}
