#include <fmt/compile.h>

#include "core/fail.h"
#include "io/agent_table.h"
#include "kernels/cpu/threads.h"

namespace drove {
namespace {

// Numbers are written with the fewest digits that parse back to the same bits.
void write_row(fmt::memory_buffer& text, const Model& model, const std::vector<std::string>& names,
               const RowsView& rows, size_t row) {
  const auto out = fmt::appender(text);
  const u32 id = rows.word(kernels::kId, row);
  const u32 species = rows.word(kernels::kSpecies, row);
  const std::string* label = model.label(species, id);
  const Coordinates position = model.position(rows, row);
  const float* velocity = rows.velocity(row);
  fmt::format_to(out, FMT_COMPILE("{},{},{},{},{},{},{},{}"), label != nullptr ? csv_text(*label) : std::to_string(id),
                 names[species], position[0], position[1], position[2], velocity[0], velocity[1],
                 rows.dimensions == 3 ? velocity[2] : 0.0f);
  for (const ColumnInfo& info : model.columns) {
    if (!info.in_tables) continue;
    if (info.is_real) {
      fmt::format_to(out, FMT_COMPILE(",{}"), rows.real(info.index, row));
    } else {
      fmt::format_to(out, FMT_COMPILE(",{}"), rows.word(info.index, row));
    }
  }
  text.push_back('\n');
}

}  // namespace

std::string table_header(const Model& model) {
  std::vector<std::string> names(kOwnColumns.begin(), kOwnColumns.end());
  for (const ColumnInfo& info : model.columns) {
    if (info.in_tables) names.emplace_back(info.name);
  }
  return fmt::format("{}\n", fmt::join(names, ","));
}

std::string table_rows(const Model& model, const RowsView& rows, int threads) {
  constexpr u32 kPiece = 4096;
  std::vector<std::string> names = model.species_names();
  for (std::string& name : names) name = csv_text(name);
  std::vector<fmt::memory_buffer> pieces(rows.count / kPiece + 1);
  kernels::for_each_piece(threads, static_cast<u32>(rows.count), kPiece, [&](u32 begin, u32 end) {
    for (u32 row = begin; row < end; ++row) write_row(pieces[begin / kPiece], model, names, rows, row);
  });
  std::string text;
  for (const fmt::memory_buffer& piece : pieces) text.append(piece.data(), piece.size());
  return text;
}

}  // namespace drove
