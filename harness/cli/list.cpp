// calibar list.
#include "calibar/harness/catalogue/listing.hpp"
#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"
#include "calibar/harness/study/shipped.hpp"

namespace calibar {

int list_command(const ListArguments& arguments, const Catalogue& catalogue) {
  const std::vector<Option> options(analyze_options().begin(), analyze_options().end());
  if (arguments.markdown) {
    print(markdown_listing(catalogue, options));
    return 0;
  }
  if (arguments.name != "studies") print(listing(catalogue, options, arguments.name));
  if (arguments.name.empty() || arguments.name == "studies") {
    std::vector<Strings> rows;
    for (const std::string& name : shipped_studies())
      rows.push_back({"  " + name, read_study(shipped_study(name)).description});
    print("studies\n" + aligned(rows));
  }
  return 0;
}

}  // namespace calibar
