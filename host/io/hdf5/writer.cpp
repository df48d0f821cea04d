#include <algorithm>
#include <cerrno>

#include "io/hdf5/handles.h"
#include "io/hdf5/ordered_driver.h"

namespace drove {
namespace {

Id text_type(size_t length) {
  Id type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, length + 1);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

// A creation property list with timestamps off, so that the same run gives a byte-identical file.
Id timeless(hid_t list_class) {
  Id list(H5Pcreate(list_class));
  H5Pset_obj_track_times(list, false);
  return list;
}

}  // namespace

struct Hdf5Writer::State {
  struct Array {
    Id dataset, type;
    hsize_t rows, width;
  };

  explicit State(const std::filesystem::path& path) : output(path), raw{output.descriptor()} {}

  hid_t check(hid_t result) const {
    if (raw.error != 0 || result < 0) output.report(raw.error != 0 ? raw.error : EIO);
    return result;
  }
  Id own(hid_t id) const {
    Id owner(id);
    check(id);
    return owner;
  }

  Id create(const std::string& name, hid_t type, hid_t space, hid_t creation) const {
    const std::string group = name.substr(0, name.rfind('/'));
    if (group != name && H5Lexists(file, group.c_str(), H5P_DEFAULT) <= 0)
      own(H5Gcreate2(file, group.c_str(), H5P_DEFAULT, timeless(H5P_GROUP_CREATE), H5P_DEFAULT));
    return own(H5Dcreate2(file, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  }

  void attribute(const std::string& object, const char* name, hid_t type, hsize_t count, const void* values) const {
    const Id space(count == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &count, nullptr));
    const Id owner = own(H5Oopen(file, object.c_str(), H5P_DEFAULT));
    check(H5Awrite(own(H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT)), type, values));
  }

  OutputFile output;
  OrderedFile raw;
  Id file;
  std::map<std::string, Array> arrays;
};

Hdf5Writer::Hdf5Writer(const std::filesystem::path& path, Format format, bool grows)
    : state_(std::make_unique<State>(path)) {
  const Hdf5Turn turn;
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  state_->check(use_ordered_driver(access, &state_->raw));
  H5Pset_cache(access, 0, 0, 0, 1);                                          // No chunk cache: rows are written once.
  if (!grows) H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);  // The 1.8 format checksums its headers.
  state_->file = state_->own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), access));
  attribute("/", "format", format.name);
  attribute("/", "version", std::vector{format.version});
}

Hdf5Writer::~Hdf5Writer() = default;

void Hdf5Writer::attribute(const std::string& object, const char* name, const std::string& text) {
  const Hdf5Turn turn;
  state_->attribute(object, name, text_type(text.size()), 1, text.c_str());
}

void Hdf5Writer::write_attribute(const std::string& object, const char* name, Element element, const void* values,
                                 size_t count) {
  const Hdf5Turn turn;
  state_->attribute(object, name, type_of(element), count, values);
}

void Hdf5Writer::text(const std::string& name, const std::string& text) {
  const Hdf5Turn turn;
  const Id type = text_type(text.size());
  state_->check(H5Dwrite(state_->create(name, type, Id(H5Screate(H5S_SCALAR)), timeless(H5P_DATASET_CREATE)), type,
                         H5S_ALL, H5S_ALL, H5P_DEFAULT, text.c_str()));
}

void Hdf5Writer::texts(const std::string& name, const std::vector<std::string>& texts) {
  const Hdf5Turn turn;
  size_t longest = 0;
  for (const std::string& one : texts) longest = std::max(longest, one.size());
  std::string padded;
  for (const std::string& one : texts) padded.append(one).append(longest + 1 - one.size(), '\0');
  const hsize_t count = texts.size();
  const Id type = text_type(longest);
  const Id dataset = state_->create(name, type, Id(H5Screate_simple(1, &count, nullptr)), timeless(H5P_DATASET_CREATE));
  state_->check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, padded.data()));
}

void Hdf5Writer::create(const std::string& name, Element element, size_t width, size_t chunk_rows, bool deflates) {
  const Hdf5Turn turn;
  const int rank = width == 0 ? 1 : 2;
  const hsize_t size[] = {0, width};
  const hsize_t most[] = {H5S_UNLIMITED, width};
  const hsize_t chunk[] = {std::max<size_t>(chunk_rows, 1), width};
  const Id creation = timeless(H5P_DATASET_CREATE);
  H5Pset_chunk(creation, rank, chunk);
  deflates ? H5Pset_deflate(creation, 1) : H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  Id type = type_of(element);
  Id dataset = state_->create(name, type, Id(H5Screate_simple(rank, size, most)), creation);
  state_->arrays.emplace(name, State::Array{std::move(dataset), std::move(type), 0, width});
}

void Hdf5Writer::append(const std::string& name, const void* values, size_t rows) {
  if (rows == 0) return;
  const Hdf5Turn turn;
  State::Array& array = state_->arrays.at(name);
  const hsize_t size[] = {array.rows + rows, array.width};
  state_->check(H5Dset_extent(array.dataset, size));
  const auto [in_file, in_memory] = select_rows(array.dataset, array.rows, rows, array.width);
  state_->check(H5Dwrite(array.dataset, array.type, in_memory, in_file, H5P_DEFAULT, values));
  array.rows += rows;
}

void Hdf5Writer::flush() {
  const Hdf5Turn turn;
  state_->check(H5Fflush(state_->file, H5F_SCOPE_LOCAL));
  state_->output.commit();
}

}  // namespace drove
