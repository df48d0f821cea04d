#include "cli/files/final_state.h"

#include "cli/files/feature_file.h"
#include "core/front_end.h"
#include "io/agent_table.h"

namespace drove::cli {
namespace {

void write_own_table(const World& world, const Model& model, const std::filesystem::path& path) {
  OutputFile file(path);
  file.write(table_header(model));
  read_agents_by_id(world,
                    [&](const RowsView& rows) { file.write(table_rows(model, rows, options_of(world).threads)); });
  file.commit();
}

void write_point_layer(const World& world, const Model& model, const std::filesystem::path& path) {
  const bool has_labels = std::ranges::any_of(
      model.species, [](const SpeciesModel& one) { return one.table && !one.table->labels.empty(); });
  FeatureLayer layer = agent_layer(has_labels, model.dimensions());
  add_motion_fields(layer);
  for (const ColumnInfo& info : model.columns) {
    if (info.in_tables)
      layer.fields.emplace_back(info.name, info.is_real ? FeatureLayer::Type::kReal : FeatureLayer::Type::kWhole);
  }
  FeatureFile file(path, layer, model.georeference, "");
  const std::vector<std::string> names = model.species_names();
  read_agents_by_id(world, [&](const RowsView& rows) {
    std::vector<Coordinates> places(rows.count);
    for (size_t row = 0; row < rows.count; ++row) places[row] = model.position(rows, row);
    file.convert(places);
    for (size_t row = 0; row < rows.count; ++row) {
      const u32 id = rows.word(kernels::kId, row);
      const u32 species = rows.word(kernels::kSpecies, row);
      const std::string* label = model.label(species, id);
      const std::string text = label != nullptr ? *label : std::to_string(id);
      std::vector<FeatureWriter::Cell> cells = {has_labels ? FeatureWriter::Cell(text) : static_cast<double>(id),
                                                names[species]};
      add_motion_cells(places[row], {rows.velocity(row), static_cast<size_t>(rows.dimensions)}, cells);
      for (const ColumnInfo& info : model.columns) {
        if (info.in_tables)
          cells.emplace_back(info.is_real ? as_written(rows.real(info.index, row)) : rows.word(info.index, row));
      }
      file.writer().add_point(places[row], cells);
    }
  });
  file.commit();
}

}  // namespace

void write_final_state(const World& world, const std::filesystem::path& path) {
  const std::shared_ptr<const Model> model = model_of(world);
  (format_of(path, kFeatureEndings) == ".csv" ? write_own_table : write_point_layer)(world, *model, path);
}

}  // namespace drove::cli
