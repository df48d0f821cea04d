/* Marks what the shared library exports. */
#pragma once

#define DROVE_API __attribute__((visibility("default")))
