#include <algorithm>
#include <cerrno>
#include <map>

#include "io/hdf5/module/handles.h"
#include "io/hdf5/module/ordered_driver.h"
#include "io/output_file.h"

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

class Writer final : public Hdf5Writer {
 public:
  using Hdf5Writer::attribute;

  Writer(const std::filesystem::path& path, Format format, bool grows)
      : output_(path), raw_{output_.make_seekable().descriptor()} {
    const Hdf5Lock lock;
    const Id access(H5Pcreate(H5P_FILE_ACCESS));
    check(use_ordered_driver(access, &raw_));
    H5Pset_cache(access, 0, 0, 0, 1);                                          // No chunk cache: rows are written once.
    if (!grows) H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);  // The 1.8 format checksums its headers.
    file_ = own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), access));
    attribute("/", "format", format.name);
    attribute("/", "version", std::vector{format.version});
  }

  void attribute(const std::string& object, const char* name, const std::string& text) override {
    const Hdf5Lock lock;
    add_attribute(object, name, text_type(text.size()), 1, text.c_str());
  }

  void write_attribute(const std::string& object, const char* name, Element element, const void* values,
                       size_t count) override {
    const Hdf5Lock lock;
    add_attribute(object, name, type_of(element), count, values);
  }

  void text(const std::string& name, const std::string& text) override {
    const Hdf5Lock lock;
    const Id type = text_type(text.size());
    check(H5Dwrite(create_dataset(name, type, Id(H5Screate(H5S_SCALAR)), timeless(H5P_DATASET_CREATE)), type, H5S_ALL,
                   H5S_ALL, H5P_DEFAULT, text.c_str()));
  }

  void texts(const std::string& name, const std::vector<std::string>& texts) override {
    const Hdf5Lock lock;
    size_t longest = 0;
    for (const std::string& one : texts) longest = std::max(longest, one.size());
    std::string padded;
    for (const std::string& one : texts) padded.append(one).append(longest + 1 - one.size(), '\0');
    const hsize_t count = texts.size();
    const Id type = text_type(longest);
    const Id dataset =
        create_dataset(name, type, Id(H5Screate_simple(1, &count, nullptr)), timeless(H5P_DATASET_CREATE));
    check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, padded.data()));
  }

  void create_array(const std::string& name, Element element, size_t width, size_t chunk_rows, bool deflates) override {
    const Hdf5Lock lock;
    const int rank = width == 0 ? 1 : 2;
    const hsize_t size[] = {0, width};
    const hsize_t most[] = {H5S_UNLIMITED, width};
    const hsize_t chunk[] = {std::max<size_t>(chunk_rows, 1), width};
    const Id creation = timeless(H5P_DATASET_CREATE);
    H5Pset_chunk(creation, rank, chunk);
    deflates ? H5Pset_deflate(creation, 1) : H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    Id type = type_of(element);
    Id dataset = create_dataset(name, type, Id(H5Screate_simple(rank, size, most)), creation);
    arrays_.emplace(name, Array{std::move(dataset), std::move(type), 0, width});
  }

  void append(const std::string& name, const void* values, size_t rows) override {
    if (rows == 0) return;
    const Hdf5Lock lock;
    Array& array = arrays_.at(name);
    const hsize_t size[] = {array.rows + rows, array.width};
    check(H5Dset_extent(array.dataset, size));
    const auto [in_file, in_memory] = select_rows(array.dataset, array.rows, rows, array.width);
    check(H5Dwrite(array.dataset, array.type, in_memory, in_file, H5P_DEFAULT, values));
    array.rows += rows;
  }

  void flush() override {
    const Hdf5Lock lock;
    check(H5Fflush(file_, H5F_SCOPE_LOCAL));
    output_.commit();
  }

 private:
  struct Array {
    Id dataset, type;
    hsize_t rows, width;
  };

  hid_t check(hid_t result) const {
    if (raw_.error != 0 || result < 0) output_.report(raw_.error != 0 ? raw_.error : EIO);
    return result;
  }
  Id own(hid_t id) const {
    Id owner(id);
    check(id);
    return owner;
  }

  Id create_dataset(const std::string& name, hid_t type, hid_t space, hid_t creation) const {
    const std::string group = name.substr(0, name.rfind('/'));
    if (group != name && H5Lexists(file_, group.c_str(), H5P_DEFAULT) <= 0)
      own(H5Gcreate2(file_, group.c_str(), H5P_DEFAULT, timeless(H5P_GROUP_CREATE), H5P_DEFAULT));
    return own(H5Dcreate2(file_, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  }

  void add_attribute(const std::string& object, const char* name, hid_t type, hsize_t count, const void* values) const {
    const Id space(count == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &count, nullptr));
    const Id owner = own(H5Oopen(file_, object.c_str(), H5P_DEFAULT));
    check(H5Awrite(own(H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT)), type, values));
  }

  OutputFile output_;
  OrderedFile raw_;
  Id file_;
  std::map<std::string, Array> arrays_;
};

}  // namespace

std::unique_ptr<Hdf5Writer> create_hdf5(const std::filesystem::path& path, Format format, bool grows) {
  return std::make_unique<Writer>(path, format, grows);
}

}  // namespace drove
