// Stan's CSV output: one chain, or several one after the other, each without its warm-up.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/rows.hpp"

namespace calibar {
namespace {

bool is_stan_csv(const std::vector<Line>& sample) {
  const auto first_row = std::ranges::find_if(
      sample, [](const Line& line) { return !is_comment(line.text) && !is_empty_row(line.text); });
  if (first_row == sample.end() || first_row->text.find(',') == std::string_view::npos) return false;
  return first_row->text.starts_with("lp__,") || std::ranges::any_of(sample, [](const Line& line) {
           return line.text.starts_with("# stan_version_major") ||
                  line.text.starts_with("# Adaptation terminated");
         });
}

class StanReader {
 public:
  explicit StanReader(TextFile& file) : file_(file), family_(file.new_family()) {}

  void read() {
    while (const std::optional<Line> line = file_.lines.next()) {
      if (chain_ && chain_->add_plain(*line)) continue;
      if (is_comment(line->text) || is_empty_row(line->text)) {
        take_comment(*line);
      } else if (header_.empty() || line->text == header_ || line->text.starts_with("lp__,")) {
        take_header(*line);
      } else {
        // A user who joins chains into one file may keep only the first header.
        if (!chain_) start_chain();
        take_row(*line);
      }
    }
    end_chain();
  }

 private:
  /// CmdStan writes "#   thin = 1 (Default)", and RStan "# thin=1".
  void take_comment(const Line& line) {
    file_.leave_out(line);
    const bool adapted = line.text.starts_with("# Adaptation terminated");
    if (line.text.starts_with("# stan_version_major") || (adapted && adapted_at_)) end_chain();
    if (adapted && !header_.empty()) adapted_at_ = chain_ ? chain_->table().rows : 0;
    const std::size_t sign = line.text.find('=');
    if (sign == std::string_view::npos || sign == 0) return;
    const std::string key(trimmed(line.text.substr(1, sign - 1)));
    const std::string_view value = trimmed(line.text.substr(sign + 1));
    if (key == "stan_version_major") stated_.clear();
    if (contains({"method", "algorithm", "save_warmup", "num_warmup", "warmup", "thin"}, key))
      stated_[key] = value.substr(0, value.find(' '));
  }

  void take_header(const Line& line) {
    end_chain();
    header_ = line.text;
    Fields names;
    split(header_, ',', names);
    if (chains_ > 0 && !std::ranges::equal(names, names_)) family_ = file_.new_family();
    names_.assign(names.begin(), names.end());
    file_.use();
    start_chain();
  }

  void start_chain() {
    chain_.emplace(names_, ',', file_);
    settings_ = stated_;
  }

  void take_row(const Line& line) {
    const Rows::Fit fit = chain_->fit(line.text);
    if (fit == Rows::Fit::row || fit == Rows::Fit::damaged ||
        (fit == Rows::Fit::other_width && chain_->half_written(line)))
      return chain_->add(line);
    file_.leave_out(line);
    if (fit == Rows::Fit::other_width && chain_->table().flaw.empty())
      chain_->table().flaw =
          fmt::format("{}the row has {} where the table has {}", file_.lines.place(line.number).prefix(),
                      counted(chain_->fields().size(), "field"), names_.size());
  }

  /// The mark that ends the adaptation is missing if that was switched off or never finished, so the header
  /// counts too.
  std::size_t warm_up_rows() {
    if (adapted_at_) return *adapted_at_;
    if (!contains({"1", "true"}, settings_["save_warmup"]) || settings_["algorithm"] == "fixed_param")
      return 0;
    const double iterations =
        parse_number(settings_[settings_.contains("num_warmup") ? "num_warmup" : "warmup"]).value_or(0);
    const double rows = std::ceil(iterations / std::max(1.0, parse_number(settings_["thin"]).value_or(1)));
    return rows > 0 ? static_cast<std::size_t>(std::min(rows, 1e15)) : 0;
  }

  void end_chain() {
    if (!chain_) return;
    Table all = std::move(chain_->table());
    const bool variational = settings_["method"] == "variational";
    const std::size_t unwanted = variational ? 1 : warm_up_rows();
    Table draws{
        .named = true, .family = family_, .run = fmt::format("chain {}", ++chains_), .flaw = all.flaw};
    // A table that cannot be used keeps its rows, so that its flaw is reported.
    const std::size_t dropped = unwanted < all.rows ? unwanted : 0;
    if (unwanted >= all.rows && !variational)
      draws.flaw = fmt::format(
          "all {} of chain {} are warm-up, of which the header announces {}; let the sampler run on, or "
          "remove the comments to analyze the warm-up itself",
          counted(all.rows, "row"), chains_, unwanted);
    if (settings_["method"] == "optimize")
      draws.flaw = "the rows are the steps of an optimiser, and no draws; run Stan with method=sample";
    if (variational && all.rows == 1)
      draws.flaw = "the only row is the mean of the variational approximation, and no draw";
    file_.leave_out(variational ? "mean of the approximation" : "warm-up row", all.line_of(0), dropped);
    draws.append(all, dropped, all.rows - dropped);
    if (chains_ > 1)
      draws.notes.emplace_back(fmt::format(
          "The file holds several chains, which were taken as runs; {} picks one.", spelled("table")));
    file_.add(std::move(draws));
    chain_.reset();
    adapted_at_.reset();
  }

  TextFile& file_;
  std::size_t family_;
  std::size_t chains_ = 0;
  std::string header_;
  Strings names_;
  /// What the comments have stated so far, and what they had stated above this chain's header.
  std::map<std::string, std::string> stated_, settings_;
  std::optional<Rows> chain_;
  std::optional<std::size_t> adapted_at_;
};

}  // namespace

TextFormat stan_csv() {
  return {is_stan_csv, [](TextFile& file) { StanReader(file).read(); }};
}

}  // namespace calibar
