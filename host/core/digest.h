// Non-cryptographic checksums, for detecting accidental corruption.
#pragma once

#include <cstring>
#include <span>

#include "core/rows.h"

namespace drove {

// The finalizer of SplitMix64 (Steele, Lea and Flood, 2014).
inline u64 mix(u64 x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

// Checksum of a slice that starts at index `first` of a larger array. The slices' checksums add up to the array's.
template <class T>
u64 digest(std::span<const T> values, u64 first = 0) {
  static_assert(sizeof(T) <= sizeof(u64));
  u64 sum = 0;
  for (const T& value : values) {
    u64 bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    sum += mix(bits + mix(++first));
  }
  return sum;
}

template <class Container>
u64 digest_of(const Container& values) {
  return digest(std::span<const typename Container::value_type>(values));
}

}  // namespace drove
