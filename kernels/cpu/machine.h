// Facts about the host, and its memory.
#pragma once

#include <memory>
#include <string>

namespace drove::kernels {

std::string cpu_name();
// What this process may still take, within the limits of the machine, its container and its own.
size_t available_host_bytes();
// Zeroed pages, which cost nothing until they are touched.
std::shared_ptr<void> allocate_pages(size_t bytes);

}  // namespace drove::kernels
