// Converts a table's rows to agents: one for each row, or one for each animal's track.
#pragma once

#include "io/tables/times.h"

namespace drove {

struct TableRows {
  AgentTable table;  // With each row's id as a label, if there is that column.
  TimeCells time;    // Empty without an id and a time.
};

AgentTable agents_of(TableRows rows, const TableRequest& request);

}  // namespace drove
