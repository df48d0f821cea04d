// Owns the device memory of a world's terrain, walls and fields.
#pragma once

#include "core/buffers.h"

namespace drove {

// After `rewind`, repeating the same sequence of requests returns the same arrays with their contents intact. This lets
// the fields survive a change of parameters.
class FieldMemory {
 public:
  explicit FieldMemory(Device& device) : device_(&device) {}

  // Returns the next array in the sequence. It is zeroed only when first allocated.
  template <class T>
  T* array(size_t count) {
    if (next_ == arrays_.size()) arrays_.push_back(device_->allocate(count * sizeof(T)));
    bytes_ += count * sizeof(T);
    return static_cast<T*>(arrays_[next_++].get());
  }

  // Makes read-only data available to kernels. A GPU gets a copy; the CPU reads `values` itself, so it must stay alive.
  template <class T>
  const T* constant(const std::vector<T>& values) {
    if (device_->is_host()) {
      bytes_ += values.size() * sizeof(T);
      return values.data();
    }
    const bool is_new = next_ == arrays_.size();
    T* copy = array<T>(values.size());
    if (is_new) upload(*device_, copy, values);
    return copy;
  }

  // `constant` as a function object.
  auto placer() {
    return [this](const auto& values) { return constant(values); };
  }

  void rewind() { next_ = bytes_ = 0; }
  size_t bytes() const { return bytes_; }

 private:
  Device* device_;
  std::vector<std::shared_ptr<void>> arrays_;
  size_t next_ = 0, bytes_ = 0;
};

}  // namespace drove
