#include "cli/machine.h"

#include "core/devices.h"
#include "kernels/cpu/machine.h"

namespace drove::cli {

Json describe_machine() {
  Json json = {{"version", version()},
               {"cpu", {{"name", kernels::cpu_name()}, {"threads", kernels::default_cpu_threads()}}}};
  for (const Simd simd : available_simds()) json["cpu"]["simd"].push_back(name_of(simd));
  json["cpu"]["free_bytes"] = kernels::available_host_bytes();
  const kernels::CudaDevices cuda = kernels::find_cuda_devices();
  json["cuda"]["devices"] = Json::array();
  if (cuda.count == 0) json["cuda"]["problem"] = cuda.problem;
  for (int k = 0; k < cuda.count; ++k) {
    try {
      const auto device = kernels::make_cuda_device(k, nullptr);
      json["cuda"]["devices"].push_back({{"name", device->name()}, {"free_bytes", device->available_bytes()}});
    } catch (const kernels::DeviceError& error) {
      json["cuda"]["devices"].push_back({{"problem", error.what()}});
    }
  }
  return json;
}

}  // namespace drove::cli
