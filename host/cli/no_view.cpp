// Stands in for view.cpp in a build with no viewer.
#include "cli/commands.h"
#include "core/fail.h"

namespace drove::cli {

int view(const ViewArguments& /*arguments*/) {
  bad_input("this build has no viewer; build drove with DROVE_VIEWER=ON");
}
int render(const ViewArguments& arguments) { return view(arguments); }

}  // namespace drove::cli
