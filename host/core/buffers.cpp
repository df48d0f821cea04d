#include "core/buffers.h"

#include <algorithm>

#include "core/fail.h"

namespace drove {

kernels::Agents lay_out_agents(u32* words, int dimensions, const ColumnSet& columns, size_t stride) {
  kernels::Agents agents = {.bodies = static_cast<float*>(static_cast<void*>(words)), .column_stride = stride};
  for (const ColumnInfo& info : columns)
    agents.columns[info.index] = words + (2 * dimensions + agents.column_count++) * stride;
  return agents;
}

AgentBuffer::AgentBuffer(Device& device, int dimensions, ColumnSet columns, size_t capacity)
    : dimensions_(dimensions), columns_(std::move(columns)), capacity_(capacity) {
  // Columns start an odd number of 128-byte cache lines apart, so they are aligned and fall in different cache sets.
  constexpr size_t kLine = 32;  // In 32-bit words.
  const size_t stride = (((capacity + kernels::kPadding) / kLine + 1) | 1) * kLine;
  words_ = Buffer<u32>(
      device, stride * bytes_per_agent(dimensions, device.is_host() ? columns_.with_commands(dimensions) : columns_) /
                  sizeof(u32));
  agents_ = lay_out_agents(words_.data(), dimensions, columns_, stride);
}

bool AgentBuffer::set_columns(Device& device, const ColumnSet& columns) {
  if (!device.is_host()) return false;
  columns_ = columns;
  agents_ = lay_out_agents(words_.data(), dimensions_, columns_, agents_.column_stride);
  if (columns_.has(kernels::kCommand)) device.clear(agents_.columns[kernels::kCommand], capacity_ * sizeof(u32));
  return true;
}

void AgentBuffer::write(Device& device, size_t first, const RowsView& rows) const {
  device.upload(agents_.bodies + first * rows.stride(), rows.bodies, rows.count * rows.stride() * sizeof(float));
  for (const ColumnInfo& info : columns_) {
    u32* target = agents_.columns[info.index] + first;
    if (rows.columns[info.index] != nullptr) {
      device.upload(target, rows.columns[info.index], rows.count * sizeof(u32));
    } else {
      upload(device, target, std::vector<u32>(rows.count, info.initial));
    }
  }
}

Rows AgentBuffer::read(Device& device, size_t first, size_t count) const {
  Rows rows(dimensions_, columns_, count);
  device.download(rows.position(0), agents_.bodies + first * 2 * dimensions_, count * 2 * dimensions_ * sizeof(float));
  for (const ColumnInfo& info : columns_) {
    device.download(rows.column(info.index), agents_.columns[info.index] + first, count * sizeof(u32));
  }
  return rows;
}

void AgentBuffer::copy_from(Device& device, const AgentBuffer& other, size_t count) const {
  device.copy(agents_.bodies, other.agents_.bodies, count * 2 * dimensions_ * sizeof(float));
  for (const ColumnInfo& info : columns_) {
    if (other.columns_.has(info.index))
      device.copy(agents_.columns[info.index], other.agents_.columns[info.index], count * sizeof(u32));
  }
}

Rows AgentBuffer::pick(Device& device, const u32* indices, u32 count) const {
  const AgentBuffer picked(device, dimensions_, columns_, count);
  const u32 width = 2 * dimensions_;
  device.gather({indices, count, agents_.bodies, picked.agents_.bodies, width, width});
  for (const ColumnInfo& info : columns_)
    device.gather({indices, count, agents_.columns[info.index], picked.agents_.columns[info.index]});
  return picked.read(device, 0, count);
}

RowsView AgentBuffer::in_place(size_t count) const {
  RowsView view = {dimensions_, count, agents_.bodies, {}};
  std::copy_n(agents_.columns, kernels::kMaxColumns, view.columns.begin());
  return view;
}

size_t bytes_per_agent(int dimensions, const ColumnSet& columns) {
  // A sort key, a scratch word, and up to 1.4 hash-table slots of two words each.
  constexpr size_t kSortBytes = 20;
  return 2 * AgentBuffer::bytes_per_agent(dimensions, columns) + kSortBytes;
}

void check_memory(const Device& device, size_t agents, int dimensions, const ColumnSet& columns,
                  const std::string& where, size_t reserved) {
  constexpr size_t kNotWorthChecking = size_t{1} << 20;
  constexpr double kGiB = 1 << 30;
  const size_t per_agent = bytes_per_agent(dimensions, columns);
  if (agents * per_agent + reserved < kNotWorthChecking) return;
  const size_t free = device.available_bytes();
  if (reserved >= free) {
    bad_input(
        "{}: this scenario's kernels need {:.3g} GiB of the GPU for their stacks, and {:.3g} GiB is free; free some, "
        "or use the backend cpu",
        where, static_cast<double>(reserved) / kGiB, static_cast<double>(free) / kGiB);
  }
  const size_t available = free - reserved;
  if (agents * per_agent <= available) return;
  bad_input(
      "{}: {} agents need {:.3g} GiB of memory, and {} has {:.3g} GiB free; use at most {} agents, or more MPI ranks",
      where, agents, static_cast<double>(agents * per_agent) / kGiB, device.is_host() ? "this machine" : "the GPU",
      static_cast<double>(available) / kGiB, available / per_agent);
}

}  // namespace drove
