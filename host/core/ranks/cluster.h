// An interface to the MPI processes (ranks) that share one world.
#pragma once

#include <cstring>
#include <span>
#include <vector>

#include "core/rows.h"

namespace drove {

struct Traffic {
  u64 bytes = 0, messages = 0, collectives = 0;

  void add_change(const Traffic& before, const Traffic& after) {
    bytes += after.bytes - before.bytes;
    messages += after.messages - before.messages;
    collectives += after.collectives - before.collectives;
  }
};

class Cluster {
 public:
  using Message = std::vector<u32>;

  virtual ~Cluster() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  virtual int rank_on_machine() const = 0;  // Counting only the ranks on this machine.
  virtual int own_threads() const = 0;      // This rank's share of the machine's cores.
  // What this rank has sent to others.
  virtual Traffic traffic() const = 0;

  // The rest are collective: all ranks must call them together. `sum` and `minimum` are element-wise all-reduces.
  virtual void sum(std::span<u64> values) = 0;
  virtual void sum(std::span<u32> values) = 0;
  virtual void minimum(std::span<int> values) = 0;
  // All-to-all: sends one message to each rank, and returns one from each.
  virtual std::vector<Message> exchange(const std::vector<Message>& outgoing) = 0;

  u64 total(u64 value) {
    sum(std::span(&value, 1));
    return value;
  }
  // All-gather: returns every rank's `message`.
  std::vector<Message> share(const Message& message) { return exchange(std::vector<Message>(size(), message)); }
  // The same for records that are made of whole words, in one list.
  template <class T>
  std::vector<T> gather(const std::vector<T>& own) {
    Message message(own.size() * sizeof(T) / sizeof(u32));
    if (!own.empty()) std::memcpy(message.data(), own.data(), own.size() * sizeof(T));
    std::vector<T> all;
    for (const Message& words : share(message)) {
      const size_t first = all.size();
      all.resize(first + words.size() * sizeof(u32) / sizeof(T));
      if (!words.empty()) std::memcpy(&all[first], words.data(), words.size() * sizeof(u32));
    }
    return all;
  }
};

}  // namespace drove
