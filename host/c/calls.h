// What the C functions share: their handles, the checks of their arguments, and the turning of exceptions into
// statuses.
#pragma once

#include <algorithm>
#include <cstring>

#include "c/handles.h"
#include "core/scenario/document.h"
#include "drove/drove.h"
#include "drove/drove.hpp"

namespace drove::c {

// Deliberately leaked: at exit, CUDA may shut down before the destructor of a world that the host did not destroy.
inline auto& scenarios = *new Handles<drove_scenario, Scenario>("scenario");
inline auto& worlds = *new Handles<drove_world, World>("world");
inline auto& snapshots = *new Handles<drove_snapshot, Snapshot>("snapshot");

inline thread_local std::array<char, 4096> last_error = {};

inline drove_status failure(drove_status status, const char* message) noexcept {
  std::strncpy(last_error.data(), message, last_error.size() - 1);
  return status;
}

template <class Call>
drove_status attempt(Call call) noexcept {
  try {
    call();
    return DROVE_OK;
  } catch (const Error& error) {
    return failure(error.kind() == Error::Kind::kInput ? DROVE_BAD_INPUT : DROVE_FAILED, error.what());
  } catch (const std::bad_alloc&) {
    return failure(DROVE_OUT_OF_MEMORY, "out of memory; use fewer agents, or free some");
  } catch (const std::exception& error) {
    return failure(DROVE_FAILED, error.what());
  } catch (...) {
    return failure(DROVE_FAILED, "an unknown error");
  }
}

template <class Use>
drove_status on_world(drove_world* world, Use use) noexcept {
  return attempt([&] { worlds.with(world, use); });
}

template <class T>
T* given(T* pointer, const char* name) {
  if (pointer == nullptr) bad_input("{} is null; pass one", name);
  return pointer;
}

template <class T>
std::span<T> array(T* values, size_t count, size_t width, const char* name) {
  if (count > UINT32_MAX || width > UINT32_MAX)
    bad_input("{}: {} by {} entries are past every limit; check the counts", name, count, width);
  return count == 0 ? std::span<T>() : std::span(given(values, name), count * width);
}

template <class Handle, class Make>
drove_status create(Handle** handle, Make make) noexcept {
  return attempt([&] {
    *given(handle, "the place for the new handle") = nullptr;
    *handle = make();
  });
}

template <class Struct>
size_t size_of(const Struct* theirs, const char* name) {
  constexpr size_t kLargest = 4096;
  const size_t size = given(theirs, name)->size;
  if (size < sizeof(size_t) || size > kLargest) bad_input("{0}.size is {1}; set it to sizeof({0})", name, size);
  return std::min(size, sizeof(Struct));
}

template <class T>
T entry_of(const std::map<std::string, T>& entries, const char* name, const char* kind, const char* if_none) {
  std::vector<std::string> names;
  for (const auto& [key, entry] : entries) {
    if (names.emplace_back(key) == given(name, "name")) return entry;
  }
  bad_input("there is no {} '{}'{}", kind, given(name, "name"),
            names.empty() ? fmt::format("; {}", if_none) : suggest(name, names));
}

// Copies at most `theirs->size` bytes, because the caller may be compiled against an older, shorter struct.
template <class Struct>
void hand_over(Struct* theirs, Struct ours, const char* name) {
  const size_t size = size_of(theirs, name);
  ours.size = theirs->size;
  std::memcpy(theirs, &ours, size);
}

// The caller's struct, with zeros in the members that it is too old to have.
template <class Struct>
Struct take_in(const Struct* theirs, const char* name) {
  Struct ours = {};
  std::memcpy(&ours, theirs, size_of(theirs, name));
  return ours;
}

inline Options options_from(const drove_options* given_options) {
  const drove_options options = given_options != nullptr ? take_in(given_options, "drove_options") : drove_options{};
  if (options.backend < DROVE_BACKEND_AUTO || options.backend > DROVE_BACKEND_CUDA)
    bad_input("backend is {}; use a DROVE_BACKEND_ constant", options.backend);
  std::vector<std::filesystem::path> headers;
  for (size_t k = 0; k < options.rule_count; ++k)
    headers.emplace_back(given(given(options.rules, "rules")[k], "rules"));
  return {static_cast<Backend>(options.backend),
          options.threads,
          Simd::kAuto,
          options.device,
          options.stream,
          load_rules(headers)};
}

}  // namespace drove::c
