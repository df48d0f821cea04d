// Head for the calls of its kind (Ackerman, Denizen Herding Behavior). host/core/rules/sound.cpp builds the field.
#pragma once

#include "kernels/rules/rule.h"
#include "kernels/rules/sound/listener.h"
#include "kernels/rules/sound/stages.h"

namespace drove::kernels {

struct Goal;

struct Sound : Rule {
  static constexpr const char* kName = "sound";
  static constexpr int kMostTilesAcross = 65535;  // `call_tile` has 16 bits for each coordinate.
  using Stages = TypeList<BuildSound, FloodSound, SumSound>;

  enum class Grouping { kLoose, kTight };
  Grouping grouping = Grouping::kLoose;
  float tile = 1, level = 0;
  int intensity = 1, tendency = 1, memory = 1;
  Column<u32> call_tile;  // Where the agent was when the field was built, so that it can leave out its own call.
  SoundField field;

  void configure(Keys& keys) {
    tile = keys.number({"tile", "m", keys.setting().sight, kPositive});
    intensity = keys.whole_number({"intensity", "tiles", 10, {1, kMaxIntensity}});
    tendency = keys.whole_number({"tendency", "steps", 1, {1, 1e6}});
    level = keys.number({"level", "", 0, kNotNegative});
    grouping = keys.choice<Grouping>("grouping", {"loose", "tight"});
    memory = max(keys.whole_number({"memory", "steps", 1, {0, 1e6}}), 1);
    if (keys.setting().dimensions == 3) keys.refuse("", "sound spreads over the ground; remove it from a 3D world");
  }

  void declare(Needs& needs) {
    call_tile = needs.column<u32>({.name = "call_tile", .initial = kNone, .shown = Shown::kNowhere, .order = 5});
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
      // With a goal it listens on every step, because Goal halts it while `to_rejoin` points away from the goal.
      const bool has_goal = agent.species.template get<Goal>().on;
      const auto listens = agent.active && (notes.heeds || typename A::Bool(has_goal));
      if (any(listens)) agent.to_rejoin = listen(agent, listens, draw.words[1]);
    }
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    return only(notes.heeds, agent.to_rejoin);
  }

 private:
  // The direction to the loudest of the 8 tiles around, or zero if it hears enough already. `turn` is a random word
  // that breaks ties.
  template <class A, class F = typename A::Real>
  DROVE_FN Vec<F, 2> listen(A& agent, Mask<F> listens, Word<F> turn) const {
    const Listener<F> listener(agent, field, call_tile);
    const Hearing<F> here = listener.hear(agent, 0, 0, listens);
    const F wanted = grouping == Grouping::kTight ? to_float(here.callers) * level : F(level);
    const Mask<F> drawn =
        listens && !(here.loudness == 0U) && (Mask<F>(level == 0) || to_float(here.loudness) < wanted);
    auto way = Vec<F, 2>::zero();
    if (!any(drawn)) return way;

    // A score is the loudness, followed by 3 bits of tie-break. Starting at 7 means that a silent tile never wins.
    Word<F> best = 7U;
    const auto try_side = [&]<bool kPlain>(int side, std::bool_constant<kPlain>) {
      const auto east = static_cast<float>(east_of(side));
      const auto north = static_cast<float>(east_of(side + 6));
      const Word<F> loudness = listener.template hear<kPlain>(agent, east, north, drawn).loudness;
      const Word<F> score = loudness << 3 | ((turn + static_cast<u32>(side)) & 7U);
      const float scale = side % 2 == 0 ? 1 : 0.70710678f;
      way = select(best < score, Vec<F, 2>::planar(east * scale, north * scale), way);
      best = select(best < score, score, best);
    };
    // Unrolling lets the 8 sides share most of their arithmetic. With walls, it would also copy the flood 8 times.
    if (listener.is_plain()) {
      DROVE_UNROLL
      for (int side = 0; side < 8; ++side) try_side(side, std::true_type());
    } else {
      DROVE_NO_UNROLL
      for (int side = 0; side < 8; ++side) try_side(side, std::false_type());
    }
    return way;
  }

  // The step along x, -1, 0 or 1, of a side. Sides count counterclockwise from east. The constant is a table of those
  // steps plus one, with 2 bits for each.
  static DROVE_FN int east_of(int side) { return (0x901a >> (side % 8 * 2) & 3) - 1; }
};

}  // namespace drove::kernels
