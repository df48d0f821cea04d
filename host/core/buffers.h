// Typed arrays in device memory (which is host memory on the CPU back end).
#pragma once

#include <span>

#include "core/rows.h"
#include "kernels/device.h"

namespace drove {

using kernels::Device;

// A zero-initialized array. Copies of a Buffer share its memory.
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

// Lets kernels read arrays of the host. A GPU gets a copy, which lasts until the next call.
class Inbox {
 public:
  template <class T>
  const T* put(Device& device, std::span<const T> values) {
    if (device.is_host()) return values.data();
    if (bytes_.size() < values.size_bytes()) bytes_ = {device, values.size_bytes()};
    device.upload(bytes_.data(), values.data(), values.size_bytes());
    return static_cast<const T*>(bytes_.memory().get());
  }

 private:
  Buffer<std::byte> bytes_;
};

// Views `words` as the (position, velocity) records of `stride` agents, and then `stride` words for each column.
kernels::Agents lay_out_agents(u32* words, int dimensions, const ColumnSet& columns, size_t stride);

// Storage for `capacity` agents in one allocation: the (position, velocity) records, then each column.
class AgentBuffer {
 public:
  AgentBuffer() = default;
  AgentBuffer(Device& device, int dimensions, ColumnSet columns, size_t capacity);

  static size_t bytes_per_agent(int dimensions, const ColumnSet& columns) {
    return sizeof(u32) * (size_t{2} * dimensions + columns.size());
  }
  const kernels::Agents& agents() const { return agents_; }
  size_t capacity() const { return capacity_; }
  const ColumnSet& columns() const { return columns_; }
  size_t bytes() const { return agents_.column_stride * bytes_per_agent(dimensions_, columns_); }
  // On the CPU the allocation has room for the columns of commands, which costs nothing until it is used. This adds
  // them or drops them, and returns whether it could.
  bool set_columns(Device& device, const ColumnSet& columns);
  // The whole allocation.
  const Buffer<u32>& words() const { return words_; }

  // Uploads `rows`, starting at agent `first`. Columns that `rows` lacks get their initial values.
  void write(Device& device, size_t first, const RowsView& rows) const;
  Rows read(Device& device, size_t first, size_t count) const;
  // Copies the first `count` agents of another buffer, in the columns that both have.
  void copy_from(Device& device, const AgentBuffer& other, size_t count) const;
  // The agents at these indices, which are in device memory.
  Rows pick(Device& device, const u32* indices, u32 count) const;
  // Views the first `count` agents without copying. Only valid if the device is the CPU.
  RowsView in_place(size_t count) const;

 private:
  int dimensions_ = 2;
  ColumnSet columns_;
  size_t capacity_ = 0;
  Buffer<u32> words_;
  kernels::Agents agents_;
};

// What a world takes for each agent that it has room for: both copies of the state, and the sort's buffers.
size_t bytes_per_agent(int dimensions, const ColumnSet& columns);

// Throws if the agents and their sort buffers would not fit in device memory. `where` prefixes the message.
// `reserved` is what the driver will take of the free memory.
void check_memory(const Device& device, size_t agents, int dimensions, const ColumnSet& columns,
                  const std::string& where, size_t reserved = 0);

}  // namespace drove
