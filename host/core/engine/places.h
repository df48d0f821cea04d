// A model's terrain, walls and fields, on a device.
#pragma once

#include "core/buffers.h"
#include "core/progress.h"
#include "core/scenario/model.h"

namespace drove {

class Places {
 public:
  // A field whose saved state is missing, or does not fit, starts afresh.
  Places(Device& device, const Model& model, const FieldStates& saved);

  // Whether a model differs only in what needs no new memory.
  static bool serve_both(const Model& a, const Model& b);

  void attach(kernels::Step& step) const;
  void attach(kernels::Species& species, size_t index) const;
  FieldStates save(Device& device, const Model& model) const;
  size_t bytes() const { return bytes_; }

 private:
  template <class T>
  T* allocate(Device& device, size_t count);
  template <class T>
  const T* share(Device& device, const std::vector<T>& values, std::shared_ptr<const void> owner);
  void add_food(Device& device, const Model& model, const FieldStates& saved);
  void add_sound(Device& device, const SpeciesModel& species, kernels::SoundField& field, const FieldStates& saved);

  std::vector<std::shared_ptr<const void>> memory_;
  size_t bytes_ = 0;
  kernels::Ground ground_;
  kernels::Walls walls_;
  kernels::Food food_;
  std::vector<kernels::Navigation> routes_;
  std::vector<kernels::SoundField> sounds_;
};

}  // namespace drove
