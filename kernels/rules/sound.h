// Head for the calls of its kind (Ackerman, Denizen Herding Behavior). stages/sound.h builds the field.
#pragma once

#include "kernels/rules/rule.h"
#include "kernels/sound_field.h"

namespace drove::kernels {

struct Sound : Rule {
  static constexpr const char* kName = "sound";

  enum class Grouping { kLoose, kTight };
  Grouping grouping = Grouping::kLoose;
  float tile = 1, level = 0;
  int intensity = 1, tendency = 1, memory = 1;

  void configure(Keys& keys) {
    tile = keys.number({"tile", "m", keys.setting().sight, kPositive});
    intensity = keys.whole_number({"intensity", "tiles", 10, {1, kMaxIntensity}});
    tendency = keys.whole_number({"tendency", "steps", 1, {1, 1e6}});
    level = keys.number({"level", "", 0, kNotNegative});
    grouping = keys.choice<Grouping>("grouping", {"loose", "tight"});
    memory = max(keys.whole_number({"memory", "steps", 1, {0, 1e6}}), 1);
    if (keys.setting().dimensions == 3) keys.refuse("", "sound spreads over the ground; remove it from a 3D world");
    keys.need(kCallTile);
  }

  template <class A>
  struct Notes {
    typename A::Bool heeds = typename A::Bool(false);
  };

  template <class A>
  DROVE_FN void sense(A& agent, Notes<A>& notes) const {
    if constexpr (A::kDimensions == 2) {
      const auto draw = agent.random(Purpose::kListen);
      notes.heeds = draw.uniform(0) * static_cast<float>(tendency) < 1.0f;
      // On the other steps it listens only to know whether to wait.
      const bool may_wait = agent.species.waits_for_fellows;
      auto way = A::Vector::planar(floor(draw.uniform(1) * 8.0f), 0.0f);
      const auto listens = may_wait ? agent.active : notes.heeds;
      agent.one_by_one(listens, way,
                       [&](auto& one, Point& result) { result = listen(one, static_cast<int>(result[0])); });
      agent.toward_fellows = only(listens, way);
    }
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    return only(notes.heeds, agent.toward_fellows);
  }

 private:
  // The way to the loudest tile around, or zero if it is content. `first_side` turns the order in which ties fall.
  template <class One>
  DROVE_FN Point listen(const One& one, int first_side) const {
    const SoundField& field = one.species.sound;
    const Tile here = field.tile_at(one.position);
    if (!field.is_open(here)) return {};
    const u32 call = one.word(kCallTile);
    const Tile source = {static_cast<int>(call & 0xffff), static_cast<int>(call >> 16)};
    const auto others = [&](Tile place) {
      const Heard all = field.at(place);
      const u32 own = call == kNone ? 0 : field.strength(source, place);
      return Heard{all.loudness - own, all.callers - (own > 0 ? 1 : 0)};
    };

    const Heard heard = others(here);
    const float wanted = grouping == Grouping::kTight ? level * static_cast<float>(heard.callers) : level;
    if (heard.loudness == 0 || (level > 0 && static_cast<float>(heard.loudness) >= wanted)) return {};

    // Loudness above the side's rank, so that one maximum picks the tile and breaks ties.
    u64 best = 0;
    DROVE_UNROLL
    for (int side = 0; side < 8; ++side) {
      const Tile place = field.canonical({here.x + east_of(side), here.y + east_of(side + 6)});
      if (field.is_open(place)) best = max(best, u64{others(place).loudness} << 3 | ((side + first_side) & 7));
    }
    if (best >> 3 == 0) return {};
    const int side = (static_cast<int>(best & 7) - first_side) & 7;
    const float scale = side % 2 == 0 ? 1 : 0.70710678f;
    return Point{{static_cast<float>(east_of(side)), static_cast<float>(east_of(side + 6))}} * scale;
  }

  // Sides count counterclockwise from east; two bits hold each one's step plus one.
  static DROVE_FN int east_of(int side) { return (0x901a >> (side % 8 * 2) & 3) - 1; }
};

}  // namespace drove::kernels
