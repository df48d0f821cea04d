// Everything that a kernel is given. Pointers are to the device's memory.
#pragma once

#include "kernels/space/presence.h"
#include "kernels/space/walls.h"
#include "kernels/space/zones.h"
#include "kernels/step/agents.h"
#include "kernels/step/log.h"

namespace drove::kernels {

struct Species;

inline constexpr u32 kMaxSpecies = 64;

enum class Boundary : u32 { kReflect, kWrap, kOpen };
// kPaused is no error: the host must make room for more agents or passages, and then goes on.
enum class Fault : u32 { kNoFault, kNotFinite, kCrowded, kPaused };

// A GPU's driver reserves a kernel's stack for every thread that the GPU can hold, which at this size comes to about
// 1 GB. So code that needs a large stack, such as a flood fill, goes under `if (agent.has_large_stack)`, and is
// compiled only into the kernel for worlds that set Step::needs_large_stack.
inline constexpr size_t kLargeStackBytes = 4608;

// Kept in device memory, so that many steps can run without waiting for the host. Once `fault` is set, all later
// kernels do nothing until the host clears it.
struct Status {
  u32 step = 0;
  u32 count = 0;  // Agents in `Step::now`.
  u32 moved = 0;  // Entries in `Step::next`, including those that the sort will drop.
  Fault fault = Fault::kNoFault;
  u32 faulty_id = kNone;   // The lowest id whose state is not finite.
  u32 selected = 0;        // How many agents the last SelectBorder or FindWithin found.
  u32 next_id = 0;         // For the next agent that a rule gives birth to, or that the host adds.
  u32 births = 0;          // In this step, by rules.
  u64 pairs = 0;           // See kCrowdedSlot.
  bool is_paused = false;  // The same as kPaused, for the sort, which cannot read `fault` while it may be setting it.
};

// Something that has happened to one agent, for World::events.
struct EventRecord {
  static constexpr u32 kBorn = 0xffff;

  u32 event : 16;  // An Event's index, or kBorn.
  u32 species : 16;
  u32 step;       // How many steps were complete before it.
  u32 id, other;  // `other` is kNone unless a second agent took part.
};

struct Ground {
  Raster raster;
  const float* gradients = nullptr;  // East and north for each cell. Null without terrain.
};

struct alignas(16) CoarseEntry {
  float position[3];
  u32 index;  // In `Step::now`.
};

// A second grid, with larger cells, that holds only the rare species that others search for, such as predators.
// A long search in it skips the many agents of the other species.
struct CoarseGrid {
  static constexpr float kReach = 0.75f;  // Of a search in it, in cells.

  Grid grid;
  u64 species = 0;
  u32* counts = nullptr;
  CoarseEntry* members = nullptr;
};

// The strip of the world whose agents this MPI rank moves. Any agents outside it are ghosts: copies from other ranks,
// which count as neighbors for one step and are then dropped.
struct Subdomain {
  int axis = -1;  // Negative where there is one process.
  float low = 0, high = 0;

  template <class F, int D>
  DROVE_FN F coordinate(const Vec<F, D>& position) const {
    return select(Mask<F>(axis == 0), position[0], select(Mask<F>(axis == 1), position[1], position[D - 1]));
  }
  template <class F, int D>
  DROVE_FN Mask<F> owns(const Vec<F, D>& position) const {
    if (axis < 0) return Mask<F>(true);
    const F x = coordinate(position);
    return x >= low && x < high;
  }
  DROVE_FN bool owns_point(const float* position) const {
    return axis < 0 || (position[axis] >= low && position[axis] < high);
  }
};

struct Step {
  int dimensions = 2;
  float dt = 0;
  u64 seed = 0;
  bool explicit_integrator = false;
  Boundary boundary = Boundary::kReflect;
  float size[3] = {};
  // Moves are multiples of this power of two, so that a position plus the world's origin fits a double exactly.
  float grain = 0, grains_per_meter = 0;
  u64 max_pairs = 0;
  float longest_sight = 0;
  bool needs_large_stack = false;  // See kLargeStackBytes.

  Agents now;   // Sorted by slot, then id: the state between steps.
  Agents next;  // Moved, and not sorted yet.
  Grid grid;
  // The slot of each entry of `next`, or kNone to drop it. Before the fused kernel writes that, the stages of sound and
  // then of FindNearestFew use it as scratch.
  u32* keys = nullptr;
  u32* scratch = nullptr;  // A word for each agent, for one part of the step at a time.
  u32* counts = nullptr;   // Only on a GPU: the fused kernel counts each slot's agents here. Zero between steps.
  Status* status = nullptr;

  const Species* species = nullptr;
  u32 species_count = 0;
  u64* events = nullptr;           // For each event, a counter for each species.
  const float* threats = nullptr;  // How frightening each species is to those that flee.
  Log<EventRecord> event_log;      // Without records unless a host may ask for them.

  Ground ground;
  Walls walls;
  Zones zones;  // The exits and the lines.
  Log<PassageRecord> passages;
  u32 arrival_event = 0;  // The event that leaving through an exit counts as.
  CoarseGrid coarse;
  Presence presence;
  Subdomain subdomain;

  DROVE_FN bool running() const { return status->fault == Fault::kNoFault; }
  DROVE_FN u32 agent_count() const { return running() ? status->count : 0; }
};

}  // namespace drove::kernels
