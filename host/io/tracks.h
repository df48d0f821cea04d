// Converts a table's rows to agents: one for each row, or one for each animal's track.
#pragma once

#include "core/scenario/description.h"

namespace drove {

struct TableRows {
  AgentTable table;           // With each row's id as a label, if there is that column.
  std::vector<double> times;  // Empty without that column; NaN where unreadable.
  std::optional<double> chosen_time;
};

AgentTable agents_of(TableRows rows);

}  // namespace drove
