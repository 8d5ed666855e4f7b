// Entering a call's arguments. These only work out how long the arrays are; the worker gives them
// their meaning. Nothing computes with a real number, so no floating-point trap can spring.
#pragma once

#include "call.h"

bool is_given(Call* call, const char* name, const void* pointer);

// Each of these takes a null pointer too.
void optional(Call* call, const char* name, const void* data, size_t width, int64_t count);
void optional_ids(Call* call, const char* name, const void* data, int64_t count);
void optional_reals(Call* call, const char* name, const real_t* data, int64_t count);

// Passes one number on, and returns it; or 0 after an error.
int64_t number(Call* call, const char* name, const idx_t* value, int64_t least, int64_t most);
int64_t count(Call* call, const char* name, const idx_t* value, int64_t least);

// Passes n rows on, and returns the number of their entries.
int64_t rows(Call* call, const char* starts_name, const idx_t* starts, const char* entries_name,
             const idx_t* entries, int64_t n);

void output(Call* call, const char* name, void* data, int64_t length);
void allocated_output(Call* call, const char* name, idx_t** place);

// The arrays that the outputs go to, with new ones of `counts` ids where the caller has none.
void prepare_outputs(Call* call, const int64_t* counts, void** arrays);

// Hands the new arrays to the caller or, after an error, frees them.
void finish_outputs(const Call* call, void** arrays);

// Of a real_t: as in the program's METIS, or else 4 unless the environment says 8.
size_t real_bytes(void);

// Fortran's compilers spell a name in one of four ways.
#define ALIAS(alias_name, name) __attribute__((alias(#name))) EXPORTED __typeof__(name) alias_name
#define FORTRAN_NAMES(function, upper, lower) \
  ALIAS(upper, function);                     \
  ALIAS(lower, function);                     \
  ALIAS(lower##_, function);                  \
  ALIAS(lower##__, function)
