// The C API's handles are unique integers cast to pointers. None is reused, so a stale handle is detected.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include "core/fail.h"

namespace drove::c {

inline std::atomic<std::uintptr_t> last_handle = 0;

template <class Handle, class Object>
class Handles {
 public:
  explicit Handles(const char* kind) : kind_(kind) {}

  Handle* add(Object object) {
    auto entry = std::make_shared<Entry>(std::move(object));
    auto* handle =
        reinterpret_cast<Handle*>(last_handle += alignof(std::max_align_t));  // NOLINT(performance-no-int-to-ptr)
    const std::lock_guard lock(mutex_);
    entries_.emplace(handle, std::move(entry));
    return handle;
  }

  // A call that is still using the object keeps it alive until that call returns.
  void remove(const Handle* handle) {
    const std::shared_ptr<Entry> entry = find(handle);
    const std::lock_guard lock(mutex_);
    entries_.erase(handle);
  }

  template <class Use>
  auto with(const Handle* handle, Use use) {
    const std::shared_ptr<Entry> entry = find(handle);
    const std::lock_guard lock(entry->mutex);
    return use(entry->object);
  }
  Object copy(const Handle* handle) {
    return with(handle, [](const Object& object) { return object; });
  }

 private:
  struct Entry {
    explicit Entry(Object held) : object(std::move(held)) {}
    Object object;
    std::mutex mutex;
  };

  std::shared_ptr<Entry> find(const Handle* handle) {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(handle);
    if (found == entries_.end())
      bad_input("the {} handle is null, destroyed or of another kind; pass a live one", kind_);
    return found->second;
  }

  const char* kind_;
  std::mutex mutex_;
  std::map<const Handle*, std::shared_ptr<Entry>> entries_;
};

}  // namespace drove::c
