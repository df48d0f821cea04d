#include "io/hdf5/module/handles.h"

DROVE_MODULE_ENTRY {
  static constexpr drove::Hdf5 kHdf5 = {drove::create_hdf5, drove::open_hdf5};
  return &kHdf5;
}
