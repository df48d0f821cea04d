#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <optional>

#include "core/fail.h"
#include "io/hdf5/module/handles.h"
#include "io/hdf5/module/ordered_driver.h"

namespace drove {

namespace {

// Makes HDF5 refuse external links: like a scenario, an HDF5 file must not make drove read other files indirectly.
Id access_to_this_file() {
  Id access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_elink_cb(
      access, [](const char*, const char*, const char*, const char*, unsigned*, hid_t, void*) -> herr_t { return -1; },
      nullptr);
  return access;
}

// Returns an invalid id for external storage and virtual data sets, which also lead to other files.
Id open_dataset(hid_t file, const std::string& name) {
  Id dataset(H5Dopen2(file, name.c_str(), access_to_this_file()));
  const Id creation(H5Dget_create_plist(dataset));
  return H5Pget_external_count(creation) == 0 && H5Pget_layout(creation) != H5D_VIRTUAL ? std::move(dataset) : Id();
}

// Zeros if it is not an array of one or two dimensions.
std::array<hsize_t, 2> shape_of(hid_t dataset) {
  const Id space(H5Dget_space(dataset));
  const int rank = H5Sget_simple_extent_ndims(space);
  std::array<hsize_t, 2> shape = {0, rank == 1 ? 1U : 0U};
  if (rank == 1 || rank == 2) H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

// Reads fixed-length strings. Fails if they total more than `most_bytes`, so that a corrupt size cannot cause a huge
// allocation.
template <class Read>
std::optional<std::vector<std::string>> read_texts(hid_t type, hid_t space, size_t most_bytes, Read read) {
  const size_t length = H5Tget_size(type);
  const auto count = static_cast<size_t>(H5Sget_simple_extent_npoints(space));
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0 || length == 0 || count > most_bytes / length)
    return std::nullopt;
  std::string padded(length * count, '\0');
  if (read(padded.data()) < 0) return std::nullopt;
  std::vector<std::string> texts;
  for (size_t k = 0; k < count; ++k) {
    const std::string_view one = std::string_view(padded).substr(k * length, length);
    texts.emplace_back(one.substr(0, one.find('\0')));
  }
  return texts;
}

struct OpenFile : OrderedFile {
  OpenFile() = default;
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(descriptor); }
};

class Reader final : public Hdf5Reader {
 public:
  explicit Reader(const std::filesystem::path& path) : name_(path.string()) {
    const Hdf5Lock lock;
    std::error_code error;
    bytes_ = file_size(path, error);
    if (error) bad_input("{}: cannot read it: {}; check the path", name_, error.message());
    raw_.descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (raw_.descriptor < 0) bad_input("{}: cannot read it: {}; check its permissions", name_, std::strerror(errno));
    open();
  }

  void expect(Format format) const override {
    const std::string name = text_attribute("/", "format");
    if (name != format.name) bad_input("{}: it is a {}, and a {} is needed here", name_, name, format.name);
    const double version = attribute("/", "version", 1)[0];
    if (version > format.version)
      bad_input("{}: it has format version {}, and this drove reads up to {}; upgrade drove", name_, version,
                format.version);
  }

  bool has(const std::string& name) const override {
    const Hdf5Lock lock;
    return open_dataset(file_, name) >= 0;
  }

  std::vector<std::string> members(const std::string& group) const override {
    const Hdf5Lock lock;
    const Id access = access_to_this_file();
    std::vector<std::string> names;
    std::array<char, 256> name = {};
    while (H5Lget_name_by_idx(file_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, names.size(), name.data(), name.size(),
                              access) > 0)
      names.emplace_back(name.data());
    return names;
  }

  bool holds_floats(const std::string& name) const override {
    const Hdf5Lock lock;
    return H5Tget_class(Id(H5Dget_type(open_dataset(file_, name)))) == H5T_FLOAT;
  }

  size_t rows(const std::string& name) const override {
    const Hdf5Lock lock;
    // HDF5 keeps parts of the index that it has read, and they do not fit the rest once the file has grown.
    if (raw_.bytes() != bytes_) open();
    const auto [count, width] = shape_of(open_dataset(file_, name));
    if (width == 0) refuse_damaged(name);
    return count;
  }

  std::string text_attribute(const std::string& object, const char* name) const override {
    const Hdf5Lock lock;
    const Id attribute(H5Aopen_by_name(file_, object.c_str(), name, H5P_DEFAULT, H5P_DEFAULT));
    const Id type(H5Aget_type(attribute));
    const auto texts = read_texts(type, Id(H5Aget_space(attribute)), bytes_,
                                  [&](char* text) { return H5Aread(attribute, type, text); });
    if (!texts || texts->size() != 1) refuse_damaged(fmt::format("the attribute {}", name));
    return texts->front();
  }

  std::vector<double> attribute(const std::string& object, const char* name, size_t count) const override {
    const Hdf5Lock lock;
    const Id attribute(H5Aopen_by_name(file_, object.c_str(), name, H5P_DEFAULT, H5P_DEFAULT));
    std::vector<double> values(count);
    if (H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) != std::ssize(values) ||
        H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()) < 0) {
      refuse_damaged(fmt::format("the attribute {}", name));
    }
    return values;
  }

  std::vector<std::string> texts(const std::string& name) const override {
    const Hdf5Lock lock;
    const Id dataset = open_dataset(file_, name);
    const Id type(H5Dget_type(dataset));
    const auto texts = read_texts(type, Id(H5Dget_space(dataset)), bytes_, [&](char* text) {
      return H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text);
    });
    if (!texts || texts->empty()) refuse_damaged(name);
    return *texts;
  }

 private:
  void open() const {
    const Id access(H5Pcreate(H5P_FILE_ACCESS));
    use_ordered_driver(access, &raw_);
    bytes_ = raw_.bytes();
    file_ = Id(H5Fopen(name_.c_str(), H5F_ACC_RDONLY, access));
    if (file_ < 0) refuse_damaged("its header");
  }

  const std::string& file_name() const override { return name_; }

  void check_range(const std::string& name, size_t first, size_t count, size_t row_bytes) const override {
    constexpr size_t kBestCompression = 1000;  // Users may repack a file with h5repack.
    const size_t all = rows(name);
    if (first > all || count > all - first || count / kBestCompression > bytes_ / std::max<size_t>(row_bytes, 1))
      refuse_damaged(name);
  }

  void read_into(const std::string& name, Element element, size_t first, size_t count, size_t width,
                 void* values) const override {
    const Hdf5Lock lock;
    const Id dataset = open_dataset(file_, name);
    if (shape_of(dataset)[1] != width) refuse_damaged(name);
    if (count == 0) return;
    const auto [in_file, in_memory] = select_rows(dataset, first, count, width);
    if (H5Dread(dataset, type_of(element), in_memory, in_file, H5P_DEFAULT, values) < 0) refuse_damaged(name);
  }

  std::string name_;
  mutable OpenFile raw_;
  mutable size_t bytes_ = 0;
  mutable Id file_;
};

}  // namespace

std::unique_ptr<Hdf5Reader> open_hdf5(const std::filesystem::path& path) { return std::make_unique<Reader>(path); }

}  // namespace drove
