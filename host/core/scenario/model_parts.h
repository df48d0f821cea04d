// The steps of read_model, in their order.
#pragma once

#include "core/scenario/model.h"

namespace drove {

std::filesystem::path existing_file(const Model& model, Section& section, const char* name);

void list_known_needs(Model& model);
void read_terrain_file(Model& model, Section& terrain);
void read_agent_tables(Model& model, std::vector<Section>& species);
void generate_terrain(Model& model, Section& terrain);
void read_starts(Model& model, std::vector<Section>& species);
void read_behaviors(Model& model, std::vector<Section>& species);
void declare_needs(Model& model);
void read_obstacles(Model& model, Section& top);

}  // namespace drove
