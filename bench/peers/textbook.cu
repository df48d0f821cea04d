// The flock scene as CUDA textbooks have it: thrust::sort_by_key, cell starts, and a kernel for each rule.
#include <thrust/binary_search.h>
#include <thrust/device_vector.h>
#include <thrust/execution_policy.h>
#include <thrust/gather.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/scatter.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>

#include "job.h"

namespace {

constexpr int kBlock = 256;
enum Rule { kSeparation, kAlignment, kCohesion, kProximity };

__device__ int cell(float x, const Scene& scene, int across) {
  return min(static_cast<int>(x * (across / scene.size)), across - 1);
}

__global__ void hash(const float4* agents, int count, Scene scene, int across, unsigned* keys) {
  const int i = blockIdx.x * kBlock + threadIdx.x;
  if (i < count) keys[i] = cell(agents[i].y, scene, across) * across + cell(agents[i].x, scene, across);
}

template <Rule kRule>
__global__ void apply(const float4* agents, int count, const int* starts, Scene scene, int across,
                      float2* accelerations) {
  const int i = blockIdx.x * kBlock + threadIdx.x;
  if (i >= count) return;
  const float4 me = agents[i];
  const int column = cell(me.x, scene, across);
  const int row = cell(me.y, scene, across);
  const int west = max(column - 1, 0), east = min(column + 2, across);
  const float reach = kRule == kSeparation ? fminf(scene.separation_distance, scene.sight) : scene.sight;
  const float inverse_distance = 1 / scene.separation_distance;
  float2 sum = {0, 0};
  // The agent meets itself, which adds nothing to the sum and one to the count.
  int neighbors = -1;
  for (int y = max(row - 1, 0); y <= min(row + 1, across - 1); ++y) {
    for (int j = starts[y * across + west], end = starts[y * across + east]; j < end; ++j) {
      const float4 other = agents[j];
      float2 term = {other.x - me.x, other.y - me.y};
      const float square = term.x * term.x + term.y * term.y;
      if (square >= reach * reach) continue;
      const float inverse_r = rsqrtf(fmaxf(square, 1e-30f));
      const float excess = square * inverse_r - scene.proximity_distance;
      float weight = 1;
      if (kRule == kSeparation) weight = inverse_distance - inverse_r;
      if (kRule == kProximity) weight = excess * fabsf(excess) * inverse_r;
      if (kRule == kAlignment) term = {other.z - me.z, other.w - me.w};
      sum = {sum.x + weight * term.x, sum.y + weight * term.y};
      ++neighbors;
    }
  }
  const float gains[] = {scene.separation_gain, scene.alignment_gain, scene.cohesion_gain, scene.proximity_gain};
  const float gain = kRule == kAlignment || kRule == kCohesion ? gains[kRule] / max(neighbors, 1) : gains[kRule];
  const float2 before = kRule == kSeparation ? float2{0, 0} : accelerations[i];
  accelerations[i] = {before.x + gain * sum.x, before.y + gain * sum.y};
}

__device__ void advance(float& p, float& v, const Scene& scene) {
  p += v * scene.dt;
  if (p >= 0 && p <= scene.size) return;
  p = p < 0 ? -p : 2 * scene.size - p;
  v = -v;
}

__global__ void move(const float4* sorted, const float2* accelerations, int count, Scene scene, float4* agents) {
  const int i = blockIdx.x * kBlock + threadIdx.x;
  if (i >= count) return;
  float4 me = sorted[i];
  const float2 v = {me.z + accelerations[i].x * scene.dt, me.w + accelerations[i].y * scene.dt};
  const float scale = fminf(scene.max_speed * rsqrtf(v.x * v.x + v.y * v.y), 1);
  me.z = v.x * scale;
  me.w = v.y * scale;
  advance(me.x, me.z, scene);
  advance(me.y, me.w, scene);
  agents[i] = me;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != Job::kArguments) return 2;
  Job job(argv);
  const Scene scene = job.scene;
  auto* state = reinterpret_cast<float4*>(job.state.data());
  const int count = job.state.size() / 4;
  const int across = scene.size / scene.sight;
  const int blocks = (count + kBlock - 1) / kBlock;
  thrust::device_vector<float4> agents(state, state + count), sorted(count);
  thrust::device_vector<float2> accelerations(count);
  thrust::device_vector<unsigned> keys(count), order(count), ids(count), sorted_ids(count);
  thrust::device_vector<int> starts(across * across + 1);
  const thrust::device_vector<float4> first_state = agents;
  const auto raw = [](auto& vector) { return vector.data().get(); };

  const auto step = [&] {
    const auto queued = thrust::cuda::par_nosync;
    hash<<<blocks, kBlock>>>(raw(agents), count, scene, across, raw(keys));
    thrust::sequence(queued, order.begin(), order.end());
    thrust::sort_by_key(queued, keys.begin(), keys.end(), order.begin());
    thrust::gather(queued, order.begin(), order.end(), agents.begin(), sorted.begin());
    thrust::gather(queued, order.begin(), order.end(), ids.begin(), sorted_ids.begin());
    ids.swap(sorted_ids);
    // An empty cell gets a start too, so that a row of three cells is one range.
    const thrust::counting_iterator<unsigned> cells(0);
    thrust::lower_bound(queued, keys.begin(), keys.end(), cells, cells + starts.size(), starts.begin());
    for (const auto rule : {apply<kSeparation>, apply<kAlignment>, apply<kCohesion>, apply<kProximity>}) {
      rule<<<blocks, kBlock>>>(raw(sorted), count, raw(starts), scene, across, raw(accelerations));
    }
    move<<<blocks, kBlock>>>(raw(sorted), raw(accelerations), count, scene, raw(agents));
  };
  // The mean time of the job, over as many runs as fill `seconds`.
  const auto mean_seconds = [&](double seconds) {
    double total = 0;
    int runs = 0;
    do {
      agents = first_state;
      thrust::sequence(ids.begin(), ids.end());
      const auto start = std::chrono::steady_clock::now();
      for (long k = 0; k < job.steps; ++k) step();
      if (cudaDeviceSynchronize() != cudaSuccess) std::exit(1);
      total += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
      ++runs;
    } while (total < seconds);
    return total / runs;
  };
  // With PEER_SECONDS it warms the GPU up for that long, and then times for as long. Without, the job runs once.
  const char* wanted = std::getenv("PEER_SECONDS");
  const double seconds = wanted != nullptr ? std::atof(wanted) : 0;
  if (seconds > 0) mean_seconds(seconds);
  std::printf("%f\n", mean_seconds(seconds));

  thrust::scatter(agents.begin(), agents.end(), ids.begin(), sorted.begin());
  thrust::copy(sorted.begin(), sorted.end(), state);
  job.save();
}
