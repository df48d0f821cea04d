// Finds the nearest agent of some species within a radius. It first looks close by, where that agent usually is: in the
// coarse grid for a rare species, and otherwise in the main grid. If it finds nobody there, it goes through the boxes
// of presence.h. Ties go to the lower id, so the result does not depend on which of these found it.
#pragma once

#include "kernels/rules/needs.h"
#include "kernels/space/lane_groups.h"
#include "kernels/step/path.h"

namespace drove::kernels {

template <class F, int D>
class Nearest {
 public:
  // The lanes hold the agents from index `first` on. None of them finds itself, or anyone behind a wall that stops the
  // species `walled`, which may be kNone.
  DROVE_FN Nearest(const Step& step, u32 first, const Vec<F, D>& position, Mask<F> active, u64 species, float radius,
                   u32 walled = kNone)
      : step_(step),
        position_(position),
        active_(active),
        walled_(D == 2 && !step.walls.is_empty() ? walled : kNone),
        self_(Lanes<F>::count_from(first)),
        species_(species),
        square_(radius * radius) {
    const u64 rare = species & step.coarse.species;
    float reach = radius;
    if (rare != 0) {
      reach = min(reach, CoarseGrid::kReach * step.coarse.grid.axes[1].meters_per_cell);
      search_coarse_grid(position, active, reach);
    }
    if (rare != species) {
      reach = min(reach, 0.5f * step.grid.axes[1].meters_per_cell);
      walk(step.grid, position, active, reach, Images::kAll,
           [&](u32 begin, u32 end, const auto& center) { search_range(begin, end, center, active); });
    }
    if (species != 0 && reach < radius) search_far(position, active && !(square_ < reach * reach), radius);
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

  DROVE_FN Word<F> id() const { return id_; }
  // In `Step::now`, or 0 where nobody was found.
  DROVE_FN Word<F> index() const { return select(found_, index_, Word<F>(0U)); }

 private:
  DROVE_FN bool is_sought(u32 other) const { return is_among(species_, step_.now.species(other)); }

  DROVE_FN void consider(u32 other, const Vec<F, D>& offset) {
    const F square = dot(offset, offset);
    const Word<F> id = step_.now.columns[kId][other];
    Mask<F> better = (square < square_ || (square == square_ && id < id_)) && !(self_ == other);
    if (walled_ != kNone) better = better && !is_behind_wall(step_, walled_, better && active_, position_, offset);
    square_ = select(better, square, square_);
    offset_ = select(better, offset, offset_);
    id_ = select(better, id, id_);
    index_ = select(better, Word<F>(other), index_);
  }

  DROVE_FN void search_coarse_grid(const Vec<F, D>& position, Mask<F> active, float reach) {
    const CoarseGrid& coarse = step_.coarse;
    const bool seeks_all = (coarse.species & ~species_) == 0;
    in_groups(position, active, coarse.grid.axes[1].meters_per_cell, [&](Mask<F> group) {
      walk(coarse.grid, position, group, reach, Images::kAll, [&](u32 begin, u32 end, const auto& center) {
        DROVE_NO_UNROLL
        for (u32 k = begin; k < end; ++k) {
          const CoarseEntry other = coarse.members[k];
          if (seeks_all || is_sought(other.index)) consider(other.index, Vec<F, D>::from(other.position) - center);
        }
      });
    });
  }

  DROVE_FN void search_range(u32 begin, u32 end, const Vec<F, D>& center, Mask<F> lanes) {
    DROVE_NO_UNROLL
    for (u32 first = begin; first < end; first += Lanes<F>::kWidth) {
      const Mask<F> sought = is_among(species_, step_.now.species<F>(first)) && Lanes<F>::count_from(first) < end;
      for_each_index(sought, first, [&](u32 other) {
        const Vec<F, D> offset = broadcast_body<F, D>(step_.now.record<D>(other)).position - center;
        if (any(lanes && dot(offset, offset) <= square_)) consider(other, offset);
      });
    }
  }

  // In a wrapping world, each digit of `image` in base 3 is the side on which one axis is searched: 0, 1 or -1.
  DROVE_FN void search_far(const Vec<F, D>& position, Mask<F> waiting, float radius) {
    const int images = !any(waiting) ? 0 : !step_.grid.wraps ? 1 : D == 2 ? 9 : 27;
    DROVE_NO_UNROLL
    for (int image = 0; image < images; ++image) {
      Mask<F> lanes = waiting;
      Vec<F, D> center = position;
      DROVE_UNROLL
      for (int a = 0, digits = image; a < D; ++a, digits /= 3) {
        if (digits % 3 == 0) continue;
        const int side = digits % 3 == 1 ? 1 : -1;
        lanes = lanes && reaches_side(step_.grid.axes[a], position[a], radius, side);
        center[a] = seen_from_side(step_.grid.axes[a], position[a], lanes, side);
      }
      in_groups(center, lanes, radius, [&](Mask<F> group) { search_boxes(center, group, radius); });
    }
  }

  DROVE_FN void search_boxes(const Vec<F, D>& center, Mask<F> lanes, float radius) {
    const Grid& grid = step_.grid;
    Descent<D> descent(grid, center, lanes, radius);
    for (bool more = true; more;) {
      const Box<D> box = descent.box();
      if (any(lanes && square_to(grid, box, center) <= square_) && step_.presence.may_hold(box, species_)) {
        if (box.level > 0) {
          descent.enter();
          continue;
        }
        for_each_row(grid, box, [&](u32 begin, u32 end) { search_range(begin, end, center, lanes); });
      }
      more = descent.skip();
    }
  }

  const Step& step_;
  const Vec<F, D>& position_;
  Mask<F> active_;
  u32 walled_;
  Word<F> self_;
  u64 species_;
  F square_;
  Vec<F, D> offset_ = Vec<F, D>::zero();
  Word<F> id_ = 0U;  // Starts at 0 so that an agent exactly at the radius loses the tie, and is not found.
  Word<F> index_ = kNone;
  Mask<F> found_;
};

template <class A>
DROVE_FN auto nearest(const A& agent, const Search& search, u32 walled) {
  return Nearest<typename A::Real, A::kDimensions>(agent.step, agent.index, agent.position, agent.active,
                                                   search.species(), search.distance(), walled);
}

template <class A>
DROVE_FN auto nearest(const A& agent, const Search& search) {
  return nearest(agent, search, agent.species.sees_through_walls ? kNone : agent.species_index);
}

}  // namespace drove::kernels
