// Finding the functions of the libraries that the program has loaded, even privately, as Python's
// modules are. Ours never count.
#pragma once

// A handle for dlsym and dlclose, or null.
void* open_holder_of(const char* symbol);

// Its address, or null.
void* find_real(const char* symbol);

#define FIND(function, symbol) (*(void**)&(function) = find_real(symbol))
