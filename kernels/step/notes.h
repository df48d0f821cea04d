// The `Notes` of every rule in a list: what the rules keep for one agent during one step.
#pragma once

#include <new>

#include "kernels/step/species.h"

namespace drove::kernels {

template <class R, class A>
struct NotesOf {
  typename R::template Notes<A> notes;
};

template <class List, class A>
struct AllNotes;

template <class... Rules, class A>
struct AllNotes<TypeList<Rules...>, A> : NotesOf<Rules, A>... {
  template <class R>
  DROVE_FN auto& of() {
    return static_cast<NotesOf<R, A>&>(*this).notes;
  }

  // Calls `visit(setup, notes)` for each rule that the species has switched on.
  template <class Visit>
  DROVE_FN void for_each_rule(const Species& species, const Visit& visit) {
    TypeList<Rules...>::for_each([&]<class R>(R*) {
      const Setup<R>& setup = species.get<R>();
      if (setup.on) visit(setup, of<R>());
    });
  }

  // Copies the notes of the rules in `List` that gather. It constructs them anew, because a rule's notes need not be
  // assignable.
  template <class List, class Other>
  DROVE_FN void copy_from(Other& other) {
    List::for_each([&]<class R>(R*) {
      if constexpr (R::kGathers) ::new (&of<R>()) typename R::template Notes<A>(other.template of<R>());
    });
  }
};

}  // namespace drove::kernels
