// Places in a scenario: those given in degrees, and those that miss the world.
#pragma once

#include "core/scenario/model.h"

namespace drove {

// Whether any place in the document is written as { longitude, latitude }.
bool has_places_in_degrees(const Value& document);
// Makes sections convert such places with the model's coordinate system, as it is when they are read.
void accept_places_in_degrees(Model& model);

// Where coordinates were written, which decides the remedy for them.
enum class Written { kInScenario, kInTable, kInShapeFile, kInCall };

// Whether the box lies wholly outside a closed world. In an open world, only if it also looks like longitude and
// latitude.
bool misses_world(const Model& model, const Coordinates& low, const Coordinates& high, Written written);
// "(x, y) is outside the world, which runs from ... to ...", with the likely cause and its remedy.
std::string why_outside(const Model& model, const Coordinates& point, Written written);

// Warns of a table whose x and y are probably not world coordinates, and of a world.crs that distorts distances.
void check_coordinates(Model& model, const Section& world, std::vector<Section>& species);

}  // namespace drove
