#include "io/tables/column_names.h"

#include "io/text.h"

namespace drove {

const std::map<std::string, std::vector<std::string>>& column_aliases() {
  static const std::map<std::string, std::vector<std::string>> kAliases = {
      {"x", {"x", "posx", "positionx", "xpos", "xcoord", "easting"}},
      {"y", {"y", "posy", "positiony", "ypos", "ycoord", "northing"}},
      {"z", {"z", "posz", "positionz", "zpos", "zcoord", "altitude", "height"}},
      {"vx", {"vx", "velx", "velocityx"}},
      {"vy", {"vy", "vely", "velocityy"}},
      {"vz", {"vz", "velz", "velocityz"}},
      {"longitude",
       {"longitude", "lon", "long", "lng", "locationlong", "decimallongitude", "gpslongitude", "longitudedeg",
        "londeg"}},
      {"latitude", {"latitude", "lat", "locationlat", "decimallatitude", "gpslatitude", "latitudedeg", "latdeg"}},
      {"id",
       {"id", "individuallocalidentifier", "animalid", "agentid", "individualid", "trackid", "individual", "animal",
        "taglocalidentifier"}},
      // A file with dates and clocks in both UTC and local time must get the same zone for the two.
      {"time",
       {"timestamp", "datetime",    "time",        "t",           "frame",           "step",          "times",
        "timesec",   "frames",      "frameid",     "framenumber", "utcdatetime",     "datetimeutc",   "timestamputc",
        "utctime",   "timeutc",     "gmttime",     "timegmt",     "acquisitiontime", "fixtime",       "gpstime",
        "acqtime",   "recdatetime", "fixdatetime", "gpsfixtime",  "dateandtime",     "localdatetime", "localtime",
        "timelocal", "lmttime",     "clock",       "timeofday"}},
      {"date",
       {"date", "utcdate", "dateutc", "gmtdate", "dategmt", "fixdate", "gpsdate", "localdate", "datelocal", "lmtdate"}},
      {"year", {"year"}},
      {"month", {"month"}},
      {"day", {"day"}},
      {"hour", {"hour"}},
      {"minute", {"minute", "min"}},
      {"second", {"second", "sec"}},
      {"species", {"species"}}};
  return kAliases;
}

const std::vector<std::string>& possible_id_names() {
  static const std::vector<std::string> kNames = {"individuallocalidentifier",
                                                  "animal",
                                                  "individual",
                                                  "agentid",
                                                  "animalid",
                                                  "individualid",
                                                  "trackid",
                                                  "persid",
                                                  "personid",
                                                  "pedid",
                                                  "pedestrianid",
                                                  "person",
                                                  "pedestrian",
                                                  "collarid",
                                                  "collar",
                                                  "collarno",
                                                  "collarserialnumber",
                                                  "tagid",
                                                  "tag",
                                                  "deviceid",
                                                  "device",
                                                  "ptt",
                                                  "animalname",
                                                  "individualname",
                                                  "indid",
                                                  "idanimal",
                                                  "idcollar",
                                                  "trajid",
                                                  "trajectoryid",
                                                  "trajectory",
                                                  "track",
                                                  "particle",
                                                  "particleid",
                                                  "subjectid",
                                                  "subject",
                                                  "birdid",
                                                  "fishid",
                                                  "agent",
                                                  "objectid",
                                                  "identity",
                                                  "ident"};
  return kNames;
}

std::string letters_of(std::string_view text) {
  std::string letters = lower_case(text);
  std::erase_if(letters, [](char c) {
    return (c < 'a' || c > 'z') && (c < '0' || c > '9') && static_cast<unsigned char>(c) < 0x80;
  });
  return letters;
}

double meters_in(std::string_view unit) {
  static const std::map<std::string, double> kUnits = {
      {"m", 1},      {"ms", 1},      {"mps", 1},   {"meters", 1},    {"metres", 1},  {"cm", 0.01},     {"cms", 0.01},
      {"mm", 0.001}, {"mms", 0.001}, {"km", 1000}, {"kmh", 1 / 3.6}, {"ft", 0.3048}, {"feet", 0.3048}, {"fts", 0.3048}};
  const auto found = kUnits.find(letters_of(unit));
  return found != kUnits.end() ? found->second : 0;
}

std::pair<std::string, double> name_and_unit(const std::string& header) {
  const size_t bracket = header.find_first_of("([/");
  const size_t start = bracket != std::string::npos ? bracket : header.find_last_of("_ ");
  const double factor = start != std::string::npos ? meters_in(header.substr(start)) : 0;
  if (factor > 0 || bracket != std::string::npos) return {letters_of(header.substr(0, start)), factor};
  return {letters_of(header), 1};
}

}  // namespace drove
