#include "kernels/cpu/machine.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <fstream>

namespace drove::kernels {
namespace {

std::string value_after_colon(const char* path, const std::string& key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    const size_t value = line.find_first_not_of(" \t", line.find(':') + 1);
    if (line.starts_with(key) && value != std::string::npos) return line.substr(value);
  }
  return {};
}

}  // namespace

std::string cpu_name() {
  const std::string name = value_after_colon("/proc/cpuinfo", "model name");
  return name.empty() ? "CPU" : name;
}

size_t available_host_bytes() {
  size_t bytes = std::strtoull(value_after_colon("/proc/meminfo", "MemAvailable").c_str(), nullptr, 10) * 1024;
  if (bytes == 0) bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<size_t>(sysconf(_SC_PAGESIZE));
  if (size_t limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);
  if (rlimit limit = {}; getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min<size_t>(bytes, limit.rlim_cur);
  return bytes;
}

std::shared_ptr<void> allocate_pages(size_t bytes) {
  constexpr size_t kCacheLine = 64;
  constexpr size_t kHugePage = size_t{2} << 20;
  if (bytes < kHugePage) {
    // Unlike aligned_alloc, this needs no rounding up of the size, which would hide overruns from AddressSanitizer.
    void* memory = nullptr;
    if (posix_memalign(&memory, kCacheLine, std::max<size_t>(bytes, 1)) != 0) throw std::bad_alloc();
    return {std::memset(memory, 0, bytes), std::free};
  }
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  madvise(memory, bytes, MADV_HUGEPAGE);
  return {memory, [bytes](void* pages) { munmap(pages, bytes); }};
}

}  // namespace drove::kernels
