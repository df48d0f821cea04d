// Converts agents to sprites: all that a picture needs of them, whatever the camera. Gives identical bits in a CUDA
// kernel and on the CPU.
#pragma once

#include "kernels/space/raster.h"

namespace drove::viewer {

using kernels::u32;
using kernels::u64;
using Vec3 = kernels::Vec<float, 3>;

enum class Coloring { kSpecies, kHeading, kSpeed, kDensity, kEnergy, kFear, kOwnColumn };
enum class Mark : std::uint8_t { kPlain, kNeighbor, kSelected };

struct alignas(8) Sprite {
  float position[3];
  float value;  // The input to the color scale. Unused when coloring by species or heading.
  u32 pose;     // Four signed bytes: the heading, and the sine of the roll.
  u32 species : 6;
  u32 mark : 2;   // A Mark.
  u32 phase : 8;  // How far it is through its stride or wingbeat, in 256ths.
  u32 swing : 8;  // How widely its limbs move, up to 255.
  u32 dice : 8;   // A hash of its id.

  DROVE_FN float pose_part(int k) const {
    return static_cast<float>(static_cast<std::int8_t>(pose >> (8 * k))) * (1.0f / 127);
  }
};

// How a species' limbs move.
struct Gait {
  float stride;  // In meters, for a whole cycle.
  float energy_per_meter;
};

// A point of a trail. Only some agents have trails: their ids are hashed to a fixed number of slots.
struct TrailPoint {
  static constexpr u64 kNobody = ~0ULL;
  u64 choice = kNobody;  // A hash of the id in the high word and the index in the low, so that atomic_min picks one.
  Vec3 position = {};
  u32 species = 0;
};

DROVE_FN u32 scrambled(u32 id) {
  id = (id ^ id >> 16) * 0x7feb352dU;
  id = (id ^ id >> 15) * 0x846ca68bU;
  return id ^ id >> 16;
}

// The heights of the ground's mesh, whose squares are split from south-west to north-east.
struct Relief {
  int columns = 0, rows = 0;  // Of vertices. Zero for flat ground.
  float per_meter[2] = {};
  const float* heights = nullptr;

  // Returns (slope east, slope north, height).
  DROVE_FN Vec3 at(float x, float y) const {
    if (columns == 0) return {};
    const float u = kernels::clamp(x * per_meter[0], 0, static_cast<float>(columns - 1));
    const float v = kernels::clamp(y * per_meter[1], 0, static_cast<float>(rows - 1));
    const int column = kernels::min(static_cast<int>(u), columns - 2);
    const int row = kernels::min(static_cast<int>(v), rows - 2);
    const float east = u - static_cast<float>(column);
    const float north = v - static_cast<float>(row);
    const float* low = heights + static_cast<size_t>(row) * columns + column;
    const float* high = low + columns;
    const float dx = east > north ? low[1] - low[0] : high[1] - high[0];
    const float dy = east > north ? high[1] - low[1] : high[0] - low[0];
    return {{dx * per_meter[0], dy * per_meter[1], low[0] + dx * east + dy * north}};
  }
};

// One agent, as the inspector shows it.
struct Inspected {
  static constexpr u64 kNobody = ~0ULL;
  u64 choice = kNobody;  // Score in the high word and id in the low, so that atomic_min picks the best match.
  u32 found = 0, species = 0, neighbors = 0;
  Vec3 position = {}, velocity = {};
  float energy = 0, fear = 0;

  DROVE_FN u32 id() const { return static_cast<u32>(choice); }
};

// How the inspected agent is chosen.
struct Query {
  enum class By { kNothing, kId, kSpecies, kRay };
  By by = By::kNothing;
  u32 id = 0;
  u64 species = 0;  // A bit mask.
  Vec3 eye = {}, direction = {};
  float tolerance = 0;  // The tangent of the angle by which the ray may miss.
};

// A bird's heading and roll at the previous paint, from which its turn rate is found.
struct Bank {
  float heading[2], roll;
};

// The per-agent work of one shot. kChoose finds the agent that matches the query, kInspect copies its state, and kPaint
// writes the sprites. kMarkTrails then runs for each trail.
struct PaintJob {
  enum class Pass { kChoose, kInspect, kPaint, kMarkTrails };
  static constexpr u32 kTrails = 2048;

  u32 count = 0, stride = 4;
  const float *positions = nullptr, *velocities = nullptr, *energies = nullptr, *fears = nullptr;
  const u32 *ids = nullptr, *species = nullptr, *neighbors = nullptr;

  Coloring coloring = Coloring::kSpecies;
  Relief relief;
  Query query;
  struct Senses {
    float sight, view_cosine;
    u64 friends;
  } senses = {};         // Of the inspected agent.
  float period[3] = {};  // The world's size if it is periodic, otherwise 0.
  float elapsed = 0;     // Simulated seconds since the previous paint.

  Bank* banks = nullptr;  // Indexed by id. Only in 3D.
  u32 bank_count = 0;
  Inspected* inspected = nullptr;
  Sprite* sprites = nullptr;
  const float* own_reals = nullptr;  // At most one of these is set, for Coloring::kOwnColumn.
  const u32* own_words = nullptr;
  const Gait* gaits = nullptr;
  float time = 0;
  TrailPoint* trails = nullptr;  // Null unless they are shown.

  DROVE_FN u32 size(Pass pass) const { return pass == Pass::kMarkTrails ? kTrails : count; }
  DROVE_FN void run(Pass pass, u32 index) const {
    if (pass == Pass::kChoose) choose(index);
    if (pass == Pass::kInspect) inspect(index);
    if (pass == Pass::kPaint) paint(index);
    if (pass == Pass::kMarkTrails) mark_trail(trails[index]);
  }

 private:
  DROVE_FN bool is_flat() const { return stride == 4; }
  DROVE_FN u32 species_of(u32 index) const { return species != nullptr ? species[index] : 0; }
  DROVE_FN Vec3 vector(const float* values, u32 index) const {
    const float* v = values + size_t{index} * stride;
    return {{v[0], v[1], is_flat() ? 0 : v[2]}};
  }
  DROVE_FN Vec3 place(u32 index) const {
    Vec3 p = vector(positions, index);
    if (is_flat()) p[2] = relief.at(p[0], p[1])[2];
    return p;
  }

  DROVE_FN void choose(u32 index) const {
    float score = 0;
    if (query.by == Query::By::kRay) {
      const Vec3 offset = place(index) - query.eye;
      const float depth = dot(offset, query.direction);
      score = length(offset - query.direction * depth) / depth;
      if (!(depth > 0 && score < query.tolerance)) return;
    } else if (query.by == Query::By::kId ? ids[index] != query.id : (query.species >> species_of(index) & 1) == 0) {
      return;
    }
    kernels::atomic_min(&inspected->choice, u64{kernels::bits_of(score)} << 32 | ids[index]);
  }

  DROVE_FN void inspect(u32 index) const {
    if (ids[index] != inspected->id()) return;
    inspected->found = 1;
    inspected->species = species_of(index);
    inspected->position = place(index);
    inspected->velocity = vector(velocities, index);
    inspected->energy = energies[index];
    inspected->fear = fears != nullptr ? fears[index] : 0;
  }

  DROVE_FN Mark mark(u32 index, const Vec3& position) const {
    if (senses.sight == 0) return Mark::kPlain;
    if (ids[index] == inspected->id()) return Mark::kSelected;
    const Vec3 offset = Vec3::make([&](int a) {
      const float difference = a == 2 && is_flat() ? 0 : position[a] - inspected->position[a];
      return period[a] > 0 ? difference - period[a] * kernels::round(difference / period[a]) : difference;
    });
    const bool in_view = is_zero(inspected->velocity) || senses.view_cosine <= -1 ||
                         dot(offset, unit(inspected->velocity)) >= senses.view_cosine * length(offset);
    if (!(length(offset) < senses.sight) || !in_view || (senses.friends >> species_of(index) & 1) == 0)
      return Mark::kPlain;
    kernels::atomic_add(&inspected->neighbors, 1U);
    return Mark::kNeighbor;
  }

  // Returns the sine of the roll, smoothed toward that of a coordinated turn: tan(roll) = lateral acceleration / g.
  DROVE_FN float bank(u32 id, const Vec3& heading, float speed) const {
    if (id >= bank_count) return 0;
    Bank& bank = banks[id];
    if (elapsed > 0) {
      const float sideways = (bank.heading[0] * heading[1] - bank.heading[1] * heading[0]) * speed / elapsed;
      bank.roll += (-sideways / kernels::sqrt(sideways * sideways + 9.81f * 9.81f) - bank.roll) * 0.5f;
    }
    bank = {{heading[0], heading[1]}, bank.roll};
    return bank.roll;
  }

  DROVE_FN void mark_trail(TrailPoint& point) const {
    if (point.choice == TrailPoint::kNobody) return;
    point.position = place(static_cast<u32>(point.choice));
    point.species = species_of(static_cast<u32>(point.choice));
  }

  DROVE_FN void paint(u32 index) const {
    const Vec3 position = place(index);
    const Vec3 velocity = vector(velocities, index);
    const float speed = length(velocity);
    Vec3 heading = is_zero(velocity) ? Vec3{{1, 0, 0}} : unit(velocity);
    float roll = 0;
    if (is_flat()) {
      const Vec3 ground = relief.at(position[0], position[1]);
      const float across = ground[1] * heading[0] - ground[0] * heading[1];
      roll = across / kernels::sqrt(1 + across * across);
      heading[2] = ground[0] * heading[0] + ground[1] * heading[1];
      heading = unit(heading);
    } else {
      roll = bank(ids[index], heading, speed);
    }
    float value = speed;
    if (coloring == Coloring::kDensity) value = static_cast<float>(neighbors[index]);
    if (coloring == Coloring::kEnergy) value = energies[index];
    if (coloring == Coloring::kFear) value = fears != nullptr ? fears[index] : 0;
    if (coloring == Coloring::kOwnColumn) value = own_reals != nullptr ? own_reals[index] : 0;
    if (own_words != nullptr) value = static_cast<float>(own_words[index]);
    const auto byte = [](float x, int place) {
      return (kernels::to_word(kernels::round(kernels::clamp(x, -1, 1) * 127)) & 0xff) << (8 * place);
    };
    const u32 hash = scrambled(ids[index]);
    const Gait gait = gaits[species_of(index)];
    const float meters = gait.energy_per_meter > 0 ? energies[index] / gait.energy_per_meter : speed * time;
    const float cycles = kernels::clamp(meters / gait.stride, 0, 0x1p22f);
    sprites[index] = {{position[0], position[1], position[2]},
                      value,
                      byte(heading[0], 0) | byte(heading[1], 1) | byte(heading[2], 2) | byte(roll, 3),
                      species_of(index) & 63,
                      static_cast<u32>(mark(index, position)) & 3,
                      (static_cast<u32>(cycles * 256) + (hash >> 8)) & 255,
                      static_cast<u32>(255 * kernels::clamp(2 * speed / gait.stride, 0, 1)) & 255,
                      hash & 255};
    if (trails != nullptr) kernels::atomic_min(&trails[(hash >> 16) % kTrails].choice, u64{hash} << 32 | index);
  }
};

}  // namespace drove::viewer
