// Numbers from a piece of a file that is read as a stream, and cells from those numbers.
#pragma once

#include "text.hpp"

namespace gpupart {

// What a byte means to `scan_numbers`; gpupart/_io/stream.py makes the tables.
enum Meaning : u8 { word_byte, blank_byte, line_end_byte, comment_byte, stop_byte };

// Parse the word at `at`, which ends before `end`. Returns its end, or null if it is no Number.
template <class Number>
const u8* scan_word(const u8* at, const u8* end, const u8* meanings, Number& number) {
  constexpr int safe_digits = 15;  // which a double holds exactly
  const u8* after = at;
  u64 whole = 0;
  for (; after != end && is_digit(*after); ++after) whole = whole * 10 + u64(*after - '0');
  if (after - at <= safe_digits && (after == end || meanings[*after] != word_byte)) {
    number = Number(whole);
    return after;
  }
  while (after != end && meanings[*after] == word_byte) ++after;
  return parse_number(at, after, number) == after ? after : nullptr;
}

// Parse text[begin, end) until it has `max_numbers` numbers or `max_lines` lines, or meets a stop
// or another word. Lines without numbers do not count, and line i's numbers end at line_ends[i],
// which may be null. found[0] gets the count of numbers and found[1] that of lines. Returns where
// it stopped.
template <class Number>
i64 scan_numbers(Pool&, const u8* text, i64 begin, i64 end, const u8* meanings, i64 max_numbers,
                 i64 max_lines, Number* numbers, i64* line_ends, i64* found) {
  const u8 *at = text + begin, *const last = text + end;
  i64 count = 0, lines = 0, line_start = 0;
  const auto end_line = [&] {
    if (line_ends && count > line_start) line_ends[lines++] = line_start = count;
  };
  while (at != last && (!line_ends || lines < max_lines)) {
    const u8 meaning = meanings[*at];
    if (meaning == word_byte) {
      const u8* after =
          count < max_numbers ? scan_word(at, last, meanings, numbers[count]) : nullptr;
      if (!after) break;
      at = after;
      if (++count == max_numbers && !line_ends) break;
    } else if (meaning == stop_byte) {
      break;
    } else if (meaning == comment_byte) {
      while (at != last && meanings[*at] != line_end_byte) ++at;
    } else {
      if (meaning == line_end_byte) end_line();
      ++at;
    }
  }
  if (at == last) end_line();
  found[0] = count;
  found[1] = lines;
  return at - text;
}

// Count the runs of words that start in text[begin, end). A run starts at the first word after a
// stop, unless a comment comes first, and the bytes before `begin` tell whether one is under way.
// The positions of the first `max_starts` go to `starts`.
inline i64 find_runs(Pool&, const u8* text, i64 begin, i64 end, const u8* meanings, i64 max_starts,
                     i64* starts) {
  i64 count = 0, before = begin;
  while (before > 0 && meanings[text[before - 1]] == blank_byte) --before;
  bool has_stopped = before == 0 || meanings[text[before - 1]] == stop_byte;
  for (i64 at = begin; at < end; ++at) {
    const u8 meaning = meanings[text[at]];
    if (count < max_starts) starts[count] = at;
    count += has_stopped & (meaning == word_byte);
    has_stopped = (meaning == stop_byte) | (has_stopped & (meaning == blank_byte));
  }
  return count;
}

// Row r's numbers begin at starts[r], or at r * stride without `starts`. Its node j is the number
// at columns[j] from there, less `lowest`, and looked up in `places` if that is given. Returns the
// position of the first number that is not among the `n_places`, or whose place is `none`; or -1.
template <class Number>
i64 pick_nodes(Pool& pool, i64 n_rows, const Number* numbers, const i64* starts, i64 stride,
               i32 width, const i32* columns, i64 lowest, i64 n_places, const Vertex* places,
               Vertex* nodes) {
  constexpr i64 task_rows = 8192;
  std::vector<i64> failures(static_cast<size_t>((n_rows + task_rows - 1) / task_rows), -1);
  pool.run(i64(failures.size()), [&](i64 task, int) {
    for (i64 r = task * task_rows; r < smaller(n_rows, (task + 1) * task_rows); ++r) {
      const i64 start = starts ? starts[r] : r * stride;
      for (i32 j = 0; j < width; ++j) {
        const u64 id = u64(i64(numbers[start + columns[j]])) - u64(lowest);
        const Vertex place = id >= u64(n_places) ? none : places ? places[id] : Vertex(id);
        if (place == none) {
          failures[size_t(task)] = start + columns[j];
          return;
        }
        nodes[r * width + j] = place;
      }
    }
  });
  for (const i64 failure : failures) {
    if (failure >= 0) return failure;
  }
  return -1;
}

// Lists that each follow their own length, as in "3 a b c 4 d e f g". `leading` other numbers come
// before each length, and an item is `item_size` numbers. starts[i] gets the position of list i's
// first number, for up to `max_lists` whole lists, and then where they end. Returns their count.
// It stops at a negative length.
inline i64 find_counted_lists(Pool&, i64 n_numbers, const i64* numbers, i32 leading, i32 item_size,
                              i64 max_lists, i64* starts) {
  i64 count = 0, at = 0;
  for (; count < max_lists && at + leading < n_numbers; ++count) {
    const i64 length = numbers[at + leading], left = n_numbers - at - leading - 1;
    if (length < 0 || length > left || length * item_size > left) break;
    starts[count] = at;
    at += leading + 1 + length * item_size;
  }
  starts[count] = at;
  return count;
}

// Lists that each follow a code. widths[code] is the length: 0 if that comes next, and -1 for no
// code. `starts` gets the positions of those from `begin` to below `end`, and then where it
// stopped, which is before a list that cannot be right. Returns their count.
inline i64 find_coded_lists(Pool&, i64 n_numbers, const i64* numbers, i64 begin, i64 end,
                            i32 n_codes, const i32* widths, i64* starts) {
  i64 count = 0, at = begin;
  while (at < end && at + 1 < n_numbers && u64(numbers[at]) < u64(n_codes)) {
    const i32 width = widths[numbers[at]], leading = 1 + (width == 0);
    const i64 length = width == 0 ? numbers[at + 1] : width;
    if (length < 1 || length > n_numbers - at - leading) break;
    starts[count++] = at;
    at += leading + length;
  }
  starts[count] = at;
  return count;
}

// Gmsh 2's binary elements: a header (type, count, tags), and `count` records (id, tags, nodes).
// `header` carries the open header from call to call. For up to `max_records` whole records, this
// lists their starts, types and counts of tags. found[0] gets their count. Returns the words used,
// and stops before a header that cannot be right.
inline i64 find_gmsh_records(Pool&, i64 n_words, const i32* words, i32 n_types, const i32* widths,
                             i64 max_records, i32* header, i64* starts, i32* types, i32* tag_counts,
                             i64* found) {
  constexpr i32 max_tags = 1 << 16;
  i64 count = 0, at = 0;
  while (count < max_records) {
    if (header[1] == 0) {
      if (n_words - at < 3) break;
      const i32 type = words[at], records = words[at + 1], tags = words[at + 2];
      if (u32(type) >= u32(n_types) || !widths[type] || records < 0 || u32(tags) > max_tags) break;
      for (int i = 0; i < 3; ++i) header[i] = words[at++];
      continue;
    }
    const i64 length = 1 + header[2] + widths[header[0]];
    if (n_words - at < length) break;
    starts[count] = at;
    types[count] = header[0];
    tag_counts[count++] = header[2];
    at += length;
    --header[1];
  }
  found[0] = count;
  return at;
}

}  // namespace gpupart
