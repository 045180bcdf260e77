// The keys that a generator, estimator or observable takes, and the values a user gave them. Public.
#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "calibar/harness/error.hpp"

namespace calibar {

enum class OptionKind { integer, number, word, text, command };

struct Option {
  std::string name;
  OptionKind kind = OptionKind::number;
  /// The default. An option without one must be given, unless it is `optional`.
  std::string fallback = {};
  std::string help = {};
  /// A number may equal these bounds, but not go beyond them.
  double least = -std::numeric_limits<double>::max();
  double most = std::numeric_limits<double>::max();
  /// The choices of a `word`; for a numeric kind, words allowed in place of a number.
  std::vector<std::string> words = {};
  bool optional = false;
  /// Whether it takes a list of values as such. Otherwise a list in a study file sweeps.
  bool list = false;
  /// Whether it stays out of the spec's identity, and so leaves the random streams as they are.
  bool incidental = false;
};

/// A value or a list of values, as text.
struct Setting {
  std::vector<std::string> values = {};
  bool list = false;
  Place place = {};
};

/// A table of a study file, or `type:key=value,key=value`.
struct Spec {
  std::string type = {};
  std::map<std::string, Setting> settings = {};
  Place place = {};
};

/// A spec checked against its options, with the defaults filled in.
class Settings {
 public:
  /// Throws Error for an unknown key, a missing one, or a value that its option does not allow.
  Settings(Spec spec, const std::vector<Option>& options, std::filesystem::path folder = {});

  /// Whether it has a value, given or by default.
  [[nodiscard]] bool has(const std::string& key) const { return values_.contains(key); }
  [[nodiscard]] bool given(const std::string& key) const { return spec_.settings.contains(key); }
  [[nodiscard]] const std::string& text(const std::string& key) const { return values_.at(key).at(0); }
  [[nodiscard]] double number(const std::string& key) const;
  [[nodiscard]] std::size_t integer(const std::string& key) const;
  /// Returns all values of the key, or none if it has none.
  [[nodiscard]] std::vector<std::string> list(const std::string& key) const;
  /// The position of a word among its option's words, as a value of an enum in the same order.
  template <typename Enum>
  [[nodiscard]] Enum choice(const std::string& key) const {
    return static_cast<Enum>(choices_.at(key));
  }

  /// Returns where the key stands if it was given, and otherwise where the spec stands.
  [[nodiscard]] const Place& place(const std::string& key = {}) const;
  /// Returns the folder that file names are relative to.
  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  /// The spec without keys at their defaults, so that two spellings of one thing get the same random streams.
  [[nodiscard]] const std::string& identity() const { return identity_; }

 private:
  Spec spec_;
  std::filesystem::path folder_;
  std::map<std::string, std::vector<std::string>> values_;
  std::map<std::string, std::size_t> choices_;
  std::string identity_;
};

}  // namespace calibar
