// Facts about the host, and its memory.
#pragma once

#include <memory>
#include <string>

namespace drove::kernels {

std::string cpu_name();
// The least of the machine's free memory, the container's limit and the process's limit.
size_t available_host_bytes();
// Zeroed memory. Large blocks take no physical memory until they are touched.
std::shared_ptr<void> allocate_pages(size_t bytes);

}  // namespace drove::kernels
