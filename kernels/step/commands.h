// Applies World::push and World::take_over.
#pragma once

#include "kernels/step/agent.h"

namespace drove::kernels {

// The host's vector where the agent has a command of this kind, and `otherwise` elsewhere. The world must have the
// columns of commands.
template <class F, int D>
DROVE_FN Vec<F, D> commanded(const Agent<F, D>& agent, CommandKind kind, const Vec<F, D>& otherwise) {
  const auto vector = Vec<F, D>::make([&](int a) { return agent.get(Column<float>{kCommandVector + a}); });
  return select(agent.get(Column<u32>{kCommand}) == static_cast<u32>(kind), vector, otherwise);
}

}  // namespace drove::kernels
