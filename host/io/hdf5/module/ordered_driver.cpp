// New data is written at once, beyond the end-of-file address in the superblock, where no reader looks. Changes to
// existing metadata are buffered until the flush, and then written in an order in which each refers only to data that
// is already in the file.
#include "io/hdf5/module/ordered_driver.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <vector>

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

namespace drove {
namespace {

// A buffered metadata write.
struct Change {
  haddr_t address;
  int order;
  std::vector<char> bytes;
};

struct Handle : H5FD_t {
  OrderedFile* file = nullptr;
  bool only_reads = false;
  haddr_t end = 0, flushed_end = 0;
  std::vector<Change> changes;
};

void write_now(OrderedFile& file, haddr_t address, const char* bytes, size_t size) {
  while (size > 0 && file.error == 0) {
    const ssize_t written = pwrite(file.descriptor, bytes, size, static_cast<off_t>(address));
    if (written < 0 && errno != EINTR) file.error = errno;
    if (written <= 0) continue;
    address += written;
    bytes += written;
    size -= written;
  }
}

// The sort key for buffered writes: first the superblock; then B-tree nodes from the root down, so that a node split
// never makes a chunk unreachable; then the rest, which includes the sizes of the data sets.
int write_order_of(H5FD_mem_t type, const char* bytes, size_t size) {
  constexpr size_t kLevelByte = 5;
  if (type == H5FD_MEM_SUPER) return -1000;
  return type == H5FD_MEM_BTREE && size > kLevelByte ? -static_cast<unsigned char>(bytes[kLevelByte]) : 1;
}

H5FD_t* open_file(const char* /*name*/, unsigned flags, hid_t access_list, haddr_t /*most*/) {
  auto* handle = new (std::nothrow) Handle();
  if (handle == nullptr) return nullptr;
  handle->file = *static_cast<OrderedFile* const*>(H5Pget_driver_info(access_list));
  handle->only_reads = (flags & H5F_ACC_RDWR) == 0;
  return handle;
}

// A reader asks for the length afresh each time, because newer metadata may point past the end that the superblock
// gave.
haddr_t end_of_file(const H5FD_t* base, H5FD_mem_t /*type*/) {
  const auto& handle = *static_cast<const Handle*>(base);
  return handle.only_reads ? handle.file->bytes() : handle.flushed_end;
}

haddr_t end_of_addresses(const H5FD_t* base, H5FD_mem_t type) {
  const auto& handle = *static_cast<const Handle*>(base);
  return handle.only_reads ? std::max(handle.end, end_of_file(base, type)) : handle.end;
}

herr_t flush_file(H5FD_t* base, hid_t /*transfer*/, hbool_t /*closing*/) {
  auto& handle = *static_cast<Handle*>(base);
  if (handle.only_reads) return 0;
  OrderedFile& file = *handle.file;
  if (file.error == 0 && handle.end > handle.flushed_end &&
      ftruncate(file.descriptor, static_cast<off_t>(handle.end)) != 0)
    file.error = errno;
  std::ranges::stable_sort(handle.changes, {}, &Change::order);
  for (const Change& change : handle.changes) write_now(file, change.address, change.bytes.data(), change.bytes.size());
  if (file.error == 0) handle.changes.clear();
  handle.flushed_end = std::max(handle.flushed_end, handle.end);
  return 0;
}

herr_t close_file(H5FD_t* base) {
  flush_file(base, H5P_DEFAULT, true);
  delete static_cast<Handle*>(base);
  return 0;
}

herr_t read_bytes(H5FD_t* base, H5FD_mem_t /*type*/, hid_t /*transfer*/, haddr_t address, size_t size, void* buffer) {
  const auto& handle = *static_cast<Handle*>(base);
  std::memset(buffer, 0, size);
  if (pread(handle.file->descriptor, buffer, size, static_cast<off_t>(address)) < 0) return -1;
  for (const Change& change : handle.changes) {
    const haddr_t from = std::max(address, change.address);
    const haddr_t to = std::min(address + size, change.address + change.bytes.size());
    if (from < to)
      std::memcpy(static_cast<char*>(buffer) + (from - address), &change.bytes[from - change.address], to - from);
  }
  return 0;
}

herr_t write_bytes(H5FD_t* base, H5FD_mem_t type, hid_t /*transfer*/, haddr_t address, size_t size,
                   const void* buffer) try {
  auto& handle = *static_cast<Handle*>(base);
  const auto* bytes = static_cast<const char*>(buffer);
  const bool waits = type != H5FD_MEM_DRAW && (address < handle.flushed_end || handle.file->error != 0);
  if (waits) {
    handle.changes.push_back({address, write_order_of(type, bytes, size), {bytes, bytes + size}});
  } else {
    write_now(*handle.file, address, bytes, size);
  }
  return 0;
} catch (const std::bad_alloc&) {
  return -1;
}

hid_t register_driver() {
  H5FD_class_t driver = {};
#if H5_VERSION_GE(1, 13, 0)
  driver.version = H5FD_CLASS_VERSION;
  driver.value = 400;  // From the range that HDF5 leaves to applications.
#endif
  driver.name = "drove_ordered";
  driver.maxaddr = haddr_t{1} << 62;
  driver.fc_degree = H5F_CLOSE_WEAK;
  driver.fapl_size = sizeof(void*);
  driver.open = open_file;
  driver.close = close_file;
  driver.get_eoa = end_of_addresses;
  driver.get_eof = end_of_file;
  driver.set_eoa = [](H5FD_t* base, H5FD_mem_t, haddr_t end) -> herr_t {
    static_cast<Handle*>(base)->end = end;
    return 0;
  };
  driver.read = read_bytes;
  driver.write = write_bytes;
  driver.flush = flush_file;
  return H5FDregister(&driver);
}

}  // namespace

size_t OrderedFile::bytes() const {
  struct stat status = {};
  return fstat(descriptor, &status) == 0 ? static_cast<size_t>(status.st_size) : 0;
}

herr_t use_ordered_driver(hid_t access_list, OrderedFile* file) {
  static const hid_t kDriver = register_driver();
  return H5Pset_driver(access_list, kDriver, &file);
}

}  // namespace drove
