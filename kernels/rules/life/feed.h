// The stage that adds what an agent has grazed or caught in this step to its reserve.
#pragma once

#include "kernels/rules/graze/graze.h"
#include "kernels/rules/hunt.h"
#include "kernels/space/within.h"

namespace drove::kernels {

// It runs after Bite and before Regrow. `R` is Life, which lists this stage.
template <class R>
struct Feed : PerAgent {
  u64 eaters;  // The species that have a life, and graze or catch.

  template <class F, int D>
  DROVE_FN Mask<F> concerns(const Step& step, u32 first) const {
    return is_among(eaters, step.now.species<F>(first));
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const BasicAgent<float, D> agent = as_it_began<D>(step, index);
    if (step.keys[index] == kNone) return;  // It has left the world, or is a ghost.
    const R& life = agent.species.template get<R>().rule;
    const float gained = mad(life.from_food, grazed(agent), life.from_prey * static_cast<float>(catches(agent)));
    agent.set(life.reserve, min(float_from(step.next.columns[life.reserve.index][index]) + gained, life.full));
  }

 private:
  template <int D>
  static DROVE_FN BasicAgent<float, D> as_it_began(const Step& step, u32 index) {
    return {step, step.now.species(index), index, true, step.now.body<float, D>(index)};
  }

  // In square meters. Where a cell's food does not suffice, all who bite there get the same share of their bite.
  template <class A>
  static DROVE_FN float grazed(const A& agent) {
    const auto& graze = agent.species.template get<Graze>();
    if (!graze.on) return 0;
    const Food& food = graze.rule.food;
    const u32 cell = food.raster.index({{agent.position[0], agent.position[1]}});
    const auto wanted = static_cast<float>(food.bites[cell]);
    const float share = wanted > 0 ? min(food.levels[cell] * FixedSum::kOne / wanted, 1.0f) : 0;
    return share * static_cast<float>(food.bite_of(graze.rule.rate * agent.step.dt)) /
           (FixedSum::kOne * food.cells_per_square_meter());
  }

  // The prey decides who has caught it, and may belong to another rank. So the hunter works out what each prey around
  // it has decided.
  template <int D>
  static DROVE_FN u32 catches(const BasicAgent<float, D>& hunter) {
    const auto& hunt = hunter.species.template get<Hunt>();
    if (!hunt.on || hunt.rule.catch_distance == 0) return 0;
    u32 count = 0;
    for_each_within(hunter.step, hunter.position, Hunt::kMargin * hunt.rule.catch_distance,
                    [&](u32 other, const Vec<float, D>& /*offset*/) {
                      if (!is_among(hunt.rule.prey, hunter.step.now.species(other))) return;
                      count += Hunt::captor_of(as_it_began<D>(hunter.step, other)) == hunter.index ? 1 : 0;
                    });
    return count;
  }
};

}  // namespace drove::kernels
