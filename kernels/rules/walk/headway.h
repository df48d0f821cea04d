// The free distance ahead of a walker. Its heading depends on all its neighbors, so this takes a second look at them.
#pragma once

#include "kernels/step/agent.h"

namespace drove::kernels {

template <class F>
class Headway {
 public:
  // During the first look. It keeps the neighbors while it has room, which saves finding them again.
  DROVE_FN void remember(const Agent<F, 2>& agent, const KnownNeighbor<F, 2>& other, F contact) {
    if (count_ < kRoom) kept_[count_] = blocker(agent, other, contact);
    ++count_;
  }

  // `for_each_neighbor(visit)` must call `visit(other, contact)` as the first look did.
  template <class ForEach>
  DROVE_FN F along(const Vec<F, 2>& heading, const Agent<F, 2>& agent, const ForEach& for_each_neighbor) const {
    F least = kFarthest;
    const auto consider = [&](const Blocker& one) {
      const Mask<F> is_in_way = dot(heading, one.offset) >= 0.0f && abs(cross(heading, one.offset)) <= one.contact;
      least = select(is_in_way, min(least, one.gap), least);
    };
    if (count_ <= kRoom) {
      DROVE_NO_UNROLL
      for (int k = 0; k < count_; ++k) consider(kept_[k]);
    } else {
      for_each_neighbor([&](const KnownNeighbor<F, 2>& other, F contact) { consider(blocker(agent, other, contact)); });
    }
    return least;
  }

 private:
  // A SIMD vector meets the neighbors of all its lanes. A GPU thread stays within the stack that it gets anyway.
  static constexpr int kRoom = Lanes<F>::kWidth > 1 ? 128 : 28;

  struct alignas(16) alignas(F) Blocker {
    Vec<F, 2> offset;
    F contact;  // The distance at which the two bodies touch.
    F gap;      // Between the bodies.
  };

  static DROVE_FN Blocker blocker(const Agent<F, 2>& agent, const KnownNeighbor<F, 2>& other, F contact) {
    Mask<F> blocks = other.seen;
    // Of two on the same point, the lower id goes first.
    if (any(blocks && !other.is_apart())) blocks = blocks && (other.is_apart() || other.id() < agent.id());
    return {other.offset, contact, select(blocks, other.distance - contact, F(kFarthest))};
  }

  int count_ = 0;
  Blocker kept_[kRoom];
};

}  // namespace drove::kernels
