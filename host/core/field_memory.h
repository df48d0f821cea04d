// Owns the device memory of a world's terrain, walls and fields.
#pragma once

#include "core/buffers.h"

namespace drove {

// After `rewind`, the same sequence of requests gets the same arrays again, with their contents. That is how a change
// of parameters keeps the fields.
class FieldMemory {
 public:
  explicit FieldMemory(Device& device) : device_(device) {}

  // Zeroed when it is new.
  template <class T>
  T* array(size_t count) {
    if (next_ == arrays_.size()) arrays_.push_back(device_.allocate(count * sizeof(T)));
    bytes_ += count * sizeof(T);
    return static_cast<T*>(arrays_[next_++].get());
  }

  // For values that the model holds and that never change. The CPU reads them in place.
  template <class T>
  const T* constant(const std::vector<T>& values) {
    if (device_.is_host()) {
      bytes_ += values.size() * sizeof(T);
      return values.data();
    }
    const bool is_new = next_ == arrays_.size();
    T* copy = array<T>(values.size());
    if (is_new) upload(device_, copy, values);
    return copy;
  }

  void rewind() { next_ = bytes_ = 0; }
  size_t bytes() const { return bytes_; }

 private:
  Device& device_;
  std::vector<std::shared_ptr<void>> arrays_;
  size_t next_ = 0, bytes_ = 0;
};

}  // namespace drove
