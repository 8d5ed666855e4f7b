// Splitting a table's text into rows and fields. gpupart/_io/tables/dialect.py chooses the dialect.
#pragma once

#include <array>
#include <string>

#include "text.hpp"

namespace gpupart {

// The bits of a dialect's `options`.
enum DialectOption : i32 {
  quoted_fields = 1,       // a field in double quotes may hold anything, and "" is one quote
  backslash_escapes = 2,   // there, \" is one quote instead, as R writes it
  python_literals = 4,     // a tuple is one field, and a dict is the rest of its line
  comment_lines = 8,       // a line that starts with # or % is a comment...
  marked_rows = 16,        // ...unless it has the width of a row
  trailing_comments = 32,  // so is the rest of a line from a # or % that follows a blank
};

struct FieldText {
  const u8 *begin, *end;  // without the blanks and quotes around it
  bool is_quoted;
};

struct RowShape {
  i64 fields = 0;
  i64 filled = 0;          // up to the last field that is not empty
  bool is_broken = false;  // a quote does not close at the end of a field
};

class FieldReader {
 public:
  // A blank as the `separator` stands for any run of blanks and tabs.
  FieldReader(const u8* end, i32 separator, i32 options)
      : end_(end), separator_(u8(separator)), options_(options) {
    for (int c = 0; c < 256; ++c) {
      const bool separates = by_blanks() ? is_space(u8(c)) : c == separator;
      is_padding_[c] = is_space(u8(c)) && (by_blanks() || !separates);
      may_end_field_[c] =
          separates || ends_line(u8(c)) || (has(trailing_comments) && starts_comment(u8(c)));
    }
  }

  bool has(DialectOption option) const { return options_ & option; }

  bool is_marked(const u8* line) const {
    line = after_padding(line);
    return has(comment_lines) && line != end_ && starts_comment(*line);
  }

  // Call visit(column, start, field) for each field of the row at `at`, and move `at` past the row.
  // A line that is plainly a comment may leave a quote open, and so is never continued.
  template <class Visit>
  RowShape read_row(const u8*& at, Visit visit) const {
    RowShape shape;
    const u8 *const line = at, *const limit = is_plain_comment(at) ? line_end(at) : end_;
    for (;;) {
      const u8* const start = at = after_padding(at);
      if (shape.fields > 0 ? by_blanks() && ends_row(at) : at == end_ || ends_line(*at)) break;
      FieldText field;
      if (!read_field(at, limit, shape.fields == 0, field)) {
        shape.is_broken = true;
        at = line;
        break;
      }
      visit(shape.fields++, start, field);
      if (field.begin != field.end) shape.filled = shape.fields;
      if (by_blanks()) continue;
      if (at == end_ || *at != separator_) break;
      ++at;
    }
    at = next_line(at);
    return shape;
  }

  // Append the text of the field that starts at `start`, with its quotes unescaped.
  void spell(const u8* start, std::string& text) const {
    FieldText field;
    if (!read_field(start, end_, true, field)) return;
    for (const u8* at = field.begin; at != field.end; ++at) {
      at += field.is_quoted && is_escape(at, field.end);
      text.push_back(char(*at));
    }
  }

 private:
  static constexpr i64 longest_tuple = 1000;

  bool by_blanks() const { return separator_ == ' '; }

  const u8* after_padding(const u8* at) const {
    while (at != end_ && is_padding_[*at]) ++at;
    return at;
  }

  const u8* line_end(const u8* at) const {
    while (at != end_ && !ends_line(*at)) ++at;
    return at;
  }

  const u8* next_line(const u8* at) const {
    at = line_end(at);
    if (at != end_ && *at++ == '\r' && at != end_ && *at == '\n') ++at;
    return at;
  }

  bool is_plain_comment(const u8* line) const {
    if (!is_marked(line)) return false;
    const u8* const after_mark = after_padding(line) + 1;
    return by_blanks() || after_mark == end_ || *after_mark == ' ';
  }

  // `at` is not the start of a line.
  bool ends_row(const u8* at) const {
    return at == end_ || ends_line(*at) ||
           (has(trailing_comments) && starts_comment(*at) && is_space(at[-1]));
  }

  bool ends_field(const u8* at) const {
    return at == end_ || (may_end_field_[*at] && (!starts_comment(*at) || ends_row(at)));
  }

  bool is_escape(const u8* at, const u8* limit) const {
    return *at == (has(backslash_escapes) ? '\\' : '"') && at + 1 != limit && at[1] == '"';
  }

  // Leaves `at` on what ends the field.
  bool read_field(const u8*& at, const u8* limit, bool may_be_marked, FieldText& field) const {
    field = {at, at, false};
    if (at == end_) return true;
    if (*at == '"' && has(quoted_fields)) return read_quoted(at, limit, field);
    if (has(python_literals)) at = after_literal(at);
    if (may_be_marked && at == field.begin && starts_comment(*at)) ++at;
    while (!ends_field(at)) ++at;
    for (field.end = at; field.end != field.begin && is_space(field.end[-1]);) --field.end;
    return true;
  }

  bool read_quoted(const u8*& at, const u8* limit, FieldText& field) const {
    field.begin = ++at;
    for (; at != limit && (*at != '"' || is_escape(at, limit)); ++at) at += is_escape(at, limit);
    if (at == limit) return false;
    field.end = at++;
    field.is_quoted = true;
    if (!by_blanks()) at = after_padding(at);
    return ends_field(at);
  }

  const u8* after_literal(const u8* at) const {
    if (*at == '{' && at + 1 != end_ && (at[1] == '}' || at[1] == '\'' || at[1] == '"')) {
      return line_end(at);
    }
    if (*at != '(') return at;
    bool has_comma = false;
    i32 depth = 0;
    for (const u8* c = at; c != end_ && !ends_line(*c) && c - at < longest_tuple; ++c) {
      has_comma |= *c == ',';
      depth += (*c == '(') - (*c == ')');
      if (depth == 0) return has_comma && ends_field(c + 1) ? c + 1 : at;
    }
    return at;
  }

  const u8* end_;
  u8 separator_;
  i32 options_;
  std::array<bool, 256> is_padding_, may_end_field_;
};

}  // namespace gpupart
