#include "kernels/custom/custom_rule.h"

drove::kernels::u64 drove::library_headers_checksum() { return DROVE_HEADERS_CHECKSUM; }
