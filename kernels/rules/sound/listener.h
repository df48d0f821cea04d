// What a listener hears of its species' sound field, without its own call.
#pragma once

#include "kernels/rules/sound/field.h"
#include "kernels/step/agent.h"

namespace drove::kernels {

template <class F>
struct Hearing {
  Word<F> loudness, callers;
};

template <class F>
class Listener {
 public:
  template <class A>
  DROVE_FN Listener(const A& agent, const SoundField& field, Column<u32> call_tile)
      : field_(field), window_(*field_.window), call_tile_(call_tile) {
    const Word<F> call = agent.get(call_tile);
    called_ = !(call == kNone);
    source_ = {{to_float(call & 0xffffU), to_float(call >> 16)}};
    tile_ = TileCoordinates::make(
        [&](int a) { return floor(clamp(field_.tiles.coordinate(a, agent.position[a]), 0, across(a) - 1)); });
    if (field_.clearances == nullptr) return;
    const Word<F> index = (call >> 16) * static_cast<u32>(field_.tiles.cells[0]) + (call & 0xffffU);
    const Mask<F> known = called_ && agent.active;
    clearance_ = select(known, to_float(look_up(field_.clearances, select(known, index, Word<F>(0U)))), clearance_);
  }

  // No wrapping, and no wall in earshot of its own call.
  DROVE_FN bool is_plain() const { return !field_.wraps && !any(clearance_ < static_cast<float>(field_.intensity)); }

  // What it would hear on the tile that is `east` and `north` tiles from its own. Nothing on a tile that a wall
  // touches, or in lanes that are not `wanted`.
  template <bool kPlain = false, class A>
  DROVE_FN Hearing<F> hear(A& agent, float east, float north, Mask<F> wanted) const {
    TileCoordinates place = tile_ + TileCoordinates::planar(east, north);
    if (!kPlain && field_.wraps)
      place = TileCoordinates::make([&](int a) { return place[a] - floor(place[a] / across(a)) * across(a); });
    const TileCoordinates local =
        TileCoordinates::make([&](int a) { return place[a] - static_cast<float>(window_.low[a]); });
    const auto is_within = [&](int a) { return to_word(local[a]) < static_cast<u32>(window_.extent(a)); };
    const Mask<F> known = wanted && is_within(0) && is_within(1);
    const Word<F> index = to_word(local[1]) * static_cast<u32>(window_.extent(0)) + to_word(local[0]);
    const Word<F> total = look_up_near(field_.loudness, index, known);
    const Word<F> loudness = select(total < kLoudest, total, Word<F>(kLoudest));
    const Mask<F> audible = !(loudness == 0U);

    const Word<F> own = to_word(own_strength<kPlain>(agent, place, audible && called_));
    const Word<F> callers = field_.callers != nullptr ? look_up_near(field_.callers, index, known) : Word<F>(0U);
    return {select(audible, loudness - own, Word<F>(0U)), callers - select(own == 0U, own, Word<F>(1U))};
  }

 private:
  using TileCoordinates = Vec<F, 2>;

  DROVE_FN float across(int axis) const { return static_cast<float>(field_.tiles.cells[axis]); }

  // How loud the listener's own call is on the tile `place`.
  template <bool kPlain, class A>
  DROVE_FN F own_strength(A& agent, const TileCoordinates& place, Mask<F> wanted) const {
    const TileCoordinates apart = TileCoordinates::make([&](int a) {
      const F direct = abs(place[a] - source_[a]);
      return !kPlain && field_.wraps ? min(direct, across(a) - direct) : direct;
    });
    const auto intensity = static_cast<float>(field_.intensity);
    Vec<F, 3> way = {{max(apart[0], apart[1]), place[0], place[1]}};  // The steps to the place, and the place.
    if (!kPlain && agent.has_large_stack) {
      const Mask<F> may_detour = wanted && way[0] > 1.0f && way[0] >= clearance_ && way[0] < intensity;
      agent.one_by_one(may_detour, way, [&](auto& one, Vec<float, 3>& lane) {
        const Tile source = Tile::unpacked(one.get(call_tile_));
        const Tile target = {static_cast<int>(lane[1]), static_cast<int>(lane[2])};
        lane[0] = static_cast<float>(field_.steps_between(source, target, static_cast<int>(lane[0])));
      });
    }
    return only(wanted, max(intensity - way[0], F(0.0f)));
  }

  const SoundField& field_;
  SoundWindow window_;
  Column<u32> call_tile_;
  TileCoordinates tile_, source_;
  Mask<F> called_;
  F clearance_ = kMaxIntensity;  // Of the tile that it called from.
};

}  // namespace drove::kernels
