// What decides a job's results, in a form that can be compared between MPI ranks, and between the parts of a sweep.
#pragma once

#include <map>
#include <string>

#include "core/ranks/cluster.h"
#include "core/scenario/model.h"

namespace drove::cli {

struct Fact {
  std::string value;
  std::string file;  // If `value` is a checksum, whose it is. It is not compared, because files may move.
};
// By scenario key or flag.
using Facts = std::map<std::string, Fact>;

// The keys that the scenario sets, and the checksums of its files.
Facts facts_of(const Model& model);
u64 checksum_of(const Facts& facts);

// Such as "seed is 1 on rank 0 and 2 on rank 1". Empty if they agree.
std::string describe_differences(const Facts& theirs, const std::string& there, const Facts& ours,
                                 const std::string& here);

// Collective. Throws an input error on every rank if any rank's facts differ from those of rank 0.
void check_ranks_agree(Cluster* cluster, const Facts& facts);

}  // namespace drove::cli
