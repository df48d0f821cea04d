// An HDF5 file driver that keeps the file readable at every moment, even if the program is killed or the disk fills.
// It also reads a file that is still growing, which HDF5's own driver would take for a damaged one.
#pragma once

#include <hdf5.h>

namespace drove {

struct OrderedFile {
  int descriptor = -1;
  int error = 0;  // The errno of the first failure. Nothing is written after it, and HDF5 is not told.

  size_t bytes() const;
};

// `file` must outlive the HDF5 file.
herr_t use_ordered_driver(hid_t access_list, OrderedFile* file);

}  // namespace drove
