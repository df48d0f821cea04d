#include "viewer/render/painter.h"

#include "core/devices.h"
#include "core/front_end.h"
#include "kernels/cpu/threads.h"

namespace drove::viewer {

Painter::Painter(const Options& options)
    : threads_(options.threads),
      device_(make_device(options)),
      cuda_(device_->is_host() ? nullptr : make_cuda_link(options.device)),
      inspected_(*device_, 1) {}

void Painter::run(const PaintJob& job, PaintJob::Pass pass) {
  if (cuda_) {
    device_->wait();
    return cuda_->run(job, pass);
  }
  kernels::for_each_piece(threads_, job.count, 1 << 14, [&](u32 begin, u32 end) {
    const PaintJob own = job;  // A local copy, so the compiler knows that stores to the sprites cannot change it.
    for (u32 index = begin; index < end; ++index) own.run(pass, index);
  });
}

PaintJob Painter::prepare(const View& view, const Shot& shot) {
  if (scenery_ != shot.scenery) {
    heights_ = {*device_, shot.scenery->heights.size()};
    upload(*device_, heights_.data(), shot.scenery->heights);
    size_t birds = 0;
    for (const Backdrop::Species& species : shot.species) birds += shot.scenery->is_flat() ? 0 : species.count;
    banks_ = {*device_, birds};
    scenery_ = shot.scenery;
  }
  PaintJob job = {static_cast<u32>(view.count),
                  static_cast<u32>(view.stride),
                  view.positions,
                  view.velocities,
                  view.energies,
                  view.fears,
                  view.ids,
                  view.species,
                  view.neighbors,
                  shot.display.coloring,
                  scenery_->relief(),
                  shot.display.query};
  job.relief.heights = heights_.data();
  for (int a = 0; a < 3 && shot.model && shot.model->wraps(); ++a) job.period[a] = shot.model->step.size[a];
  job.elapsed = static_cast<float>(shot.time - std::exchange(last_time_, shot.time));
  job.banks = banks_.data();
  job.bank_count = static_cast<u32>(banks_.size());
  job.inspected = inspected_.data();
  if (const auto own = view.columns.find(shot.display.column);
      own != view.columns.end() && job.coloring == Coloring::kOwnColumn) {
    job.own_reals = own->second.reals;
    job.own_words = own->second.words;
  }
  return job;
}

Shot Painter::paint(Source& source, const DisplayOptions& display, const Canvas& canvas) {
  const View view = source.view(display.coloring == Coloring::kDensity);
  Shot shot = {view.count, source.step(),   source.time(), source.frame(), source.frame_count(), display,
               {},         source.scenery()};
  if (const World* world = source.world()) shot.model = model_of(*world);
  shot.species = shot.model ? species_of(*shot.model) : shot.scenery->backdrop.species;
  for (const auto& entry : view.columns) shot.columns.push_back(entry.first);
  if (view.count > canvas.capacity) return shot;
  shot.field = source.field(display.overlay);

  PaintJob job = prepare(view, shot);
  if (display.query.by != Query::By::kNothing) {
    device_->upload(job.inspected, &shot.inspected, sizeof(Inspected));
    run(job, PaintJob::Pass::kChoose);
    run(job, PaintJob::Pass::kInspect);
    shot.inspected = download(*device_, job.inspected, 1)[0];
  }
  if (shot.inspected.found != 0) {
    const u32 species = shot.inspected.species;
    job.senses = {shot.species[species].sight, -1, 1ULL << species};
    if (shot.model)
      job.senses = {job.senses.sight, shot.model->species[species].parameters.view_cosine,
                    shot.model->species[species].parameters.friends};
  }

  const bool is_staged = cuda_ && !canvas.on_device;
  if (is_staged && staging_.size() < view.count) staging_ = {*device_, view.count};
  job.sprites = is_staged ? staging_.data() : canvas.sprites;
  run(job, PaintJob::Pass::kPaint);
  if (is_staged) cuda_->copy_through_pinned(canvas.sprites, staging_.data(), view.count);
  if (shot.inspected.found != 0) shot.inspected = download(*device_, job.inspected, 1)[0];
  return shot;
}

}  // namespace drove::viewer
