// A page that needs no other file, server or network.
#pragma once

#include "calibar/harness/plot/figure.hpp"
#include "calibar/harness/report/html.hpp"
#include "calibar/harness/system/disk.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {

FileKind page_kind();

class Page {
 public:
  /// Adds a section, and a link to it at the top.
  void add(const std::string& id, const std::string& heading, const Html& content);
  [[nodiscard]] std::string text(const std::string& title, const std::string& description) const;

 private:
  Html links_;
  Html sections_;
};

/// The figure with its caption. The folder must hold its SVG.
Html figure_html(const Figure& figure, const Path& folder);

}  // namespace calibar
