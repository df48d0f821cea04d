// The C++ API. See docs/embedding.md.
#pragma once

#include "drove/scenario.hpp"
#include "drove/world.hpp"
