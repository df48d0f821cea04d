// Reads the rows of a table whose layout is known.
#pragma once

#include "io/tables/tracks.h"

namespace drove {

// Positions are as the file has them: in degrees, or in meters.
TableRows read_rows(const TableLayout& layout, const TableRequest& request);

}  // namespace drove
