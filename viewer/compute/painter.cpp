#include "viewer/compute/painter.h"

#include "core/front_end.h"

namespace drove::viewer {

PaintJob Painter::prepare(const View& view, const Shot& shot) {
  if (scenery_ != shot.scenery) {
    heights_ = {workshop_.device(), shot.scenery->heights.size()};
    upload(workshop_.device(), heights_.data(), shot.scenery->heights);
    size_t birds = 0;
    for (const Backdrop::Species& species : shot.species) birds += shot.scenery->is_flat() ? 0 : species.count;
    banks_ = {workshop_.device(), birds};
    trails_.clear();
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
  std::vector<Gait> gaits;
  for (const Backdrop::Species& species : shot.species) {
    constexpr std::array kStrides = {1.3f, 0.85f, 4.0f};  // By shape, in body lengths.
    gaits.push_back(
        {kStrides[static_cast<size_t>(species.look.shape)] * species.look.length, species.look.energy_per_meter});
  }
  upload(workshop_.device(), workshop_.reserve(gaits_, gaits.size()), gaits);
  job.gaits = gaits_.data();
  job.time = static_cast<float>(shot.time);
  if (shot.display.trail_seconds > 0) {
    job.trails = workshop_.reserve(trail_points_, PaintJob::kTrails);
    upload(workshop_.device(), job.trails, std::vector<TrailPoint>(PaintJob::kTrails));
  }
  if (const auto own = view.columns.find(shot.display.column);
      own != view.columns.end() && job.coloring == Coloring::kOwnColumn) {
    job.own_reals = own->second.reals;
    job.own_words = own->second.words;
  }
  return job;
}

void Painter::inspect(PaintJob& job, Shot& shot) {
  workshop_.device().upload(job.inspected, &shot.inspected, sizeof(Inspected));
  workshop_.run(job, PaintJob::Pass::kChoose);
  workshop_.run(job, PaintJob::Pass::kInspect);
  shot.inspected = download(workshop_.device(), job.inspected, 1)[0];
  if (shot.inspected.found == 0) return;
  const u32 species = shot.inspected.species;
  job.senses = {shot.species[species].sight, -1, 1ULL << species};
  if (!shot.model) return;
  const kernels::Species& parameters = shot.model->species[species].parameters;
  job.senses = {parameters.sight, parameters.view_cosine, parameters.friends};
}

// The history keeps about kMarksInTrail moments, however often it is painted.
void Painter::extend_trails(const PaintJob& job, Shot& shot) {
  if (job.trails == nullptr) return;
  const double seconds = shot.display.trail_seconds;
  std::erase_if(trails_, [&](const auto& marks) {
    return marks->time >= shot.time || marks->time < shot.time - 1.001 * seconds;
  });
  workshop_.run(job, PaintJob::Pass::kMarkTrails);
  shot.trails = trails_;
  shot.trails.push_back(
      std::make_shared<TrailMarks>(TrailMarks{shot.time, download(workshop_.device(), job.trails, PaintJob::kTrails)}));
  if (trails_.empty() || shot.time - trails_.back()->time > 0.9 * seconds / kMarksInTrail) trails_ = shot.trails;
}

Shot Painter::paint(Source& source, const DisplayOptions& display) {
  const View view = source.view(display.coloring == Coloring::kDensity);
  Shot shot = {view.count, source.step(),   source.time(), source.frame(), source.frame_count(), display,
               {},         source.scenery()};
  if (const World* world = source.world()) shot.model = model_of(*world);
  shot.species = shot.model ? species_of(*shot.model) : shot.scenery->backdrop.species;
  for (const auto& entry : view.columns) shot.columns.push_back(entry.first);
  shot.field = source.field(display.overlay);
  shot.serial = ++shots_;

  PaintJob job = prepare(view, shot);
  if (display.query.by != Query::By::kNothing) inspect(job, shot);
  const auto is_held = [](const Buffer<Sprite>& buffer) { return buffer.memory().use_count() > 1; };
  Buffer<Sprite>& sprites = sprites_[is_held(sprites_[0]) ? 1 : 0];
  if (is_held(sprites)) sprites = {};
  job.sprites = workshop_.reserve(sprites, view.count > sprites.size() ? view.count + view.count / 16 : 0);
  workshop_.run(job, PaintJob::Pass::kPaint);
  shot.sprites = sprites;
  extend_trails(job, shot);
  if (shot.inspected.found != 0) shot.inspected = download(workshop_.device(), job.inspected, 1)[0];
  return shot;
}

}  // namespace drove::viewer
