#include <spdnn/experiment/config.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/sweep/catalog.h>
#include <spdnn/sweep/sweep_plan.h>

#include <algorithm>

namespace spdnn {
namespace {

bool same_meaning(const OptionHelp& a, const OptionHelp& b) {
  return a.name == b.name && a.help == b.help;
}

/// The options that at least three of a section's types have, or both if there are two. Of several
/// meanings or defaults under one name, the most frequent is the shared one.
std::vector<OptionHelp> shared_options(const CatalogSection& section) {
  std::vector<OptionHelp> all;
  for (const TypeHelp& type : section.types) {
    all.insert(all.end(), type.options.begin(), type.options.end());
  }
  const auto uses = [&](const OptionHelp& option) {
    std::pair<int64_t, int64_t> counts;  // Of its meaning, and of its meaning with its default.
    for (const OptionHelp& other : all) {
      if (!same_meaning(option, other)) continue;
      ++counts.first;
      if (other.default_value == option.default_value) ++counts.second;
    }
    return counts;
  };
  const int64_t enough = section.types.size() == 2 ? 2 : 3;
  std::vector<OptionHelp> shared;
  for (const OptionHelp& option : all) {
    if (uses(option).first < enough) continue;
    const auto known = std::ranges::find(shared, option.name, &OptionHelp::name);
    if (known == shared.end()) {
      shared.push_back(option);
    } else if (uses(option) > uses(*known)) {
      *known = option;
    }
  }
  return shared;
}

struct SortedOptions {
  std::vector<OptionHelp> own;
  Names shared;  ///< Each is "name", or "name = default" if the type has a default of its own.
};

SortedOptions sort_options(const TypeHelp& type, const std::vector<OptionHelp>& shared) {
  SortedOptions sorted;
  for (const OptionHelp& option : type.options) {
    const auto common = std::ranges::find(shared, option.name, &OptionHelp::name);
    if (common == shared.end() || !same_meaning(option, *common)) {
      sorted.own.push_back(option);
    } else if (common->default_value == option.default_value) {
      sorted.shared.push_back(option.name);
    } else {
      sorted.shared.push_back(text(option.name, " = ", option.default_value));
    }
  }
  return sorted;
}

std::string options_text(const std::vector<OptionHelp>& options) {
  std::vector<Names> rows;
  rows.reserve(options.size());
  for (const OptionHelp& option : options) {
    rows.push_back({"    " + option.name, "= " + option.default_value, option.help});
  }
  return aligned_table(rows);
}

std::string options_markdown(const std::vector<OptionHelp>& options) {
  std::string out = options.empty() ? "" : "\n| Option | Default | Meaning |\n|---|---|---|\n";
  for (const OptionHelp& option : options) {
    out += text("| `", option.name, "` | `", option.default_value, "` | ", option.help, " |\n");
  }
  return out;
}

/// A sentence for its example, and one for each exemption. `tick` marks code.
Names trait_lines(const TypeHelp& type, const std::string& tick) {
  constexpr std::array kInvariants{"one answer",        "alone or together", "chunks and rate",
                                   "any unit",          "awkward sizes",     "noise is chance",
                                   "every option acts", "any device"};
  Names lines;
  if (!type.traits.example.empty())
    lines.push_back(
        text("Example: ", tick, "{type: ", type.type, ", ", type.traits.example, "}", tick));
  for (const auto& [invariant, reason, options] : type.traits.exemptions) {
    const std::string which =
        options.empty() ? "" : text(" for ", tick, join(options, text(tick, ", ", tick)), tick);
    lines.push_back(text("Exempt from the rule \"", kInvariants.at(static_cast<size_t>(invariant)),
                         "\"", which, ": ", reason));
  }
  return lines;
}

std::string section_title(const CatalogSection& section) {
  return text(static_cast<char>(std::toupper(section.name[0])), section.name.substr(1));
}

}  // namespace

std::vector<CatalogSection> catalog() {
  const auto keys = Config::keys();
  const auto simulation =
      Fields::describe([](Fields& fields) { SimulationOptions().bind(fields); });
  return {{"keys",
           {{"config", "The keys of a config file", keys},
            {"simulate", "The keys under data.simulate", simulation},
            {"sweep", "The keys of a sweep file", sweep_options()}}},
          {"steps", step_registry().describe()},
          {"layers", layer_registry().describe()},
          {"classifiers", classifier_registry().describe()},
          {"losses", loss_registry().describe()},
          {"metrics", metric_registry().describe()},
          {"optimizers", optimizer_registry().describe()},
          {"schedules", schedule_registry().describe()},
          {"splits", split_registry().describe()}};
}

std::string catalog_text(const std::vector<CatalogSection>& sections) {
  std::string out;
  for (const CatalogSection& section : sections) {
    out += text(out.empty() ? "" : "\n", section.name, "\n");
    const std::vector<OptionHelp> shared = shared_options(section);
    if (!shared.empty()) {
      out += text("  Shared options, for the ", section.name, " that name them below\n",
                  options_text(shared));
    }
    for (const TypeHelp& type : section.types) {
      const SortedOptions options = sort_options(type, shared);
      out += text("  ", type.type, ": ", type.summary, "\n", options_text(options.own));
      for (const std::string& line : trait_lines(type, "")) out += text("    ", line, "\n");
      if (!options.shared.empty()) out += text("    Shared options: ", join(options.shared), "\n");
    }
  }
  return out;
}

std::string catalog_markdown(const std::vector<CatalogSection>& sections) {
  std::string out =
      "# Config reference\n\n"
      "This page lists every key of a config, and every part that a config can name. Write a part\n"
      "as its name, such as `reeig`, or with options, such as `{type: bimap, size: 16}`.\n"
      "[Training](training.md) explains how the parts fit together. The page is generated by\n"
      "`spdnn list --markdown`, and `spdnn list NAME` shows one part in the terminal.\n\n";
  for (const CatalogSection& section : sections) {
    out += text("- [", section_title(section), "](#", section.name, ")\n");
  }
  for (const CatalogSection& section : sections) {
    out += text("\n## ", section_title(section), "\n");
    const std::vector<OptionHelp> shared = shared_options(section);
    if (!shared.empty()) {
      out += text("\nSeveral ", section.name,
                  " share these options. Each names below those that it takes, with its own\n"
                  "default where that differs.\n",
                  options_markdown(shared));
    }
    for (const TypeHelp& type : section.types) {
      const SortedOptions options = sort_options(type, shared);
      out +=
          text("\n### `", type.type, "`\n\n", type.summary, ".\n", options_markdown(options.own));
      for (const std::string& line : trait_lines(type, "`")) out += text("\n", line, ".\n");
      if (options.shared.empty()) continue;
      out +=
          text("\n[Shared options](#", section.name, "): `", join(options.shared, "`, `"), "`.\n");
    }
  }
  return out;
}

}  // namespace spdnn
