// A table's cells, as numbers or as names. What they mean is for gpupart/_io/tables to say.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <string_view>
#include <vector>

#include "fields.hpp"

namespace gpupart {

// The bits of a cell's kind. It has one of the first four.
enum CellKind : u8 {
  empty_cell = 1,
  whole_cell = 2,  // its value is an i64
  real_cell = 4,   // its value is the bits of an f64
  text_cell = 8,
  quoted_cell = 16,
  has_point = 32,
  has_comma = 64,  // which its value takes for a decimal comma
  // A whole number with a sign or zeros in front, or a real one whose mark could group thousands.
  odd_spelling = 128,
};

// A number with a decimal comma, or with Fortran's exponent.
inline bool parse_respelled(const u8* begin, const u8* end, f64& number) {
  u8 word[longest_number];
  if (end - begin > longest_number) return false;
  const auto respell = [](u8 c) { return c == ',' ? u8('.') : c == 'D' || c == 'd' ? u8('e') : c; };
  return parse_real(word, std::transform(begin, end, word, respell), number);
}

inline u8 parse_cell(const u8* begin, const u8* end, i64& value) {
  value = 0;
  while (begin != end && is_space(*begin)) ++begin;
  while (begin != end && is_space(end[-1])) --end;
  if (begin == end) return empty_cell;
  const u8* const digits = begin + (*begin == '-' || *begin == '+');
  const u8* mark = digits;
  u64 size = 0;
  for (; mark != end && is_digit(*mark); ++mark) size = size * 10 + u64(*mark - '0');
  if (mark == end && mark != digits) {
    value = i64(*begin == '-' ? 0 - size : size);
    const bool is_padded = *begin == '+' || (*digits == '0' && end - begin > 1);
    if (end - digits <= 18 || parse_number(begin, end, value)) {
      return u8(whole_cell | (is_padded ? odd_spelling : 0));
    }
  }
  const bool is_point = mark != end && *mark == '.', is_comma = mark != end && *mark == ',';
  const bool has_decimals = end - mark > 1 && is_digit(mark[1]);
  if ((mark == digits && !is_point) || (is_comma && !has_decimals)) return text_cell;
  f64 real;
  const u8* const first = begin + (*begin == '+');
  if (is_comma || !parse_real(first, end, real)) {
    if (!parse_respelled(first, end, real)) return text_cell;
  }
  std::memcpy(&value, &real, sizeof value);
  const bool may_group = (is_point || is_comma) && mark != digits && mark - digits <= 3 &&
                         *digits != '0' && end - mark == 4 && std::all_of(mark + 1, end, is_digit);
  return u8(real_cell | (is_point ? has_point : 0) | (is_comma ? has_comma : 0) |
            (may_group ? odd_spelling : 0));
}

inline void ignore_field(i64, const u8*, const FieldText&) {}

// Find the first row from text[begin] on that is not empty. found[0] gets its start, found[1] its
// number of fields, or 0 if there is no row, and found[2] whether it is broken. `starts` gets the
// positions of up to `max_fields` fields. Returns where the next row starts.
inline i64 find_row(Pool& pool, const u8* text, i64 begin, i64 end, i32 separator, i32 options,
                    i64 max_fields, i64* starts, i64* found) {
  const FieldReader reader(text + end, separator, options);
  found[1] = found[2] = 0;
  for (const u8* at = text + begin; at != text + end; pool.poll()) {
    found[0] = at - text;
    if (reader.is_marked(at)) {
      reader.read_row(at, ignore_field);
      continue;
    }
    const RowShape shape = reader.read_row(at, [&](i64 column, const u8* start, const FieldText&) {
      if (column < max_fields) starts[column] = start - text;
    });
    if (shape.filled > 0 || shape.is_broken) {
      found[1] = shape.fields;
      found[2] = shape.is_broken;
      return at - text;
    }
  }
  return end;
}

// Cut text[begin, end) into blocks of whole rows, of at least `block_bytes` but for the last. Only
// a walk from the start can tell a line break in quotes from the end of a row. Returns the number
// of blocks, or -1 if a row is broken; then bounds[0] gets its position.
inline i64 find_blocks(Pool& pool, const u8* text, i64 begin, i64 end, i32 separator, i32 options,
                       i64 block_bytes, i64* bounds) {
  const FieldReader reader(text + end, separator, options);
  i64 n_blocks = 0;
  bounds[0] = begin;
  for (const u8* at = text + begin; at != text + end;) {
    const u8* const line = at;
    if (reader.read_row(at, ignore_field).is_broken && !reader.is_marked(line)) {
      bounds[0] = line - text;
      return -1;
    }
    if (at == text + end || at - text >= bounds[n_blocks] + block_bytes) {
      bounds[++n_blocks] = at - text;
      pool.poll();
    }
  }
  return n_blocks;
}

// A row has at least `least` fields, and none but empty ones after the first `width`.
inline bool fits(const RowShape& shape, i64 least, i64 width) {
  return !shape.is_broken && shape.fields >= least && shape.filled <= width;
}

// Count the rows of each block. Returns the position of the first that does not fit, or -1.
inline i64 count_rows(Pool& pool, const u8* text, i64 n_blocks, const i64* bounds, i32 separator,
                      i32 options, i64 least, i64 width, i64* rows) {
  std::vector<i64> misfits(static_cast<size_t>(n_blocks), -1);
  pool.run(n_blocks, [&](i64 b, int) {
    const FieldReader reader(text + bounds[b + 1], separator, options);
    i64 count = 0;
    for (const u8* at = text + bounds[b]; at != text + bounds[b + 1];) {
      const u8* const line = at;
      const RowShape shape = reader.read_row(at, ignore_field);
      if (reader.is_marked(line)) {
        count += reader.has(marked_rows) && fits(shape, least, width);
      } else if (fits(shape, least, width)) {
        count += shape.filled > 0;
      } else if (shape.filled > 0 || shape.is_broken) {
        misfits[size_t(b)] = line - text;
        return;
      }
    }
    rows[b] = count;
  });
  for (const i64 misfit : misfits) {
    if (misfit >= 0) return misfit;
  }
  return -1;
}

// Read the rows that `count_rows` counted. Column c goes to line slots[c] of `values` and `kinds`,
// which have a place for each row, or nowhere if that is `none`. Without `kinds`, a cell's value is
// its position in the text. `is_marked` may be null.
inline i64 read_cells(Pool& pool, const u8* text, i64 n_blocks, const i64* bounds, i32 separator,
                      i32 options, i64 least, i64 width, const i64* rows_before, const i32* slots,
                      i64* values, u8* kinds, bool* is_marked) {
  const i64 n_rows = rows_before[n_blocks];
  pool.run(n_blocks, [&](i64 b, int) {
    const FieldReader reader(text + bounds[b + 1], separator, options);
    i64 row = rows_before[b];
    const auto store = [&](i64 column, const u8* start, const FieldText& field) {
      if (column >= width || slots[column] == none) return;
      const i64 cell = slots[column] * n_rows + row;
      if (kinds) {
        const u8 kind = parse_cell(field.begin, field.end, values[cell]);
        kinds[cell] = u8(kind | (field.is_quoted ? quoted_cell : 0));
      } else {
        values[cell] = start - text;
      }
    };
    // What a line stores stands only once `row` moves on.
    for (const u8* at = text + bounds[b]; row < rows_before[b + 1];) {
      const bool has_mark = reader.is_marked(at);
      const RowShape shape = reader.read_row(at, store);
      if (has_mark ? !reader.has(marked_rows) || !fits(shape, least, width) : !shape.filled) {
        continue;
      }
      for (i64 column = shape.fields; column < width; ++column) {
        store(column, at - ends_line(at[-1]), {at, at, false});
      }
      if (is_marked) is_marked[row] = has_mark;
      ++row;
    }
  });
  return 0;
}

// Distinct strings, numbered in the order in which they first come.
class StringSet {
 public:
  i64 size() const { return i64(starts_.size()) - 1; }

  std::string_view operator[](i64 i) const {
    return std::string_view(letters_).substr(starts_[i], starts_[i + 1] - starts_[i]);
  }

  i64 add(Pool& pool, std::string_view word) {
    if (2 * size_t(size()) >= slots_.size()) grow(pool);
    const size_t hash = std::hash<std::string_view>{}(word), mask = slots_.size() - 1;
    size_t place = hash & mask;
    for (; slots_[place].number != none; place = (place + 1) & mask) {
      const Slot& slot = slots_[place];
      if (slot.hash == hash && (*this)[slot.number] == word) return slot.number;
    }
    slots_[place] = {hash, size()};
    letters_.append(word);
    starts_.push_back(letters_.size());
    return size() - 1;
  }

 private:
  struct Slot {
    size_t hash = 0;
    i64 number = none;
  };

  void grow(Pool& pool) {
    std::vector<Slot> larger_table(larger<size_t>(2 * slots_.size(), 64));
    const size_t mask = larger_table.size() - 1;
    for (size_t i = 0; i < slots_.size(); ++i) {
      if (i % (1 << 16) == 0) pool.poll();
      if (slots_[i].number == none) continue;
      size_t place = slots_[i].hash & mask;
      while (larger_table[place].number != none) place = (place + 1) & mask;
      larger_table[place] = slots_[i];
    }
    slots_.swap(larger_table);
  }

  std::string letters_;
  std::vector<size_t> starts_{0};
  std::vector<Slot> slots_;
};

// Replace each position of a field in `cells` by the rank of its text among the distinct ones.
// `names` gets those in rising order, each ended by a zero. Returns the bytes written.
inline i64 rank_names(Pool& pool, const u8* text, i64 end, i32 separator, i32 options, i64 n_cells,
                      i64* cells, u8* names) {
  constexpr i64 steps_between_polls = 1 << 14;
  i64 steps = 0;
  const auto step = [&] {
    if (++steps % steps_between_polls == 0) pool.poll();
  };
  const FieldReader reader(text + end, separator, options);
  StringSet distinct;
  std::string word;
  for (i64 i = 0; i < n_cells; ++i, step()) {
    word.clear();
    reader.spell(text + cells[i], word);
    cells[i] = distinct.add(pool, word);
  }
  std::vector<i64> order(size_t(distinct.size())), ranks(order.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](i64 a, i64 b) {
    step();
    return distinct[a] < distinct[b];
  });
  u8* at = names;
  for (i64 rank = 0; rank < distinct.size(); ++rank, step()) {
    const std::string_view name = distinct[order[rank]];
    ranks[order[rank]] = rank;
    at = std::copy(name.begin(), name.end(), at);
    *at++ = 0;
  }
  for (i64 i = 0; i < n_cells; ++i, step()) cells[i] = ranks[cells[i]];
  return at - names;
}

}  // namespace gpupart
