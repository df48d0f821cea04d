// RAII wrappers for HDF5, shared by the reader and the writer.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <utility>

#include "io/hdf5/file.h"

namespace drove {

// A scope guard that holds a global lock on the HDF5 library, and turns off its error printing.
class Hdf5Lock {
 public:
  Hdf5Lock() {
    // Disables HDF5's atexit clean-up, which prints an error if a damaged file was opened. drove closes its own files.
    [[maybe_unused]] static const herr_t kQuietExit = H5dont_atexit();
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~Hdf5Lock() {
    H5Eclear2(H5E_DEFAULT);
    H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_);
  }
  Hdf5Lock(const Hdf5Lock&) = delete;
  Hdf5Lock& operator=(const Hdf5Lock&) = delete;

 private:
  static inline std::recursive_mutex mutex;
  std::lock_guard<std::recursive_mutex> lock_{mutex};
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

class Id {
 public:
  explicit Id(hid_t id = -1) : id_(id) {}
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Id& operator=(Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Id() {
    const Hdf5Lock lock;
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

inline Id type_of(Element element) {
  if (element != Element::kFrame) {
    const hid_t types[] = {H5T_NATIVE_UINT8, H5T_NATIVE_UINT32, H5T_NATIVE_UINT64, H5T_NATIVE_FLOAT, H5T_NATIVE_DOUBLE};
    return Id(H5Tcopy(types[static_cast<int>(element)]));
  }
  Id type(H5Tcreate(H5T_COMPOUND, sizeof(FrameEntry)));
  H5Tinsert(type, "step", offsetof(FrameEntry, step), H5T_NATIVE_UINT64);
  H5Tinsert(type, "time", offsetof(FrameEntry, time), H5T_NATIVE_DOUBLE);
  H5Tinsert(type, "first", offsetof(FrameEntry, first), H5T_NATIVE_UINT64);
  H5Tinsert(type, "count", offsetof(FrameEntry, count), H5T_NATIVE_UINT64);
  return type;
}

// Rows `first` to `first + count` of a data set, and a matching space in memory.
inline std::pair<Id, Id> select_rows(hid_t dataset, hsize_t first, hsize_t count, hsize_t width) {
  Id in_file(H5Dget_space(dataset));
  const hsize_t start[] = {first, 0};
  const hsize_t size[] = {count, width};
  H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, nullptr, size, nullptr);
  Id in_memory(H5Screate_simple(H5Sget_simple_extent_ndims(in_file), size, nullptr));
  return {std::move(in_file), std::move(in_memory)};
}

// The members of Hdf5.
std::unique_ptr<Hdf5Writer> create_hdf5(const std::filesystem::path& path, Format format, bool grows);
std::unique_ptr<Hdf5Reader> open_hdf5(const std::filesystem::path& path);

}  // namespace drove
