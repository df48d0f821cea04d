// The plain cell list: a counting sort that moves the agents into cell order, and scalar loops under OpenMP.
#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>
#include <span>
#include <vector>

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
#pragma omp parallel
      {
        std::vector<Neighbor> room;
#pragma omp for schedule(dynamic, 1024)
        for (size_t k = 0; k < agents_.size(); ++k)
          agents_[k] = moved(sorted_[k], steer(sorted_[k], neighbors(k, room)));
      }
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
  struct Neighbor {
    Vector offset;
    float square;
    int index;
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

  // Returns false where the cell is outside a world that does not wrap.
  bool wrap(int& index, float& center) const {
    if (index >= 0 && index < across_) return true;
    center += index < 0 ? scene_.size : -scene_.size;
    index += index < 0 ? across_ : -across_;
    return kWraps;
  }

  // Lists the agents in sight, in `room`. Each row of three cells is one range.
  std::span<const Neighbor> neighbors(int self, std::vector<Neighbor>& room) const {
    const float sight_squared = scene_.sight * scene_.sight;
    size_t count = 0;
    const auto search = [&](const Vector center, int first_cell, int last_cell) {
      const int begin = starts_[first_cell], end = starts_[last_cell + 1];
      if (const size_t most = count + (end - begin); room.size() < most) room.resize(most);
      for (int j = begin; j < end; ++j) {
        Neighbor& other = room[count];
        float square = 0;
        for (int a = 0; a < D; ++a) {
          other.offset[a] = sorted_[j].p[a] - center[a];
          square += other.offset[a] * other.offset[a];
        }
        other.square = square;
        other.index = j;
        // A CPU cannot predict who is in sight, so there is no branch: the next agent overwrites one that is not.
        count += (square < sight_squared) & (j != self);
      }
    };
    const Vector p = sorted_[self].p;
    const int x = cell(p[0]);
    for (int k = 0; k < (D == 2 ? 3 : 9); ++k) {
      Vector center = p;
      int y = cell(p[1]) + k % 3 - 1;
      int z = D == 3 ? cell(p[D - 1]) + k / 3 - 1 : 0;
      if (!wrap(y, center[1]) || !wrap(z, center[D - 1])) continue;
      const int row = (z * across_ + y) * across_;
      search(center, row + std::max(x - 1, 0), row + std::min(x + 1, across_ - 1));
      if (int beyond = x == 0 ? -1 : x + 1; kWraps && (x == 0 || x == across_ - 1) && wrap(beyond, center[0]))
        search(center, row + beyond, row + beyond);
    }
    return {room.data(), count};
  }

  Vector steer(const Agent& me, std::span<const Neighbor> others) const {
    Vector force = {}, velocity = {}, offset = {};
    if (others.empty()) return force;
    const float inverse_distance = 1 / scene_.separation_distance;
    for (const Neighbor& other : others) {
      const float r = std::sqrt(other.square);
      const float excess = r - scene_.proximity_distance;
      const float pull = scene_.proximity_gain * excess * std::abs(excess) -
                         scene_.separation_gain * std::max(1 - r * inverse_distance, 0.0f);
      const float weight = pull / std::max(r, 1e-20f);
      for (int a = 0; a < D; ++a) {
        force[a] += weight * other.offset[a];
        velocity[a] += sorted_[other.index].v[a];
        offset[a] += other.offset[a];
      }
    }
    const float share = 1 / static_cast<float>(others.size());
    for (int a = 0; a < D; ++a)
      force[a] += scene_.alignment_gain * (velocity[a] * share - me.v[a]) + scene_.cohesion_gain * offset[a] * share;
    return force;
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
