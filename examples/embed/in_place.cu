// A kernel of the host program reads the agents in place in GPU memory, on the stream that it gave to drove.
#include <drove/drove.hpp>
#include <iostream>

__global__ void count_runners(const float* velocities, size_t stride, size_t count, unsigned* runners) {
  const size_t agent = blockIdx.x * size_t{blockDim.x} + threadIdx.x;
  if (agent < count && hypotf(velocities[agent * stride], velocities[agent * stride + 1]) > 2) atomicAdd(runners, 1);
}

void check(cudaError_t result) {
  if (result != cudaSuccess) throw std::runtime_error(cudaGetErrorString(result));
}

int main() try {
  cudaStream_t stream = nullptr;
  unsigned* runners = nullptr;
  check(cudaStreamCreate(&stream));
  check(cudaMallocManaged(&runners, sizeof *runners));
  {
    drove::World world(drove::Scenario::load("herd"), {.backend = drove::Backend::kCuda, .stream = stream});
    world.step(20);
    const drove::View agents = world.view();
    check(cudaMemsetAsync(runners, 0, sizeof *runners, stream));
    count_runners<<<agents.count / 256 + 1, 256, 0, stream>>>(agents.velocities, agents.stride, agents.count, runners);
    check(cudaStreamSynchronize(stream));
    std::cout << *runners << " of " << agents.count << " deer are faster than 2 m/s\n";
  }
  check(cudaFree(runners));
  check(cudaStreamDestroy(stream));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
