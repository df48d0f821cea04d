// The members of World that write and read files.
#include <utility>

#include "core/fail.h"
#include "core/guarded.h"
#include "io/hdf5/checkpoint.h"
#include "io/hdf5/recorder.h"
#include "io/output_file.h"

namespace drove {
namespace {

void check_output(const World& world, const std::filesystem::path& path) {
  for (const InputFile& input : model_of(world)->inputs) {
    for (const std::filesystem::path& read : input.paths) {
      if (is_same_file(read, path))
        bad_input("{}: the scenario reads it for {}; write to another file", path.string(), input.key);
    }
  }
  check_writable(path);
}

class RecordingObserver final : public Observer {
 public:
  RecordingObserver(const World& world, const std::filesystem::path& path) : recorder_(world, path) { observe(world); }

  void observe(const World& world) override {
    if (std::exchange(last_step_, world.steps_taken()) != world.steps_taken())
      guarded([&] { recorder_.add_frame(world); });
  }
  void finish() override { recorder_.finish(); }

 private:
  Recorder recorder_;
  std::optional<u32> last_step_;
};

void end_recording(const World& world, const std::unique_ptr<Observer>& observer) {
  if (!observer) return;
  observer->observe(world);
  observer->finish();
}

World resume_as(const Checkpoint& checkpoint, const Scenario& scenario, const Options& options) {
  checkpoint.check_rules(options.rule);
  const std::shared_ptr<const Model> model = read_model(description_of(scenario), options.rule);
  World world = checkpoint.resume(model, options);
  add_warnings(world, checkpoint.changes_in(*model));
  keep_events(world);
  return world;
}

}  // namespace

World World::resume(const std::filesystem::path& checkpoint, const Options& options) {
  const Checkpoint file(checkpoint);
  return resume_as(file, file.scenario(), options);
}

World World::resume(const std::filesystem::path& checkpoint, const Scenario& scenario, const Options& options) {
  return resume_as(Checkpoint(checkpoint), scenario, options);
}

void World::checkpoint(const std::filesystem::path& path) const {
  check_output(*this, path);
  guarded([&] { write_checkpoint(*this, path); });
}

void World::record(const std::filesystem::path& path, std::uint32_t every) {
  if (every == 0) bad_input("every is 0; record every step with 1");
  if (xdmf_path(path) == path) bad_input("{}: its own index would replace it; end the name in .h5", path.string());
  check_output(*this, path);
  check_output(*this, xdmf_path(path));
  auto observer = std::make_unique<RecordingObserver>(*this, path);
  observer->every = every;
  end_recording(*this, set_observer(*this, std::move(observer)));
}

void World::stop_recording() { end_recording(*this, set_observer(*this, nullptr)); }

}  // namespace drove
