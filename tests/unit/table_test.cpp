// Reading agent tables in the encodings and dialects that real files use.
#include "core/fail.h"
#include "io/agent_table.h"
#include "support.h"

namespace drove::testing {
namespace {

AgentTable parse(const std::string& bytes, TableRequest request = {}) {
  request.path = "t.csv";
  request.species = "a";
  request.readers = {"a", "b"};
  return parse_agent_table(decode_text(bytes, "t.csv"), request, {});
}

std::string widened(const std::string& ascii, bool big_endian) {
  std::string wide;
  for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST(Tables, EveryOrdinaryFormGivesTheSameAgents) {
  const std::string clean = "x,y,vx,vy\n1.5,1234,0.25,-1\n3,4.125,0,2\n";
  for (const std::string& form : std::vector<std::string>{
           clean, "\xef\xbb\xbf" + clean, "\xff\xfe" + widened(clean, false), "\xfe\xff" + widened(clean, true),
           widened(clean, false), "x,y,vx,vy\r\n1.5,1234,0.25,-1\r\n3,4.125,0,2",
           "x,y,vx,vy\r1.5,1234,0.25,-1\r3,4.125,0,2\r", "x;y;vx;vy\n1,5;1234;0,25;-1\n3;4,125;0;2\n",
           "sep=;\nx;y;vx;vy\n1,5;1.234,0;0,25;-1\n3;4,125;0;2\n",
           "x\ty\tvx\tvy\n1.5\t1234\t.25\t-1\n+3\t4.125\t0\t2e0\n",
           "  x   y  vx vy\n 1.5  1234 0.25 -1 \n3 4.125\t0 2\n",
           "\"x\",\"y\",\"vx\",\"vy\"\n\"1,5\",\"1234\",\"0,25\",\"-1\"\n\"3\",\"4,125\",\"0\",\"2\"\n",
           "x,y,vx,vy\n1.5,\"1,234.0\",0.25,\u22121\n3,4.125,0,2\n",
           "Note, VY ,Y,X,Vx\n\"a, \"\"b\"\"\nc\",-1,1234,1.5,0.25\ncaf\xe9,2,4.125,3,0\n",
           "# x and y are in meters\n# x y vx vy\n1.5,1234,0.25,-1\n3,4.125,0,2\n",
           "Positions in x and y,,,\n\nx,y,vx,vy\n1.5,1234,0.25,-1,\n,,,\n\n# a remark\nx,y,vx,vy\n3,4.125,0,2\n\n",
           "x [cm],y_km,vx (m/s),vy\n150,1.234,0.25,-1\n300,0.004125,0,2\n",
           "species,x,y,vx,vy\na,1.5,1234,0.25,-1\nb,9,9,9,9\na,3,4.125,0,2\n"}) {
    SCOPED_TRACE(form);
    const AgentTable table = parse(form);
    EXPECT_THAT(table.positions, ElementsAre(IsVector(1.5, 1234), IsVector(3, 4.125)));
    EXPECT_THAT(table.velocities, ElementsAre(IsVector(0.25, -1), IsVector(0, 2)));
    EXPECT_THAT(table.warnings, ElementsAre());
  }
}

TEST(Tables, WhatIsAmbiguousOrWrongIsNamedByLineAndColumn) {
  for (const auto& [form, message] : std::vector<std::pair<std::string, std::string>>{
           {"x;y\n5;6\n7;1,234\n", "t.csv:3: column 2 (y): '1,234' is ambiguous"},
           {"x;y\n0,5;1.234\n", "t.csv:2: column 2 (y): '1.234' is ambiguous"},
           {"x;y\n0,5;1.5\n", "t.csv:2: column 2 (y): '1.5' has another decimal mark"},
           {"x,y\n1,234,5\n", "t.csv:2: column 3"},
           {"x y id\n1 2 3\n4 5\n", "t.csv:3: column 3"},
           {"x,y\n1,2\n3,\n", "t.csv:3: column 2 (y): it is empty"},
           {"x,y\n1,2\nnan,4\n", "t.csv:3: column 1 (x): 'nan' is not a finite number"},
           {"x,y,note\n1,2,\"open\n3,4,\n", "t.csv:2: column 3 (a quote)"},
           {"id,x,y\n1,1,2\nTotal,1,2\n", "t.csv:3: column 1 (id): this row looks like a summary"},
           {"1,234\n", "no line names the columns"},
           {"x,y,X\n1,2,3\n", "columns 1 and 3"},
           {"x (px),y\n1,2\n", "a unit that drove does not know"},
           {"id,x,y\nF1,1,2\nF1,3,4\n", "t.csv:3: id 'F1' is also on line 2"},
           {"id,date,x,y\n1,01/02/2024,1,2\n1,03/02/2024,3,4\n", "t.csv:2: the time '01/02/2024' is ambiguous"}}) {
    EXPECT_THAT(error_of([&, text = form] { parse(text); }), HasSubstr(message));
  }
  EXPECT_THAT(parse("x;y\n5;1,234\n", {.decimal = ","}).positions, ElementsAre(IsVector(5, 1.234)));
  EXPECT_THAT(parse("x;y\n5;1,234\n", {.decimal = "."}).positions, ElementsAre(IsVector(5, 1234)));
  EXPECT_THAT(parse("species,x,y\na,1,2\nelk,3,4\n").warnings, ElementsAre(HasSubstr("1 rows are of species")));
}

TEST(Tables, TracksGiveOneAgentForEachAnimal) {
  const std::string tracks =
      "id,time,x,y\nF53,2014-02-11 12:00:00,10,0\n007,2014-02-11T09:00Z,5,5\nF53,2014-02-11 12:00+02:00,2,0\n";
  EXPECT_THAT(parse(tracks).positions, ElementsAre(IsVector(2, 0), IsVector(5, 5)));
  EXPECT_THAT(parse(tracks).labels, ElementsAre("F53", "007"));
  const AgentTable later = parse(tracks, {.time = "2014-02-11 10:30"});
  EXPECT_THAT(later.positions, ElementsAre(IsVector(4, 0)));
  EXPECT_THAT(later.warnings, ElementsAre(HasSubstr("1 of 2 animals")));
}

TEST(Tables, KnowTheUsualNamesOfAnId) {
  for (const std::string name : {"PersID", "ped_id", "Collar ID", "TRACK_ID", "individual-local-identifier"})
    EXPECT_THAT(parse(name + ",frame,x,y\n4,0,1,2\n4,1,2,2\n5,0,3,3\n").ids, ElementsAre(4, 5)) << name;
  EXPECT_THAT(parse("who,frame,x,y\n4,0,1,2\n4,1,2,2\n5,0,3,3\n").warnings, ElementsAre(HasSubstr("but no id")));
}

// Each pair is 23:00 on 13 February 2024 and two hours later, and the animal moves 7,200 m in between.
TEST(Tables, ReadEverySpellingOfATimeThatTheFileSettles) {
  for (const auto& [header, first, second] : std::vector<std::array<std::string, 3>>{
           {"time", "2024/02/13 23:00", "2024/02/14 01:00"},
           {"time", "13/02/2024 23:00:00", "14/02/2024 01:00:00"},
           {"time", "2/13/2024 11:00 PM", "2/14/2024 1:00 AM"},
           {"time", "13.02.24 23:00", "14.02.24 01:00"},
           {"time", "13-Feb-2024 23:00", "14-Feb-2024 01:00"},
           {"time", "\"February 13th, 2024 23:00\"", "\"February 14th, 2024 01:00\""},
           {"time", "Tue Feb 13 23:00:00 UTC 2024", "Wed Feb 14 01:00:00 UTC 2024"},
           {"time", "20240213T230000Z", "20240214T010000Z"},
           {"time", "2024-02-13T18:00:00.000-05:00", "2024-02-14T06:30:00+0530"},
           {"time", "2024-02-14 00:00 CET", "2024-02-13 19:00 MDT"},
           {"Time (UTC-6)", "2024-02-13 17:00", "2024-02-13 19:00"},
           {"Date & Time [Local],Date & Time [GMT]", "x,2024-02-13 23:00", "x,2024-02-14 01:00"},
           {"Acq. Time [UTC]", "23:00:00 13-Feb-2024", "01:00:00 14-Feb-2024"},
           {"DateTime", "45335.9583333", "45336.0416667"},
           {"Date,Time", "45335,0.9583333", "45336,0.0416667"},
           {"time", "20240213230000", "20240214010000"},
           {"timestamp", "1707865200", "1707872400"},
           {"Date,Time", "2024-02-13,23:00:00", "2024-02-14,01:00:00"},
           {"UTC_Date,UTC_Time", "20240213,2300", "20240214,0100"},
           {"Year,Month,Day,Hour,Minute", "2024,2,13,23,0", "2024,2,14,1,0"}}) {
    SCOPED_TRACE(first);
    const AgentTable table =
        parse(fmt::format("id,x,y,{}\nA,7200,0,{}\nA,0,0,{}", header, second, first), {.time = "2024-02-13 23:30:00"});
    EXPECT_THAT(table.positions, ElementsAre(IsVector(1800, 0)));
    EXPECT_THAT(table.velocities, ElementsAre(IsVector(1, 0)));
  }
  const std::string unsettled = "id,x,y,date\nA,0,0,01/02/2024\nA,5,0,02/01/2024\n";
  EXPECT_THAT(parse(unsettled, {.date_format = "%d/%m/%Y"}).positions, ElementsAre(IsVector(5, 0)));
  EXPECT_THAT(parse(unsettled, {.date_format = "%m/%d/%Y"}).positions, ElementsAre(IsVector(0, 0)));
}

TEST(Tables, ReadAClockWithoutColonsWithinOneDay) {
  EXPECT_THAT(parse("id,date,time,x,y\nA,20240513,060000,0,0\nA,20240513,080000,7200,0\n").velocities,
              ElementsAre(IsVector(1, 0)));
}

TEST(Tables, WarnWhereTracksMayBeMisread) {
  for (const auto& [form, message] : std::vector<std::pair<std::string, std::string>>{
           {"Collar,When,x,y\n7,a,1,2\n7,b,2,2\n", "though 'Collar' repeats"},
           {"ID,Animal,time,x,y\n1,A,0,1,2\n2,A,1,2,2\n", "'ID' never repeats"},
           {"AnimalID,Collar,time,x,y\nN/A,7,0,1,2\nN/A,7,1,1,2\nN/A,8,0,2,2\n", "'Collar' is taken as the id"},
           {"id,time,x,y\nA,45335.25,0,0\nA,45335.5,900,0\n", "over 150 m/s"},
           {"time,x,y\n0,N/A,N/A\n1,2,2\n", "1 rows have no position"}}) {
    EXPECT_THAT(parse(form).warnings, ::testing::Contains(HasSubstr(message)));
  }
  const std::string local = "id,time,x,y\nA,2024-02-13 06:00 MST,0,0\nA,2024-02-13 08:00 MST,2,0\n";
  EXPECT_THAT(parse(local, {.time = "2024-02-13 14:00"}).warnings, ElementsAre(HasSubstr("agents.time has no zone")));
  EXPECT_THAT(parse(local, {.time = "2024-02-13 07:00 MST"}).warnings, ElementsAre());
}

TEST(Tables, FramesGiveVelocitiesOnlyWithAFrameRate) {
  const std::string tracks = "# id frame x y\n1 0 0 0\n1 5 1 0\n";
  EXPECT_THAT(parse(tracks).velocities, ElementsAre());
  EXPECT_THAT(parse(tracks).warnings, ::testing::Contains(HasSubstr("agents.frame_rate")));
  EXPECT_THAT(parse(tracks, {.frame_rate = 10}).velocities, ElementsAre(IsVector(2, 0)));
  EXPECT_THAT(parse("# framerate: 25 fps\n" + tracks).velocities, ElementsAre(IsVector(5, 0)));
}

TEST(Tables, LeaveOutOutliersAndARowOfUnits) {
  const AgentTable table =
      parse("event-id,visible,manually-marked-outlier,x,y\n1,false,,9,9\n2,true,,1,2\n3,true,TRUE,9,9\n");
  EXPECT_THAT(table.positions, ElementsAre(IsVector(1, 2)));
  EXPECT_THAT(table.warnings, ElementsAre(HasSubstr("2 rows are marked as outliers")));
  EXPECT_THAT(parse("x,y\ncm,km\n150,2\n").positions, ElementsAre(IsVector(1.5, 2000)));
  EXPECT_THAT(parse("id,x,y\n,-,-\nA,1,2\n").positions, ElementsAre(IsVector(1, 2)));
}

TEST(Tables, CountTheCommentsThatLookLikeRows) {
  const std::string text = "id,x,y\n#1,1,2\n# a remark\nB,3,4\n";
  EXPECT_THAT(parse(text).warnings, ElementsAre(HasSubstr("1 rows start with #")));
  EXPECT_THAT(parse("id,x,y\n#1,1,2\nB,3,4\n", {.has_comments = false}).labels, ElementsAre("#1", "B"));
}

TEST(Tables, NeedNoHeaderIfTheColumnsAreNumbered) {
  const AgentTable table =
      parse("7 0 150 200\n7 1 250 200\n",
            {.column_numbers = {{"id", 0}, {"time", 1}, {"x", 2}, {"y", 3}}, .meters_per_unit = 0.01});
  EXPECT_THAT(table.positions, ElementsAre(IsVector(1.5, 2)));
  EXPECT_THAT(table.velocities, ElementsAre(IsVector(1, 0)));
  EXPECT_THAT(table.ids, ElementsAre(7));
}

TEST(Tables, KeepTheirIdsAndTheirVelocities) {
  const Folder folder;
  const std::string table = folder.write("t.csv", "x,y,vx,vy,id\n1,2,50,0,4000000000\n3,4,0,0,3\n");
  const std::vector<AgentState> agents =
      agents_of(World(plain("max_speed = 1\nagents = '" + table + "'", "[[species]]\ncount = 2"), device()));
  ASSERT_EQ(agents.size(), 4);
  EXPECT_THAT((std::array{agents[0].id, agents[1].id, agents[2].id}), ElementsAre(3, 4'000'000'000, 4'000'000'001));
  EXPECT_EQ(agents[1].velocity[0], 50);
  folder.write("t.csv", "x,y\n1,2\n101,4\n");
  EXPECT_THAT(error_of([&] { World(plain("agents = '" + table + "'"), device()); }),
              HasSubstr("t.csv:3: the agent at (101, 4) is outside the world"));
  folder.write("t.csv", "x,y\n" + std::string(2 << 20, '1'));
  EXPECT_THAT(error_of([&] { World(plain("agents = '" + table + "'"), device()); }),
              HasSubstr("t.csv:2: the line is longer than the limit"));
}

TEST(Tables, UsersTextStaysText) {
  EXPECT_EQ(csv_text("=1+1"), "'=1+1");
  EXPECT_EQ(csv_text("a,\"b\"<c>"), "\"a,\"\"b\"\"<c>\"");
  EXPECT_EQ(xml_text("a&\"b\"<c>"), "a&#38;&#34;b&#34;&#60;c&#62;");
  for (const std::string id : {"=1+1", "'=x", "a,\"b\"", "#7", "-5", "'"})
    EXPECT_THAT(parse("id,x,y\n" + csv_text(id) + ",1,2\n").labels, ElementsAre(id));
}

}  // namespace
}  // namespace drove::testing
