// Tests that need GDAL or HDF5. Those on real-world files are in tests/system.
#include "core/front_end.h"
#include "drove/drove.h"
#include "io/hdf5/checkpoint.h"
#include "io/hdf5/recorder.h"
#include "io/hdf5/recording.h"
#include "support.h"

namespace drove::testing {
namespace {

World resume(const std::string& path, const Options& options) {
  const Checkpoint checkpoint(path);
  return checkpoint.resume(read_model(description_of(checkpoint.scenario())), options);
}

TEST(Checkpoints, AResumedRunHasTheBitsOfAnUnbrokenOneAcrossBackEnds) {
  const Folder folder;
  World unbroken(everything(), device());
  unbroken.step(10);
  write_checkpoint(unbroken, folder.path("c.h5"));
  World scalar = resume(folder.path("c.h5"), {Backend::kCpu, 1, Simd::kScalar});
  scalar.step(6);
  write_checkpoint(scalar, folder.path("c.h5"));
  World resumed = resume(folder.path("c.h5"), device());
  resumed.step(6);
  unbroken.step(12);
  EXPECT_EQ(resumed.state_hash(), unbroken.state_hash());
  EXPECT_EQ(resumed.statistics()[0].arrivals, unbroken.statistics()[0].arrivals);
}

TEST(Files, AnotherScenarioIsToldWhatDiffers) {
  const Checkpoint checkpoint(DROVE_FIXTURES "/checkpoint-v1.h5");
  const auto compare = [&](const char* key, const Value& value) {
    const auto model = read_model(description_of(everything().set(key, value)));
    checkpoint.resume(model, device());
    return checkpoint.changes_in(*model);
  };
  EXPECT_THAT(error_of([&] {
                compare("world.size", {90, 80});
              }),
              HasSubstr("world.size is [90, 70] in the checkpoint and [90, 80] now"));
  EXPECT_THAT(error_of([&] { compare("terrain.generate.relief", 5); }), HasSubstr("terrain is"));
  EXPECT_THAT(error_of([&] { compare("obstacles", Value::List()); }), HasSubstr("obstacles is"));
  EXPECT_THAT(compare("species.wolf.max_speed", 6),
              ElementsAre(HasSubstr("species.wolf.max_speed is 5 in the checkpoint and 6 now")));
}

TEST(Files, ADamagedCheckpointIsRefusedOrWasNotReallyDamaged) {
  const Folder folder;
  World world(plain("count = 300\nspeed = 1\ngraze = {}"), device());
  world.step(2);
  write_checkpoint(world, folder.path("c.h5"));
  const std::string whole = folder.read("c.h5");
  Dice dice(1);
  int refused = 0;
  for (int trial = 0; trial < 150; ++trial) {
    std::string bytes = whole;
    const int place = dice.below(static_cast<int>(bytes.size()));
    trial % 10 == 0 ? bytes.resize(place) : void(bytes[place] = static_cast<char>(~bytes[place]));
    const std::string outcome =
        error_of([&] { EXPECT_EQ(resume(folder.write("bad.h5", bytes), device()).state_hash(), world.state_hash()); });
    EXPECT_THAT(outcome, trial % 10 == 0 ? ::testing::Matcher<std::string>(HasSubstr("bad.h5"))
                                         : ::testing::AnyOf(HasSubstr("bad.h5"), "no error"));
    refused += outcome != "no error" ? 1 : 0;
  }
  EXPECT_GT(refused, 50);
}

TEST(Files, TheFixturesOfVersion1StillOpen) {
  const World world = resume(DROVE_FIXTURES "/checkpoint-v1.h5", device());
  const Recording recording(DROVE_FIXTURES "/recording-v1.h5");
  ASSERT_EQ(recording.frames().size(), 2);
  const Frame last = recording.read(1);
  EXPECT_EQ(world.steps_taken(), 10);
  ASSERT_EQ(last.ids.size(), world.size());
  EXPECT_EQ(last.positions[0], agents_of(world)[0].position[0]);
  EXPECT_EQ(recording.backdrop().terrain->extent.columns, 90);
  EXPECT_THAT(recording.species(), ElementsAre("deer", "guard", "wolf"));
}

TEST(Files, ARecordingHoldsEachFrameAsItWas) {
  const Folder folder;
  World world(everything(), device());
  Recorder recorder(world, folder.path("r.h5"));
  recorder.add_frame(world);
  world.step(5);
  recorder.add_frame(world);
  const std::vector<AgentState> agents = agents_of(world);
  world.step();
  recorder.finish();
  const Frame frame = Recording(folder.path("r.h5")).read(1);
  ASSERT_EQ(frame.ids.size(), agents.size());
  EXPECT_THAT(std::span(frame.positions).last(3), ::testing::ElementsAreArray(agents.back().position));
}

TEST(Files, TerrainIsTheRightWayUpAndCanBeCroppedAndResampled) {
  const Folder folder;
  const std::string grid = folder.write(
      "g.asc", "ncols 4\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -9\n1 2 3 -9\n5 6 7 8\n");
  const auto terrain = [&](const std::string& keys) {
    return read_model(description_of(plain("", "[terrain]\nfile = '" + grid + "'\n" + keys).erase("world")))->terrain;
  };
  EXPECT_EQ(terrain("")->height_at(105, 205), 5);
  EXPECT_EQ(terrain("")->height_at(120, 210), 4.5);
  EXPECT_EQ(terrain("")->no_data_cells, 1);
  EXPECT_THAT(terrain("resample = 20")->heights, ElementsAre(3.5, 6));
  EXPECT_THAT(terrain("crop = [[110, 210], [130, 220]]\nheight_scale = 2")->heights, ElementsAre(4, 6));
  EXPECT_NEAR(terrain("grid_units = 'feet'")->extent.cell_size[0], 3.048, 1e-9);
}

TEST(Files, WellKnownTextHasHolesAndParts) {
  const Folder folder;
  const std::string file = folder.write("o.wkt",
                                        "MULTIPOLYGON (((0 0, 40 0, 40 40, 0 40, 0 0), (10 10, 30 10, 30 30, 10 30, 10 "
                                        "10)),\n((60 60, 60 90, 90 90, 60 60)))\nLINESTRING (50 0, 50 50)");
  const auto obstacles = read_model(description_of(plain("", "[[obstacles]]\nfile = '" + file + "'")))->obstacles;
  for (const auto& [x, y, blocked] : {std::tuple(5.0f, 5.0f, true),
                                      {20, 20, false},
                                      {65, 85, true},
                                      {85, 65, false},
                                      {50, 20, true},
                                      {45, 20, false}}) {
    EXPECT_EQ(obstacles->blocks(0, {{x, y}}), blocked) << x << ", " << y;
  }
}

TEST(Files, TheCInterfaceRecordsCheckpointsAndResumes) {
  const Folder folder;
  drove_scenario* scenario = nullptr;
  std::array<drove_world*, 2> worlds = {};
  ASSERT_EQ(drove_scenario_load("pockets", &scenario), DROVE_OK);
  ASSERT_EQ(drove_world_create(scenario, nullptr, worlds.data()), DROVE_OK);
  EXPECT_EQ(drove_world_record(worlds[0], folder.path("run.h5").c_str(), 2), DROVE_OK);
  EXPECT_EQ(drove_world_step(worlds[0], 5), DROVE_OK);
  EXPECT_EQ(drove_world_stop_recording(worlds[0]), DROVE_OK);
  EXPECT_EQ(Recording(folder.path("run.h5")).frames().size(), 4);
  EXPECT_EQ(drove_world_checkpoint(worlds[0], folder.path("saved.h5").c_str()), DROVE_OK);
  EXPECT_EQ(drove_world_resume(folder.path("run.h5").c_str(), nullptr, nullptr, &worlds[1]), DROVE_BAD_INPUT);
  ASSERT_EQ(drove_world_resume(folder.path("saved.h5").c_str(), nullptr, nullptr, &worlds[1]), DROVE_OK);
  std::array<uint64_t, 2> hashes = {};
  for (size_t k = 0; k < 2; ++k)
    EXPECT_FALSE(drove_world_step(worlds[k], 3) || drove_world_state_hash(worlds[k], &hashes[k]) ||
                 drove_world_destroy(worlds[k]));
  EXPECT_EQ(hashes[0], hashes[1]);
  drove_scenario_destroy(scenario);
}

}  // namespace
}  // namespace drove::testing
