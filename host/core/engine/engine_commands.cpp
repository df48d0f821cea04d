// Engine: agents by their ids, and the host's commands to them.
#include <algorithm>

#include "core/engine/engine.h"
#include "core/engine/readout.h"
#include "core/fail.h"

namespace drove {

using kernels::CommandKind;
using CommandPhase = kernels::GiveCommands::Phase;

const kernels::IdOrder& Engine::id_order() {
  if (id_order_.ids != nullptr) return id_order_;
  if (sorted_indices_.size() <= status_.count) {
    sorted_ids_ = {*device_, now_.capacity() + 1};
    sorted_indices_ = {*device_, now_.capacity() + 1};
  }
  const kernels::IdOrder order = {sorted_ids_.data(), sorted_indices_.data()};
  device_->order_by_id(step_, order, status_.count);
  return id_order_ = order;
}

std::vector<u32> Engine::indices_of(std::span<const u32> ids) {
  const auto count = static_cast<u32>(ids.size());
  const Buffer<u32> found(*device_, count);
  device_->run(step_, kernels::FindIds{id_order(), id_inbox_.put(*device_, ids), found.data(), count}, count);
  std::vector<u32> indices = download(*device_, found.data(), count);
  if (const auto missing = std::ranges::find(indices, kernels::kNone); missing != indices.end())
    refuse_id(ids[missing - indices.begin()], kernels::Mistakes::kUnknownId);
  return indices;
}

void Engine::refuse_id(u32 id, kernels::Mistakes::Reason reason, const std::string& context) {
  if (reason == kernels::Mistakes::kUnknownId)
    bad_input("{}there is no agent with id {}; it was never made, or has left the world", context, id);
  if (reason == kernels::Mistakes::kRepeatedId) bad_input("{}id {} is given twice; give it once", context, id);
  bad_input("{}the vector for id {} is not finite; use finite numbers", context, id);
}

void Engine::run_commands(const kernels::CommandList& list, CommandPhase phase) {
  if (mistakes_.size() == 0) {
    mistakes_ = {*device_, 1};
    upload(*device_, mistakes_.data(), {kernels::Mistakes()});
  }
  const auto run = [&](CommandPhase one) {
    device_->run(step_, kernels::GiveCommands{id_order(), list, mistakes_.data(), one}, list.count);
  };
  if (phase == CommandPhase::kCheck) run(CommandPhase::kClaim);
  run(phase);
}

void Engine::report_mistakes(bool were_skipped) {
  const kernels::Mistakes found = download(*device_, mistakes_.data(), 1)[0];
  if (found.first == kernels::Mistakes::kNoMistake) return;
  upload(*device_, mistakes_.data(), {kernels::Mistakes()});
  refuse_id(static_cast<u32>(found.first >> 32), static_cast<kernels::Mistakes::Reason>(found.first & kernels::kNone),
            were_skipped ? "some queued commands were skipped, and the rest were given. For one, " : "");
}

void Engine::add_command_columns() {
  if (has_commands()) return;
  finish_steps();
  set_columns(model_->columns.with_commands(model_->dimensions()));
}

void Engine::set_columns(const ColumnSet& columns) {
  if (!now_.set_columns(*device_, columns) || !next_.set_columns(*device_, columns))
    return resize(now_.capacity(), columns);
  bind();
}

void Engine::give(CommandKind kind, std::span<const u32> ids, std::span<const float> vectors) {
  if (ids.empty()) return;
  const kernels::CommandList list = {kind, static_cast<u32>(ids.size()), id_inbox_.put(*device_, ids),
                                     vectors.empty() ? nullptr : vector_inbox_.put(*device_, vectors)};
  const auto check = [&] {
    run_commands(list, CommandPhase::kCheck);
    report_mistakes(false);
  };
  check();
  if (!has_commands()) {
    if (kind == CommandKind::kFree) return;
    add_command_columns();
    check();  // kApply reads the marks that the check left in `scratch_`, and adding columns may have replaced that
              // buffer.
  }
  run_commands(list, CommandPhase::kApply);
}

void Engine::give_unchecked(const kernels::CommandList& list) {
  if (list.count == 0) return;
  const AgentBuffer before = now_;  // The list may point into it, and adding columns may replace it.
  add_command_columns();
  run_commands(list, CommandPhase::kCheck);
  may_have_mistakes_ = true;
  run_commands(list, CommandPhase::kApply);
}

void Engine::release_all() {
  if (has_commands()) set_columns(model_->columns);
}

std::vector<Command> Engine::commands() const {
  std::vector<Command> all;
  if (!has_commands()) return all;
  for_each_chunk(*this, [&](const RowsView& rows) {
    for (size_t row = 0; row < rows.count; ++row) {
      const auto kind = static_cast<CommandKind>(rows.word(kernels::kCommand, row));
      if (kind == CommandKind::kFree) continue;
      const auto along = [&](u32 a) { return rows.real(kernels::kCommandVector + a, row); };
      all.push_back(
          {rows.word(kernels::kId, row), kind == CommandKind::kTakeOver ? 1U : 0U, {along(0), along(1), along(2)}});
    }
  });
  if (cluster_ != nullptr) all = cluster_->gather(all);
  std::ranges::sort(all, {}, &Command::id);
  return all;
}

// Some may be for agents that have left the world, or that another rank has. Those are no mistake.
void Engine::restore_commands(const std::vector<Command>& commands) {
  if (commands.empty()) return;
  for (const CommandKind kind : {CommandKind::kPush, CommandKind::kTakeOver}) {
    std::vector<u32> ids;
    std::vector<float> vectors;
    for (const Command& command : commands) {
      if ((command.takes_over != 0) != (kind == CommandKind::kTakeOver)) continue;
      ids.push_back(command.id);
      vectors.insert(vectors.end(), command.vector, command.vector + model_->dimensions());
    }
    give_unchecked({kind, static_cast<u32>(ids.size()), id_inbox_.put<u32>(*device_, ids),
                    vector_inbox_.put<float>(*device_, vectors)});
  }
  upload(*device_, mistakes_.data(), {kernels::Mistakes()});
  may_have_mistakes_ = false;
}

}  // namespace drove
