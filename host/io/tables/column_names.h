// What the headers of users' tables mean.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace drove {

// The headers that stand for each of drove's names, in order of preference, as `letters_of` gives them.
const std::map<std::string, std::vector<std::string>>& column_aliases();
// Headers that may tell individuals apart, but may as well be a row's number, or a remark.
const std::vector<std::string>& possible_id_names();

// In lower case, and without spaces or punctuation.
std::string letters_of(std::string_view text);
// Meters, or meters per second, in a unit such as "[cm]". Zero if it is not known.
double meters_in(std::string_view unit);
// "X [cm]", "x/cm" and "x_cm" are all x, in hundredths of a meter. An unknown unit gives a factor of 0.
std::pair<std::string, double> name_and_unit(const std::string& header);

}  // namespace drove
