// The plain cell list: a counting sort that moves the agents into cell order, and a scalar loop under OpenMP.
#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>

#include "job.h"

namespace {

template <int D, bool kWraps>
class CellList {
 public:
  explicit CellList(Job& job)
      : job_(job),
        scene_(job.scene),
        across_(static_cast<int>(scene_.size / scene_.sight)),
        agents_(job.state.size() / (size_t{2} * D)),
        sorted_(agents_.size()),
        cells_(agents_.size()),
        places_(agents_.size()),
        starts_(static_cast<size_t>(std::pow(across_, D)) + 1) {
    for (size_t k = 0; k < agents_.size(); ++k) {
      std::copy_n(&job.state[k * 2 * D], D, agents_[k].p.begin());
      std::copy_n(&job.state[k * 2 * D + D], D, agents_[k].v.begin());
      agents_[k].id = k;
    }
  }

  double run() {
    const double start = omp_get_wtime();
    for (long step = 0; step < job_.steps; ++step) {
      sort();
#pragma omp parallel for schedule(dynamic, 1024)
      for (size_t k = 0; k < agents_.size(); ++k) agents_[k] = moved(sorted_[k], steer(k));
    }
    const double seconds = omp_get_wtime() - start;
    for (const Agent& agent : agents_)
      std::ranges::copy(agent.v, std::ranges::copy(agent.p, &job_.state[size_t{agent.id} * 2 * D]).out);
    return seconds;
  }

 private:
  using Vector = std::array<float, D>;
  struct Agent {
    Vector p, v;
    unsigned id;
  };
  struct Sums {
    Vector force = {}, velocity = {}, offset = {};
    int count = 0;
  };

  int cell(float x) const {
    return std::min(static_cast<int>(x * (static_cast<float>(across_) / scene_.size)), across_ - 1);
  }

  void sort() {
#pragma omp parallel for
    for (size_t k = 0; k < agents_.size(); ++k) {
      int index = 0;
      for (int a = D - 1; a >= 0; --a) index = index * across_ + cell(agents_[k].p[a]);
      cells_[k] = index;
    }
    std::ranges::fill(starts_, 0);
    for (size_t k = 0; k < agents_.size(); ++k) places_[k] = starts_[cells_[k]]++;
    std::exclusive_scan(starts_.begin(), starts_.end(), starts_.begin(), 0);
#pragma omp parallel for
    for (size_t k = 0; k < agents_.size(); ++k) sorted_[starts_[cells_[k]] + places_[k]] = agents_[k];
  }

  void gather(size_t self, const Vector& center, int first_cell, int last_cell, Sums& sums) const {
    const Scene scene = scene_;
    const float inverse_distance = 1 / scene.separation_distance;
    for (size_t j = starts_[first_cell], end = starts_[last_cell + 1]; j < end; ++j) {
      Vector d;
      float square = 0;
      for (int a = 0; a < D; ++a) {
        d[a] = sorted_[j].p[a] - center[a];
        square += d[a] * d[a];
      }
      if (square >= scene.sight * scene.sight || j == self) continue;
      const float r = std::sqrt(square);
      const float excess = r - scene.proximity_distance;
      const float pull = scene.proximity_gain * excess * std::abs(excess) -
                         scene.separation_gain * std::max(1 - r * inverse_distance, 0.0f);
      const float weight = pull / std::max(r, 1e-20f);
      for (int a = 0; a < D; ++a) {
        sums.force[a] += weight * d[a];
        sums.velocity[a] += sorted_[j].v[a];
        sums.offset[a] += d[a];
      }
      ++sums.count;
    }
  }

  // Returns false where the cell is outside a world that does not wrap.
  bool wrap(int& index, float& center) const {
    if (index >= 0 && index < across_) return true;
    center += index < 0 ? scene_.size : -scene_.size;
    index += index < 0 ? across_ : -across_;
    return kWraps;
  }

  // Each row of three cells is one range.
  Vector steer(size_t self) const {
    const Agent& me = sorted_[self];
    const int x = cell(me.p[0]);
    Sums sums;
    for (int k = 0; k < (D == 2 ? 3 : 9); ++k) {
      Vector center = me.p;
      int y = cell(me.p[1]) + k % 3 - 1;
      int z = D == 3 ? cell(me.p[D - 1]) + k / 3 - 1 : 0;
      if (!wrap(y, center[1]) || !wrap(z, center[D - 1])) continue;
      const int row = (z * across_ + y) * across_;
      gather(self, center, row + std::max(x - 1, 0), row + std::min(x + 1, across_ - 1), sums);
      if (int beyond = x == 0 ? -1 : x + 1; kWraps && (x == 0 || x == across_ - 1) && wrap(beyond, center[0]))
        gather(self, center, row + beyond, row + beyond, sums);
    }
    const float share = sums.count > 0 ? 1.0f / static_cast<float>(sums.count) : 0;
    for (int a = 0; a < D && sums.count > 0; ++a) {
      sums.force[a] +=
          scene_.alignment_gain * (sums.velocity[a] * share - me.v[a]) + scene_.cohesion_gain * sums.offset[a] * share;
    }
    return sums.force;
  }

  Agent moved(Agent agent, const Vector& acceleration) const {
    float square = 0;
    for (int a = 0; a < D; ++a) {
      agent.v[a] += acceleration[a] * scene_.dt;
      square += agent.v[a] * agent.v[a];
    }
    const float scale = square > scene_.max_speed * scene_.max_speed ? scene_.max_speed / std::sqrt(square) : 1;
    for (int a = 0; a < D; ++a) {
      agent.v[a] *= scale;
      float& p = agent.p[a] += agent.v[a] * scene_.dt;
      if (p >= 0 && p <= scene_.size) continue;
      p = kWraps ? p - std::copysign(scene_.size, p) : p < 0 ? -p : 2 * scene_.size - p;
      if (!kWraps) agent.v[a] = -agent.v[a];
    }
    return agent;
  }

  Job& job_;
  Scene scene_;
  int across_;
  std::vector<Agent> agents_, sorted_;
  std::vector<int> cells_, places_, starts_;
};

template <int D>
double run(Job& job) {
  return job.scene.wraps != 0 ? CellList<D, true>(job).run() : CellList<D, false>(job).run();
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != Job::kArguments) return 2;
  Job job(argv);
  std::printf("%f\n", job.scene.dimensions == 2 ? run<2>(job) : run<3>(job));
  job.save();
}
