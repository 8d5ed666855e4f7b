// What a Scotch call asks for. Scotch's structures are opaque, so the real library is asked.
#pragma once

#include "call.h"

// A SCOTCH_Num, of the real library's width. One that is an int takes the same register.
typedef int64_t Number;

size_t number_bytes(void);
int64_t as_number(Number passed);
int64_t number_at(const void* array, int64_t i);

// The real library's function. A program that calls ours has that loaded.
void* scotch_function(const char* name);
#define REAL(result, name, ...) \
  (__extension__(result (*)(__VA_ARGS__)) scotch_function("SCOTCH_" name))

typedef struct {
  int64_t flags;
  double balance;
} Strategy;

// Remember the terms of a strategy that one of Scotch's builders has made.
void note_strategy(const void* built, Strategy terms);

// An empty strategy leaves `terms` as they are. Returns false for a hand-written one.
bool read_strategy(const void* given, Strategy* terms);

// The parts. Its arrays come from malloc, and are null where all parts are alike.
typedef struct {
  int64_t k, *terminals, *loads, *distances;
} Machine;

// Returns null, or why we cannot map onto it.
const char* read_machine(const void* architecture, Machine* machine);
void free_machine(Machine* machine);

// The arguments of a mapping's Init, which its Compute does not get again.
typedef struct {
  const void *mapping, *architecture;
  void* parts;
  bool is_served;  // so the real library has no parts in it
} Mapping;

void note_mapping(Mapping mapping);
Mapping read_mapping(const void* mapping);  // all null if it is not known
