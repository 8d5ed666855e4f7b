// Lines of numbers, to and from text. What the numbers mean is for gpupart/_io to say.
//
// A line ends with LF, CRLF or CR. Blanks and tabs separate numbers. `%` and
// `#` start a comment, and a line that holds nothing but a comment does not count as a line.
#pragma once

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <locale>
#include <sstream>
#include <vector>

#include "../../cpu/pool.hpp"

namespace gpupart {

inline bool ends_line(u8 c) { return c == '\n' || c == '\r'; }
inline bool starts_comment(u8 c) { return c == '%' || c == '#'; }
inline bool is_space(u8 c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }
inline bool is_digit(u8 c) { return c >= '0' && c <= '9'; }
inline bool in_word(u8 c) { return !ends_line(c) && !starts_comment(c) && !is_space(c); }

// `on_word` consumes the word at its argument and returns its end, or null to stop there.
// Returns where it stopped, or null if it reached the end.
template <class OnWord, class OnLine>
const u8* walk_lines(const u8* at, const u8* end, OnWord on_word, OnLine on_line) {
  while (at != end) {
    bool counts = false;
    for (;;) {
      while (at != end && is_space(*at)) ++at;
      if (at == end || !in_word(*at)) break;
      const u8* after = on_word(at);
      if (!after) return at;
      at = after;
      counts = true;
    }
    counts |= at == end || !starts_comment(*at);
    while (at != end && !ends_line(*at)) ++at;
    if (at != end && *at++ == '\r' && at != end && *at == '\n') ++at;
    if (counts) on_line();
  }
  return nullptr;
}

template <class Integer>
const u8* parse_number(const u8* at, const u8* end, Integer& number) {
  const bool negative = *at == '-';
  at += negative || *at == '+';
  const u8* first = at;
  u64 size = 0;
  for (; at != end && is_digit(*at); ++at) size = size * 10 + u64(*at - '0');
  if (at == first || (at != end && in_word(*at))) return nullptr;
  while (at - first > 19 && *first == '0') ++first;
  if (at - first > 19 || size > u64(std::numeric_limits<Integer>::max())) return nullptr;
  number = negative ? -Integer(size) : Integer(size);
  return at;
}

constexpr i64 longest_number = 400;  // a double, written out in full, has up to 309 whole digits

// Whether all of [at, end) is a number.
#ifdef __cpp_lib_to_chars
inline bool parse_real(const u8* at, const u8* end, f64& number) {
  const auto *first = reinterpret_cast<const char*>(at), *last = first + (end - at);
  const auto [stop, error] = std::from_chars(first, last, number);
  return error == std::errc{} && stop == last && end - at <= longest_number;
}
#else
// libc++ lacks from_chars for floats. strtod expects the decimal mark of the host program's locale,
// so it gets the number without one: 1.25 as 125e-2.
inline bool parse_real(const u8* at, const u8* end, f64& number) {
  if (end - at > longest_number) return false;
  const auto is_letter = [&](char lower) { return at != end && (*at | ' ') == lower; };
  char plain[longest_number + 32], *to = plain;
  if (at != end && *at == '-') *to++ = char(*at++);
  char* const digits = to;
  if (is_letter('i') || is_letter('n')) {  // inf or nan
    to = std::copy(at, end, to);
  } else {
    i32 exponent = 0, decimals = 0;
    while (at != end && is_digit(*at)) *to++ = char(*at++);
    if (at != end && *at == '.') {
      for (++at; at != end && is_digit(*at); ++decimals) *to++ = char(*at++);
    }
    if (is_letter('e') && at + 1 != end) at = parse_number(at + 1, end, exponent);
    if (to == digits || at != end) return false;
    *to++ = 'e';
    to = std::to_chars(to, to + 20, i64(exponent) - decimals).ptr;
  }
  *to = 0;
  char* stop;
  errno = 0;
  number = std::strtod(plain, &stop);
  const bool is_subnormal = number != 0 && number > -1 && number < 1;
  return stop == to && (errno != ERANGE || is_subnormal);
}
#endif

inline const u8* parse_number(const u8* at, const u8* end, f64& number) {
  if (i64 whole; const u8* after = parse_number(at, end, whole)) {
    number = f64(whole);
    return after;
  }
  u8 word[longest_number];
  i64 length = 0;
  if (*at == '+' && at + 1 != end && at[1] != '-') ++at;
  for (; at != end && in_word(*at); ++at) {
    if (length == longest_number) return nullptr;
    word[length++] = *at == 'D' || *at == 'd' ? u8('e') : *at;  // Fortran's exponent
  }
  return parse_real(word, word + length, number) ? at : nullptr;
}

// Block b is text[bounds[b], bounds[b + 1]), whole lines. Count its lines and its words.
inline i64 count_words(Pool& pool, const u8* text, i64 n_blocks, const i64* bounds, i64* lines,
                       i64* words) {
  pool.run(n_blocks, [&](i64 b, int) {
    const u8* end = text + bounds[b + 1];
    i64 n_lines = 0, n_words = 0;
    const auto skip = [&](const u8* at) {
      while (at != end && (*at > '%' || in_word(*at))) ++at;
      ++n_words;
      return at;
    };
    walk_lines(text + bounds[b], end, skip, [&] { ++n_lines; });
    lines[b] = n_lines;
    words[b] = n_words;
  });
  return 0;
}

// Parse each block, given the lines and words before it. Line i's numbers end at line_ends[i].
// Returns the position of the first word that is not a Number, or -1.
template <class Number>
i64 parse_words(Pool& pool, const u8* text, i64 n_blocks, const i64* bounds,
                const i64* lines_before, const i64* words_before, i64* line_ends, Number* numbers) {
  std::vector<const u8*> failures(static_cast<size_t>(n_blocks));
  pool.run(n_blocks, [&](i64 b, int) {
    const u8* end = text + bounds[b + 1];
    i64 line = lines_before[b], word = words_before[b];
    failures[size_t(b)] = walk_lines(
        text + bounds[b], end, [&](const u8* at) { return parse_number(at, end, numbers[word++]); },
        [&] { line_ends[line++] = word; });
  });
  for (const u8* failure : failures) {
    if (failure) return failure - text;
  }
  return -1;
}

// With the fewest digits that give the number back, or else with 17.
inline char* format_real(char* at, f64 number, [[maybe_unused]] bool is_shortest) {
#ifdef __cpp_lib_to_chars
  if (!is_shortest) return std::to_chars(at, at + 25, number, std::chars_format::general, 17).ptr;
  return std::to_chars(at, at + 25, number).ptr;
#else
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(17);
  stream << number;
  return at + stream.str().copy(at, 25);
#endif
}

// Whether 15 digits give the number back.
inline bool is_short(f64 number) {
  char text[25];
  char* const end = std::find(text, format_real(text, number, true), 'e');
  const auto is_significant = [](char c) { return c >= '1' && c <= '9'; };
  return std::count_if(std::find_if(text, end, is_significant), end, is_digit) <= 15;
}

// Write line i as numbers[starts[i], starts[i + 1]). `text` needs 21 bytes for each number and one
// for each line. Returns the bytes written.
inline i64 format_lines(Pool&, i64 n_lines, const i64* starts, const i64* numbers, u8* text) {
  char* const first = reinterpret_cast<char*>(text);
  char* at = first;
  for (i64 line = 0; line < n_lines; ++line) {
    for (i64 i = starts[line]; i < starts[line + 1]; ++i) {
      if (i != starts[line]) *at++ = ' ';
      at = std::to_chars(at, at + 20, numbers[i]).ptr;
    }
    *at++ = '\n';
  }
  return at - first;
}

// Write each row as its `n_whole` whole numbers and then its `n_real` real ones, the latter in the
// fewest digits that read back the same. `frame` holds three texts, each ended by a zero: what
// comes before a row, between its numbers, and after it. `text` needs 25 bytes for each number,
// beside the frame's. Returns the bytes written.
inline i64 format_rows(Pool&, i64 n_rows, i32 n_whole, const i64* whole, i32 n_real,
                       const f64* real, i32 for_long_double, const u8* frame, u8* text) {
  char* const first = reinterpret_cast<char*>(text);
  char* at = first;
  const char* before = reinterpret_cast<const char*>(frame);
  const char* between = before + std::strlen(before) + 1;
  const char* after = between + std::strlen(between) + 1;
  const auto put = [&](const char* piece) {
    while (*piece) *at++ = *piece++;
  };
  // A reader that parses into a long double, as OpenFOAM does, rounds twice. It gets its own
  // numbers back from the short text that it wrote them as, or else from all 17 digits.
  const bool is_shortest = !for_long_double || std::all_of(real, real + n_rows * n_real, is_short);
  for (i64 row = 0; row < n_rows; ++row) {
    put(before);
    for (i32 i = 0; i < n_whole + n_real; ++i) {
      if (i) put(between);
      at = i < n_whole ? std::to_chars(at, at + 25, *whole++).ptr
                       : format_real(at, *real++, is_shortest);
    }
    put(after);
  }
  return at - first;
}

// A line such as "3(7 0 12)" for each list. Returns the length of the text.
inline i64 format_counted_lists(Pool&, i64 n_lists, const i64* starts, const i32* items, u8* text) {
  char* const first = reinterpret_cast<char*>(text);
  char* at = first;
  for (i64 list = 0; list < n_lists; ++list) {
    at = std::to_chars(at, at + 11, i32(starts[list + 1] - starts[list])).ptr;
    *at++ = '(';
    for (i64 i = starts[list]; i < starts[list + 1]; ++i) {
      if (i != starts[list]) *at++ = ' ';
      at = std::to_chars(at, at + 11, items[i]).ptr;
    }
    *at++ = ')';
    *at++ = '\n';
  }
  return at - first;
}

}  // namespace gpupart
