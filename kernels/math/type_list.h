// A list of types, for the lists of rules and of stages.
#pragma once

#include <type_traits>

#include "kernels/math/platform.h"

namespace drove::kernels {

template <class... Types>
struct TypeList {
  template <class T>
  static constexpr bool kHas = (std::is_same_v<T, Types> || ...);
  template <template <class...> class Template>
  using Apply = Template<Types...>;

  // Calls `visit` with a null pointer to each type, in order.
  template <class Visit>
  static DROVE_FN void for_each(const Visit& visit) {
    (visit(static_cast<Types*>(nullptr)), ...);
  }
};

template <class... First, class... Second>
TypeList<First..., Second...> operator+(TypeList<First...>, TypeList<Second...>);

// The lists, one after another.
template <class... Lists>
using Join = decltype((TypeList<>() + ... + Lists()));

}  // namespace drove::kernels
