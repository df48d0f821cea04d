// The MPI module; see io/modules.h.
#include <mpi.h>

#include <algorithm>
#include <climits>
#include <thread>

#include "core/fail.h"
#include "io/modules.h"
#include "mpi/launch.h"

namespace drove {
namespace {

// MPI's default handler ends all ranks if a call fails, so no call needs a check.
class MpiCluster final : public Cluster {
 public:
  explicit MpiCluster(int most_threads) : most_threads_(most_threads) {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &rank_on_machine_);
    MPI_Comm_size(machine, &ranks_on_machine_);
    MPI_Comm_free(&machine);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int rank_on_machine() const override { return rank_on_machine_; }
  int own_threads() const override {
    return std::clamp(static_cast<int>(std::thread::hardware_concurrency()) / ranks_on_machine_, 1, most_threads_);
  }
  Traffic traffic() const override { return traffic_; }

  void sum(std::span<u64> values) override { reduce(values, MPI_UNSIGNED_LONG_LONG, MPI_SUM); }
  void sum(std::span<u32> values) override { reduce(values, MPI_UINT32_T, MPI_SUM); }
  void minimum(std::span<int> values) override { reduce(values, MPI_INT, MPI_MIN); }

  std::vector<Message> exchange(const std::vector<Message>& outgoing) override {
    std::vector<int> sending(size_);
    std::vector<int> receiving(size_);
    for (int k = 0; k < size_; ++k) sending[k] = count_of(outgoing[k].size());
    MPI_Alltoall(sending.data(), 1, MPI_INT, receiving.data(), 1, MPI_INT, MPI_COMM_WORLD);
    ++traffic_.collectives;

    std::vector<Message> incoming(size_);
    std::vector<MPI_Request> requests;
    requests.reserve(size_t{2} * size_);
    for (int k = 0; k < size_; ++k) {
      incoming[k].resize(receiving[k]);
      if (receiving[k] > 0)
        MPI_Irecv(incoming[k].data(), receiving[k], MPI_UINT32_T, k, 0, MPI_COMM_WORLD, &requests.emplace_back());
      if (sending[k] > 0)
        MPI_Isend(outgoing[k].data(), sending[k], MPI_UINT32_T, k, 0, MPI_COMM_WORLD, &requests.emplace_back());
      if (sending[k] == 0 || k == rank_) continue;
      traffic_.bytes += outgoing[k].size() * sizeof(u32);
      ++traffic_.messages;
    }
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    return incoming;
  }

 private:
  static int count_of(size_t count) {
    if (count > INT_MAX) fail("a message of {} words is past MPI's limit; use more ranks", count);
    return static_cast<int>(count);
  }

  template <class T>
  void reduce(std::span<T> values, MPI_Datatype type, MPI_Op operation) {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values.size()), type, operation, MPI_COMM_WORLD);
    traffic_.bytes += values.size_bytes();
    ++traffic_.collectives;
  }

  int most_threads_;
  int rank_ = 0, size_ = 1, rank_on_machine_ = 0, ranks_on_machine_ = 1;
  Traffic traffic_;
};

// Reports an error once: a failed rank notifies all higher ranks, and only the lowest failed rank prints its error.
class FirstFailure {
 public:
  FirstFailure() {
    MPI_Comm_dup(MPI_COMM_WORLD, &failures_);
    MPI_Comm_rank(failures_, &rank_);
    MPI_Comm_size(failures_, &size_);
  }

  // Returns only if all ranks have failed, as they do on bad input. Otherwise the others would block on this rank
  // forever, so the lowest failed rank calls MPI_Abort after a timeout.
  void settle(const Ending& ending) {
    for (int higher = rank_ + 1; higher < size_; ++higher) {
      MPI_Request notice = MPI_REQUEST_NULL;
      MPI_Isend(nullptr, 0, MPI_BYTE, higher, 0, failures_, &notice);
      MPI_Request_free(&notice);
    }
    MPI_Request everyone = MPI_REQUEST_NULL;
    MPI_Ibarrier(failures_, &everyone);
    constexpr double kTimeoutSeconds = 2;
    for (const double start = MPI_Wtime();; std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
      int all_failed = 0;
      int lower_failed = 0;
      MPI_Test(&everyone, &all_failed, MPI_STATUS_IGNORE);
      if (all_failed != 0) break;
      MPI_Iprobe(MPI_ANY_SOURCE, 0, failures_, &lower_failed, MPI_STATUS_IGNORE);
      if (lower_failed == 0 && MPI_Wtime() - start > kTimeoutSeconds) MPI_Abort(MPI_COMM_WORLD, ending.report());
    }
    for (int lower = 0; lower < rank_; ++lower) MPI_Recv(nullptr, 0, MPI_BYTE, lower, 0, failures_, MPI_STATUS_IGNORE);
    if (rank_ == 0) ending.report();
  }

 private:
  MPI_Comm failures_ = MPI_COMM_NULL;
  int rank_ = 0, size_ = 1;
};

int run_as_rank(const Program& program, int most_threads) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MpiCluster cluster(most_threads);
  FirstFailure failure;
  const Ending ending = program(&cluster);
  if (!ending.error.empty()) failure.settle(ending);
  MPI_Finalize();
  return ending.status;
}

}  // namespace
}  // namespace drove

DROVE_MODULE_ENTRY {
  static constexpr drove::Mpi kMpi = {drove::run_as_rank};
  return &kMpi;
}
