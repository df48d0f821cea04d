// The starting values of the per-agent state that rules keep.
#pragma once

#include "core/scenario/model.h"
#include "core/scenario/section_keys.h"

namespace drove {

// Reads the table `start` of a rule, which gives starting values for the rule's columns.
void read_starting_state(Model& model, u32 species, const char* rule, Section& section);
// Gives a new agent the values that `start` or the columns' declarations ask for. Its id and species must be set.
// The columns in `kept` are left alone, for an agent that lived before its rule was switched on.
void start_own_state(const Model& model, Rows& rows, size_t row, const ColumnSet* kept = nullptr);

}  // namespace drove
