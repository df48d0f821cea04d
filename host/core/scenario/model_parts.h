// The phases of read_model, declared in the order in which they run.
#pragma once

#include "core/scenario/model.h"

namespace drove {

// Returns the path given by the key `name`, resolved against the scenario's directory. Throws unless it exists locally.
std::filesystem::path existing_file(const Model& model, Section& section, const char* name);
// The same for one of several paths under that key.
std::filesystem::path existing_file(const Model& model, const Section& section, const char* name,
                                    const std::string& given);

void list_known_needs(Model& model);
void read_terrain_file(Model& model, const Section& world, Section& terrain);
void read_walkable(Model& model, Section& world);
void assign_sources(Model& model, std::vector<Section>& sources);
void read_agent_tables(Model& model, std::vector<Section>& species, std::vector<Section>& sources);
void read_builds(Model& model, std::vector<Section>& species);
void choose_grain(Model& model);
void generate_terrain(Model& model, Section& terrain);
void read_starts(Model& model, std::vector<Section>& species);
void read_zones(Model& model, Section& top);
void read_behaviors(Model& model, std::vector<Section>& species);
void declare_needs(Model& model);
void check_precision(Model& model);
void read_obstacles(Model& model, Section& top);
void index_zones(Model& model);
void read_picture(Model& model, Section& top);
void read_sources(Model& model, std::vector<Section>& sources);

// The polygon under the key `name`, relative to the world's origin. Throws unless it has an area.
std::vector<kernels::Point> read_polygon(const Model& model, Section& section, const char* name);

}  // namespace drove
