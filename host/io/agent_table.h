// Tables of agents: reading people's, and writing drove's own.
#pragma once

#include "core/scenario/model.h"
#include "io/text.h"

namespace drove {

AgentTable read_agent_table(const TableRequest& request, const Georeference& georeference);
AgentTable parse_agent_table(const Text& text, const TableRequest& request, const Georeference& georeference);

inline constexpr std::array kOwnColumns = {"id", "species", "x", "y", "z", "vx", "vy", "vz"};
// The fields that follow them, where a world has them.
inline constexpr std::array kOwnFields = {kernels::kEnergy, kernels::kFear, kernels::kLeading, kernels::kWaypoint,
                                          kernels::kPlace};

std::string table_header(const Model& model);
std::string table_rows(const Model& model, const RowsView& rows, int threads);

}  // namespace drove
