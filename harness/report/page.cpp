#include "calibar/harness/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "report_assets.hpp"

namespace calibar {
namespace {

/// An SVG in an image can run no script, and its ids cannot clash with another's.
std::string data_address(std::string_view svg) {
  std::string address = "data:image/svg+xml,";
  for (const unsigned char c : svg) {
    if (c == '\n' || c == '\t') {
      address += ' ';
    } else {
      address += c < ' ' || c > '~' || c == '%' || c == '#' || c == '<' || c == '>' || c == '"' || c == '\''
                     ? fmt::format("%{:02X}", c)
                     : std::string(1, static_cast<char>(c));
    }
  }
  return address;
}

}  // namespace

Html figure_html(const Figure& figure, const Path& folder) {
  const std::string& title = figure.title.empty() ? figure.name : figure.title;
  // A panel is legible from 270 pixels on, and coarse beyond 520.
  const std::size_t columns = std::min(figure.columns, figure.panels.size());
  const Html image = Html::start_tag(
      "img", {{"alt", title},
              {"style", fmt::format("min-width:{}px;max-width:{}px", 270 * columns, 520 * columns)},
              {"src", data_address(read_file(folder / (figure.name + ".svg")))}});
  return tag("figure", tag("div", image, {{"class", "scroll"}, {"tabindex", "0"}}) +
                           tag("figcaption", figure.caption.empty() ? title : figure.caption));
}

FileKind page_kind() { return marked_by("a report of calibar", "<!DOCTYPE html>", " – calibar</title>"); }

void Page::add(const std::string& id, const std::string& heading, const Html& content) {
  links_ += tag("a", heading, {{"href", "#" + id}});
  sections_ += tag("section", tag("h2", heading) + content, {{"id", id}});
}

std::string Page::text(const std::string& title, const std::string& description) const {
  const Html head =
      Html::start_tag("meta", {{"charset", "utf-8"}}) +
      Html::start_tag("meta", {{"name", "viewport"}, {"content", "width=device-width, initial-scale=1"}}) +
      Html::start_tag(
          "meta",
          {{"http-equiv", "Content-Security-Policy"},
           {"content",
            "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"}}) +
      tag("title", title + " – calibar") + tag("style", Html::verbatim(kReportStyle));
  const Html body = tag("header", tag("h1", title) + tag("p", description) + tag("nav", links_)) +
                    tag("main", sections_) + tag("script", Html::verbatim(kReportScript));
  return "<!DOCTYPE html>\n" + tag("html", tag("head", head) + tag("body", body), {{"lang", "en"}}).markup() +
         "\n";
}

}  // namespace calibar
