// Typed, owned memory on a device.
#pragma once

#include <span>

#include "core/rows.h"
#include "kernels/device.h"

namespace drove {

using kernels::Device;

template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Device& device, size_t count) : memory_(device.allocate(count * sizeof(T))), count_(count) {}

  T* data() const { return static_cast<T*>(memory_.get()); }
  size_t size() const { return count_; }
  size_t bytes() const { return count_ * sizeof(T); }
  const std::shared_ptr<void>& memory() const { return memory_; }

 private:
  std::shared_ptr<void> memory_;
  size_t count_ = 0;
};

template <class T>
std::vector<T> download(Device& device, const T* source, size_t count) {
  std::vector<T> values(count);
  device.download(values.data(), source, count * sizeof(T));
  return values;
}

template <class T>
void upload(Device& device, T* target, const std::vector<T>& values) {
  device.upload(target, values.data(), values.size() * sizeof(T));
}

class AgentBuffer {
 public:
  AgentBuffer() = default;
  AgentBuffer(Device& device, int dimensions, const ColumnSet& columns, size_t capacity);

  static size_t bytes_per_agent(int dimensions, const ColumnSet& columns) {
    return sizeof(u32) * (size_t{2} * dimensions + columns.size());
  }
  const kernels::Agents& agents() const { return agents_; }
  size_t capacity() const { return capacity_; }
  const Buffer<u32>& words() const { return words_; }

  void write(Device& device, size_t first, const RowsView& rows) const;
  Rows read(Device& device, size_t first, size_t count) const;
  // For memory that the host can read.
  RowsView in_place(size_t count) const;

 private:
  int dimensions_ = 2;
  ColumnSet columns_;
  size_t capacity_ = 0;
  Buffer<u32> words_;
  kernels::Agents agents_;
};

// Refuses agents whose state and sort would not fit on the device.
void check_memory(const Device& device, size_t agents, int dimensions, const ColumnSet& columns,
                  const std::string& where);

}  // namespace drove
