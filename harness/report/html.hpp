// Markup that can only be put together from escaped text, so that a user's label never becomes a tag.
#pragma once

#include <initializer_list>
#include <string>
#include <utility>

#include "calibar/harness/base/text.hpp"

namespace calibar {

class Html {
 public:
  using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

  Html() = default;
  Html(const std::string& text) : markup_(markup_text(text)) {}
  Html(const char* text) : markup_(markup_text(text)) {}

  /// For calibar's own style sheet and script.
  static Html verbatim(std::string markup) {
    Html html;
    html.markup_ = std::move(markup);
    return html;
  }

  static Html start_tag(const std::string& name, Attributes attributes) {
    std::string markup = "<" + name;
    for (const auto& [key, value] : attributes)
      markup.append(" ").append(key).append("=\"").append(markup_text(value)).append("\"");
    return verbatim(markup + ">");
  }

  Html& operator+=(const Html& more) {
    markup_ += more.markup_;
    return *this;
  }
  friend Html operator+(Html first, const Html& second) { return std::move(first += second); }

  [[nodiscard]] const std::string& markup() const { return markup_; }

 private:
  std::string markup_;
};

inline Html tag(const std::string& name, const Html& content, Html::Attributes attributes = {}) {
  const bool ends_line = contains({"tr", "p", "figure", "section", "li"}, name);
  return Html::start_tag(name, attributes) + content +
         Html::verbatim("</" + name + (ends_line ? ">\n" : ">"));
}

/// A row of `td` or `th`.
inline Html table_row(const std::string& cell, const Strings& texts) {
  Html row;
  for (const std::string& text : texts) row += tag(cell, text);
  return tag("tr", row);
}

/// In a box that scrolls, so that the page itself never grows wider than the screen.
inline Html scrolling_table(const std::string& kind, const Strings& headings, const Html& rows) {
  return tag("div",
             tag("table", tag("thead", table_row("th", headings)) + tag("tbody", rows), {{"class", kind}}),
             {{"class", "scroll"}, {"tabindex", "0"}});
}

}  // namespace calibar
