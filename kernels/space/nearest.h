// Finds the nearest agent of some species within a radius. Ties go to the lower id, so the result is the same whether
// the main grid or the coarse one is searched.
#pragma once

#include "kernels/rules/needs.h"
#include "kernels/step/step.h"

namespace drove::kernels {

template <class F, int D>
class Nearest {
 public:
  // The lanes hold the agents from index `first` on. None of them finds itself.
  DROVE_FN Nearest(const Step& step, u32 first, const Vec<F, D>& position, Mask<F> active, u64 species, float radius)
      : step_(step), self_(Lanes<F>::count_from(first)), species_(species), square_(radius * radius) {
    const u64 few = species & step.coarse.species;
    if (few != 0) search_coarse_grid(position, active, radius);
    if (few != species) search_grid(position, active, radius);
    found_ = active && !(index_ == kNone);
  }

  DROVE_FN Mask<F> found() const { return found_; }
  // The radius, where nobody was found.
  DROVE_FN F distance() const { return sqrt(square_); }
  DROVE_FN Vec<F, D> direction() const { return only(found_ && !is_zero(offset_), offset_ * (1.0f / distance())); }
  // `table[s]`, where s is the species of the agent that was found.
  DROVE_FN F of_species(const float* table) const {
    const bool one_species = (species_ & (species_ - 1)) == 0;
    return one_species ? F(table[lowest_bit(species_)]) : look_up(table, look_up(step_.now.columns[kSpecies], index()));
  }
  DROVE_FN Vec<F, D> velocity() const {
    return Vec<F, D>::make([&](int a) { return look_up(step_.now.bodies + D + a, index() * u32{2 * D}); });
  }

 private:
  DROVE_FN Word<F> index() const { return select(found_, index_, Word<F>(0U)); }
  DROVE_FN bool is_sought(u32 other) const { return is_among(species_, step_.now.species(other)); }

  DROVE_FN void consider(u32 other, const Vec<F, D>& offset) {
    const F square = dot(offset, offset);
    const Word<F> id = step_.now.columns[kId][other];
    const Mask<F> better = (square < square_ || (square == square_ && id < id_)) && !(self_ == other);
    square_ = select(better, square, square_);
    offset_ = select(better, offset, offset_);
    id_ = select(better, id, id_);
    index_ = select(better, Word<F>(other), index_);
  }

  // Searches within `reach`, and doubles it up to `radius` for the lanes that have found nobody. The nearest agent is
  // usually much closer than `radius`.
  template <class Visit>
  DROVE_FN void search(const Grid& grid, const Vec<F, D>& position, Mask<F> waiting, float reach, float radius,
                       const Visit& visit) {
    for (; any(waiting); reach *= 2) {
      walk(grid, position, waiting, min(reach, radius), Images::kAll, visit);
      if (reach >= radius) return;
      waiting = waiting && !(square_ < reach * reach);
    }
  }

  // Splits the lanes into groups that lie within one cell of each other, and searches once for each group.
  DROVE_FN void search_coarse_grid(const Vec<F, D>& position, Mask<F> waiting, float radius) {
    const CoarseGrid& coarse = step_.coarse;
    const bool seeks_all = (coarse.species & ~species_) == 0;
    const float cell = 1 / coarse.grid.axes[1].cells_per_meter;
    while (any(waiting)) {
      const auto apart = Vec<F, D>::make([&](int a) { return position[a] - first_of(position[a], waiting); });
      const Mask<F> group = waiting && !(dot(apart, apart) > cell * cell);
      search(coarse.grid, position, group, 0.75f * cell, radius, [&](u32 begin, u32 end, const auto& center) {
        for (u32 k = begin; k < end; ++k) {
          const CoarseEntry other = coarse.members[k];
          if (seeks_all || is_sought(other.index)) consider(other.index, Vec<F, D>::from(other.position) - center);
        }
      });
      waiting = waiting && !group;
    }
  }

  DROVE_FN void search_grid(const Vec<F, D>& position, Mask<F> active, float radius) {
    const float reach = 2 / step_.grid.axes[0].cells_per_meter;
    search(step_.grid, position, active, reach, radius, [&](u32 begin, u32 end, const auto& center) {
      for (u32 other = begin; other < end; ++other) {
        const Vec<F, D> offset = broadcast_body<F, D>(step_.now.record<D>(other)).position - center;
        if (any(dot(offset, offset) <= square_) && is_sought(other)) consider(other, offset);
      }
    });
  }

  const Step& step_;
  Word<F> self_;
  u64 species_;
  F square_;
  Vec<F, D> offset_ = Vec<F, D>::zero();
  Word<F> id_ = 0U;  // Starts at 0 so that an agent exactly at the radius loses the tie, and is not found.
  Word<F> index_ = kNone;
  Mask<F> found_;
};

template <class A>
DROVE_FN auto nearest(const A& agent, const Search& search) {
  return Nearest<typename A::Real, A::kDimensions>(agent.step, agent.index, agent.position, agent.active,
                                                   search.species(), search.distance());
}

}  // namespace drove::kernels
