#include "io/hdf5/recording.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/front_end.h"
#include "core/limits.h"

namespace drove {
namespace {

constexpr size_t kTraits = 5;

template <class Container>
std::vector<double> numbers(const Container& values) {
  return {values.begin(), values.end()};
}

template <class T>
void write_raster(Hdf5Writer& file, const std::string& name, const Extent& extent, const std::vector<T>& values) {
  file.array(name, values, extent.columns, true);
  file.attribute(name, "columns", std::vector<u32>(1, extent.columns));
  file.attribute(name, "origin", numbers(extent.origin));
  file.attribute(name, "cell_size", numbers(extent.cell_size));
}

template <class T>
std::vector<T> read_raster(const Hdf5Reader& file, const std::string& name, Extent& extent) {
  const double columns = file.attribute(name, "columns", 1)[0];
  if (!(columns >= 1 && columns * static_cast<double>(file.rows(name)) <= limits::kRasterCells))
    file.refuse_damaged(name);
  extent = {static_cast<int>(columns), static_cast<int>(file.rows(name))};
  std::ranges::copy(file.attribute(name, "origin", 2), extent.origin.begin());
  std::ranges::copy(file.attribute(name, "cell_size", 2), extent.cell_size.begin());
  if (!extent.is_plausible()) file.refuse_damaged(name);
  return file.read_all<T>(name, extent.columns);
}

void write_labels(Hdf5Writer& file, const Model& model) {
  std::vector<u32> ids;
  std::vector<std::string> labels;
  for (const SpeciesModel& species : model.species) {
    for (u32 row = 0; species.table && row < species.table->labels.size(); ++row) {
      ids.push_back(species.first_id + row);
      labels.push_back(species.table->labels[row]);
    }
  }
  if (ids.empty()) return;
  file.array("labels/id", ids);
  file.texts("labels/text", labels);
}

// The rest of what pictures show. A recording from an earlier release has none of it.
void write_scenery(Hdf5Writer& file, const Backdrop& backdrop) {
  std::vector<double> table;
  std::vector<float> vertices;
  for (const Backdrop::Outline& outline : backdrop.outlines) {
    table.insert(table.end(),
                 {static_cast<double>(outline.kind), outline.height, static_cast<double>(outline.vertices.size())});
    for (const kernels::Point& vertex : outline.vertices) vertices.insert(vertices.end(), {vertex[0], vertex[1]});
  }
  file.array("picture/outlines", table, 3, true);
  file.array("picture/vertices", vertices, 2, true);
  std::vector<float> costs;
  for (const Backdrop::Species& one : backdrop.species) costs.push_back(one.look.energy_per_meter);
  file.array("picture/energy_per_meter", costs);
  const Viewpoint& view = backdrop.viewpoint;
  std::vector<double> settings = {backdrop.has_edges ? 1.0 : 0.0, view.yaw.value_or(NAN), view.pitch.value_or(NAN),
                                  view.distance.value_or(NAN)};
  settings.insert(settings.end(), view.target.begin(), view.target.end());
  file.array("picture/settings", settings);
  if (backdrop.drape.rgba.empty()) return;
  file.array("picture/drape", backdrop.drape.rgba, size_t{4} * backdrop.drape.columns, true);
  file.attribute("picture/drape", "columns", std::vector<u32>(1, backdrop.drape.columns));
}

void read_scenery(const Hdf5Reader& file, Backdrop& backdrop) {
  const std::vector<double> table = file.read_all<double>("picture/outlines", 3);
  const std::vector<float> vertices = file.read_all<float>("picture/vertices", 2);
  const auto is_finite = [](double x) { return std::abs(x) < kernels::kFarthest; };
  if (!std::ranges::all_of(table, is_finite) || !std::ranges::all_of(vertices, is_finite))
    file.refuse_damaged("picture/outlines");
  for (size_t row = 0, next = 0; row < table.size(); row += 3) {
    if (table[row] < 0 || table[row] > static_cast<double>(Backdrop::Outline::Kind::kSource) || table[row + 2] < 1 ||
        2 * table[row + 2] > static_cast<double>(vertices.size() - next))
      file.refuse_damaged("picture/outlines");
    Backdrop::Outline outline = {
        static_cast<Backdrop::Outline::Kind>(table[row]), static_cast<float>(table[row + 1]), {}};
    for (; outline.vertices.size() < static_cast<size_t>(table[row + 2]); next += 2)
      outline.vertices.push_back(kernels::Point::from(&vertices[next]));
    backdrop.outlines.push_back(std::move(outline));
  }
  const std::vector<float> costs = file.read<float>("picture/energy_per_meter", 0, backdrop.species.size());
  for (size_t k = 0; k < costs.size(); ++k) backdrop.species[k].look.energy_per_meter = costs[k];
  const std::vector<double> settings = file.read_all<double>("picture/settings");
  if (settings.size() < 4 || settings.size() > 7) file.refuse_damaged("picture/settings");
  const auto given = [&](size_t k) { return is_finite(settings[k]) ? std::optional(settings[k]) : std::nullopt; };
  backdrop.has_edges = settings[0] != 0;
  backdrop.viewpoint = {given(1), given(2), given(3), {settings.begin() + 4, settings.end()}};
  if (!file.has("picture/drape")) return;
  const double columns = file.attribute("picture/drape", "columns", 1)[0];
  if (!(columns >= 1 && columns * static_cast<double>(file.rows("picture/drape")) <= limits::kRasterCells))
    file.refuse_damaged("picture/drape");
  backdrop.drape = {static_cast<int>(columns), static_cast<int>(file.rows("picture/drape")),
                    file.read_all<std::uint8_t>("picture/drape", 4 * static_cast<size_t>(columns))};
}

}  // namespace

void write_terrain(Hdf5Writer& file, const Terrain& terrain) {
  write_raster(file, "terrain", terrain.extent, terrain.given_heights());
}

Terrain read_terrain(const Hdf5Reader& file) {
  Terrain terrain;
  terrain.heights = read_raster<float>(file, "terrain", terrain.extent);
  return terrain;
}

void write_recording_header(Hdf5Writer& file, const Model& model) {
  const Backdrop backdrop = backdrop_of(model);
  file.attribute("/", "drove_version", version());
  file.attribute("/", "dimensions", std::vector<u32>(1, model.dimensions()));
  file.attribute("/", "dt", std::vector{model.dt});
  file.attribute("/", "origin", numbers(model.origin));
  file.attribute("/", "size", numbers(model.size));
  file.text("scenario", scenario_from(*model.description).to_toml());
  file.text("crs", model.georeference.wkt);
  file.attribute("crs", "from_world", numbers(model.georeference.to_crs));

  std::vector<double> traits;
  for (const Backdrop::Species& one : backdrop.species) {
    traits.insert(traits.end(), {static_cast<double>(one.count), one.sight, one.max_speed,
                                 static_cast<double>(one.look.shape), one.look.length});
  }
  file.texts("species/name", model.species_names());
  file.array("species/traits", traits, kTraits);
  file.attribute("species/traits", "columns", "count, sight (m), max_speed (m/s), shape, length (m)");
  write_labels(file, model);

  if (model.terrain) write_terrain(file, *model.terrain);
  if (!backdrop.obstacles.empty()) write_raster(file, "obstacles", backdrop.obstacle_extent, backdrop.obstacles);
  write_scenery(file, backdrop);
}

Recording::Recording(const std::filesystem::path& path) : path_(absolute(path)), file_(hdf5(path).open(path)) {
  file_->expect(kRecordingFormat);
  frames_ = file_->read_all<FrameEntry>("frames");
}

Frame Recording::read(size_t index) const {
  if (index >= frames_.size()) bad_input("there is no frame {}; the recording has {}", index, frames_.size());
  const size_t first = frames_[index].first;
  const size_t count = frames_[index].count;
  return {file_->read<u32>("agents/id", first, count),
          file_->read<u32>("agents/species", first, count),
          file_->read<double>("agents/position", first, count, 3),
          file_->read<float>("agents/velocity", first, count, 3),
          file_->read<float>("agents/energy", first, count),
          file_->has("agents/fear") ? file_->read<float>("agents/fear", first, count) : std::vector<float>()};
}

std::vector<std::string> Recording::own_columns() const {
  constexpr std::array kInFrame = {"id", "species", "position", "velocity", "energy", "fear"};
  std::vector<std::string> names = file_->members("agents");
  std::erase_if(names, [&](const std::string& name) { return std::ranges::count(kInFrame, name) > 0; });
  return names;
}

Georeference Recording::georeference() const {
  Georeference georeference = {crs()};
  std::ranges::copy(file_->attribute("crs", "from_world", 6), georeference.to_crs.begin());
  return georeference;
}

std::map<u32, std::string> Recording::labels() const {
  std::map<u32, std::string> labels;
  if (!file_->has("labels/id")) return labels;
  const std::vector<std::string> texts = file_->texts("labels/text");
  const std::vector<u32> ids = file_->read<u32>("labels/id", 0, texts.size());
  for (size_t k = 0; k < ids.size(); ++k) labels[ids[k]] = texts[k];
  return labels;
}

int Recording::dimensions() const { return file_->attribute("/", "dimensions", 1)[0] == 3 ? 3 : 2; }

Coordinates Recording::size() const {
  const std::vector<double> size = file_->attribute("/", "size", 3);
  return {size[0], size[1], size[2]};
}

Backdrop Recording::backdrop() const {
  Backdrop backdrop;
  backdrop.dimensions = dimensions();
  std::ranges::copy(file_->attribute("/", "origin", 3), backdrop.origin.begin());
  backdrop.size = size();
  const std::vector<std::string> names = species();
  if (names.size() > kernels::kMaxSpecies) file_->refuse_damaged("species/name");
  for (size_t k = 0; k < names.size(); ++k) {
    const std::vector<double> traits = file_->read<double>("species/traits", k, 1, kTraits);
    if (!(traits[0] >= 0 && traits[0] <= limits::kAgents && traits[3] >= 0 && traits[3] <= 2))
      file_->refuse_damaged("species/traits");
    const Look look = {static_cast<Look::Shape>(traits[3]), static_cast<float>(traits[4])};
    backdrop.species.push_back(
        {names[k], static_cast<u32>(traits[0]), static_cast<float>(traits[1]), static_cast<float>(traits[2]), look});
  }
  if (file_->has("terrain")) {
    const auto terrain = std::make_shared<Terrain>(read_terrain(*file_));
    terrain->finish();
    backdrop.terrain = terrain;
  }
  if (file_->has("obstacles"))
    backdrop.obstacles = read_raster<std::uint8_t>(*file_, "obstacles", backdrop.obstacle_extent);
  if (file_->has("picture/settings")) read_scenery(*file_, backdrop);
  return backdrop;
}

}  // namespace drove
