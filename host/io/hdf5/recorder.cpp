#include "io/hdf5/recorder.h"

#include <unistd.h>

#include <algorithm>

#include "core/digest.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "core/guarded.h"
#include "core/scenario/document.h"
#include "io/hdf5/recording.h"
#include "io/output_file.h"
#include "io/text.h"

namespace drove {

// Describes one HDF5 dataset under /agents.
struct FrameSeries {
  std::string name;
  Element element;
  size_t width;  // 3 for position and velocity; 0 for a one-dimensional dataset copied from `column`.
  std::string units;
  u32 column = 0;
};

namespace {

constexpr std::string_view kXdmfEnd = "</Grid></Domain></Xdmf>\n";

std::vector<FrameSeries> series_of(const Model& model) {
  std::vector<FrameSeries> series = {{"position", Element::kDouble, 3, "m"},
                                     {"velocity", Element::kFloat, 3, "m/s"},
                                     {"id", Element::kWord, 0, "1", kernels::kId},
                                     {"species", Element::kWord, 0, "index into /species/name", kernels::kSpecies}};
  for (const ColumnInfo& info : model.columns) {
    if (!info.in_recordings) continue;
    series.push_back({info.name, info.is_real ? Element::kFloat : Element::kWord, 0,
                      info.unit.empty() ? "1" : info.unit, info.index});
  }
  return series;
}

// ParaView's reader splits a name at colons and trims its blanks, and XML holds neither control characters nor invalid
// UTF-8.
bool fits_xdmf(const std::string& name) {
  const auto is_unfit = [](unsigned char c) { return c < ' ' || c == ':' || c == '\\' || c >= 0xfe; };
  return std::ranges::none_of(name, is_unfit) && trimmed(name) == name && decode_text(name, name).utf8 == name;
}

// The name by which the index refers to the recording: its own, or else that of a symbolic link, which this makes.
std::string name_for_xdmf(const std::filesystem::path& recording) {
  std::string name = recording.filename().string();
  if (fits_xdmf(name)) return name;
  std::string stem = recording.stem().string().substr(0, 100);
  std::ranges::replace_if(
      stem, [](char c) { return key_part({c}).size() > 1; }, '_');
  for (u64 tag = digest_of(name);; tag = mix(tag + 1)) {
    std::string link = fmt::format("{}-{:08x}.h5", stem, static_cast<u32>(tag));
    std::error_code error;
    if (read_symlink(recording.parent_path() / link, error) == name) return link;
    create_symlink(name, recording.parent_path() / link, error);
    if (!error) return link;
    // Any other error means that no link can be made here. Then "./" at least keeps XDMF from dropping leading spaces.
    if (error != std::errc::file_exists) return "./" + name;
  }
}

}  // namespace

class Recorder::Writer {
 public:
  Writer(const World& world, const std::filesystem::path& path, size_t agents)
      : model_(model_of(world)),
        name_(name_for_xdmf(path)),
        file_(hdf5(path).create(path, kRecordingFormat, true)),
        index_(xdmf_path(path)),
        series_(series_of(*model_)) {
    write_recording_header(*file_, *model_);
    for (const FrameSeries& series : series_) {
      file_->create(dataset_of(series), series.element, series.width, std::clamp<size_t>(agents, 256, kRowsPerChunk));
      file_->attribute(dataset_of(series), "units", series.units);
    }
    file_->create("frames", Element::kFrame, 0, 128);
    file_->attribute("frames", "units", "step: 1, time: s, first and count: rows of /agents");
    file_->flush();
    extend_index(
        "<?xml version='1.0'?>\n<Xdmf Version='2.0'><Domain><Grid Name='agents' GridType='Collection' "
        "CollectionType='Temporal'>\n");
    index_.commit();
  }

  void add(const RowsView& rows) {
    std::vector<Coordinates> positions(rows.count);
    std::vector<std::array<float, 3>> velocities(rows.count);
    for (size_t row = 0; row < rows.count; ++row) {
      positions[row] = model_->position(rows, row);
      std::copy_n(rows.velocity(row), rows.dimensions, velocities[row].begin());
    }
    file_->append("agents/position", positions.data(), rows.count);
    file_->append("agents/velocity", velocities.data(), rows.count);
    const std::vector<u32> zeros(rows.count);
    for (const FrameSeries& series : series_) {
      if (series.width == 0)
        file_->append(dataset_of(series),
                      rows.columns[series.column] != nullptr ? rows.columns[series.column] : zeros.data(), rows.count);
    }
    frame_.count += rows.count;
  }

  // Flushes the agents' rows before the /frames entry that refers to them, so an interrupted file stays consistent.
  void end_frame(u32 step) {
    frame_.step = step;
    frame_.time = step * model_->dt;
    file_->flush();
    file_->append("frames", &frame_, 1);
    file_->flush();
    if (frame_.count > 0) extend_index(xdmf_frame());
    frame_.first += std::exchange(frame_.count, 0);
  }

 private:
  static std::string dataset_of(const FrameSeries& series) { return "agents/" + series.name; }

  std::string xdmf_slab(const FrameSeries& series) const {
    const bool wide = series.width > 0;
    const auto shape = [&](size_t rows) {
      return wide ? fmt::format("{} {}", rows, series.width) : std::to_string(rows);
    };
    const std::string type =
        fmt::format("NumberType='{}' Precision='{}'", series.element == Element::kWord ? "UInt" : "Float",
                    series.element == Element::kDouble ? 8 : 4);
    return fmt::format(
        "<DataItem ItemType='HyperSlab' Dimensions='{0}' {1}><DataItem Dimensions='3 {2}' NumberType='Int' "
        "Precision='8' Format='XML'>{3} {4} {0}</DataItem>"
        "<DataItem Dimensions='{5}' {1} Format='HDF'>{6}:/{7}</DataItem></DataItem>",
        shape(frame_.count), type, wide ? 2 : 1, frame_.first, wide ? "0 1 1" : "1", shape(frame_.first + frame_.count),
        xml_text(name_), dataset_of(series));
  }

  std::string xdmf_frame() const {
    std::string text = fmt::format(
        "<Grid Name='step {}'><Time Value='{}'/><Topology TopologyType='Polyvertex' NumberOfElements='{}' "
        "NodesPerElement='1'/>\n"
        "<Geometry GeometryType='XYZ'>{}</Geometry>\n",
        frame_.step, frame_.time, frame_.count, xdmf_slab(series_[0]));
    for (const FrameSeries& series : std::span(series_).subspan(1)) {
      text += fmt::format("<Attribute Name='{}' AttributeType='{}' Center='Node'>{}</Attribute>\n", series.name,
                          series.width > 0 ? "Vector" : "Scalar", xdmf_slab(series));
    }
    return text + "</Grid>\n";
  }

  // Overwrites the XDMF file's closing tags with `text` and writes them again, so that the file stays well-formed XML.
  void extend_index(const std::string& text) {
    const int descriptor = index_.descriptor();
    const off_t end = lseek(descriptor, 0, SEEK_CUR);
    try {
      index_.write(text + std::string(kXdmfEnd));
    } catch (const Error&) {
      if (ftruncate(descriptor, end) == 0 && lseek(descriptor, end, SEEK_SET) == end) index_.write(kXdmfEnd);
      throw;
    }
    lseek(descriptor, -std::ssize(kXdmfEnd), SEEK_CUR);
  }

  std::shared_ptr<const Model> model_;
  std::string name_;
  std::unique_ptr<Hdf5Writer> file_;
  OutputFile index_;
  std::vector<FrameSeries> series_;
  FrameEntry frame_ = {};
};

std::filesystem::path xdmf_path(const std::filesystem::path& recording) {
  return std::filesystem::path(recording).replace_extension(".xdmf");
}

Recorder::Recorder(const World& world, const std::filesystem::path& path) {
  const size_t agents = world.size();
  const Cluster* cluster = cluster_of(world);
  if (cluster != nullptr && cluster->rank() != 0) return;
  writer_ = std::make_unique<Writer>(world, path, agents);
  // Limit the queue to about one frame, or under MPI to one rank's share of a frame, to bound rank 0's memory.
  most_jobs_ = agents / (cluster != nullptr ? cluster->size() : 1) / kRowsPerChunk + 4;
  thread_ = std::thread([this] { work(); });
}

Recorder::~Recorder() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void Recorder::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    const Job& job = jobs_.front();
    lock.unlock();
    std::exception_ptr failure;
    try {
      guarded([&] { job.rows ? writer_->add(job.rows->view()) : writer_->end_frame(job.step); });
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    jobs_.pop_front();
    failure_ = failure;
    changed_.notify_all();
    if (failure) return;
  }
}

void Recorder::push(Job job) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || jobs_.size() < most_jobs_; });
  if (failure_) std::rethrow_exception(failure_);
  jobs_.push_back(std::move(job));
  changed_.notify_all();
}

void Recorder::add_frame(const World& world) {
  const ColumnSet& columns = model_of(world)->columns;
  read_agents_by_id(world, [&](const RowsView& rows) { push({Rows(rows, columns)}); });
  if (writer_) push({std::nullopt, world.steps_taken()});
}

void Recorder::finish() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || jobs_.empty(); });
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace drove
