#include "text.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(count_words);
  ADD_FOR_WIDTHS(parse_words);
  ADD_FOR(parse_words, f64);
  ADD(format_lines);
  ADD(format_rows);
  ADD(format_counted_lists);
}
