// Reads agents from users' delimited text tables, and writes them in drove's own CSV format.
#pragma once

#include "core/scenario/model.h"
#include "io/text.h"

namespace drove {

// Whether its name says that it holds layers of features, and not text.
bool is_vector_file(const std::filesystem::path& path);

AgentTable read_agent_table(const TableRequest& request, const Georeference& georeference);
AgentTable parse_agent_table(const Text& text, const TableRequest& request, const Georeference& georeference);

// The first columns of a table that drove writes. The world's columns that are marked `in_tables` follow.
inline constexpr std::array kOwnColumns = {"id", "species", "x", "y", "z", "vx", "vy", "vz"};

// The header line and the data lines of that CSV format.
std::string table_header(const Model& model);
std::string table_rows(const Model& model, const RowsView& rows, int threads);

}  // namespace drove
