#include "loaded.h"

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { max_libraries = 4096 };

typedef struct {
  const char* names[max_libraries];
  int count;
} Libraries;

static int add_name(struct dl_phdr_info* info, size_t size, void* data) {
  (void)size;
  Libraries* const libraries = data;
  libraries->names[libraries->count++] = info->dlpi_name;
  return libraries->count == max_libraries;
}

static bool is_real(void* address) {
  Dl_info home;
  return address && dladdr(address, &home) && !strstr(home.dli_fname, "libgpupart_");
}

void* open_holder_of(const char* symbol) {
  Libraries* const libraries = calloc(1, sizeof *libraries);
  void* holder = NULL;
  if (libraries) dl_iterate_phdr(add_name, libraries);
  for (int i = 0; libraries && i < libraries->count && !holder; ++i) {
    void* const library = dlopen(libraries->names[i], RTLD_LAZY | RTLD_NOLOAD);
    if (library && is_real(dlsym(library, symbol))) {
      holder = library;
    } else if (library) {
      dlclose(library);
    }
  }
  free(libraries);
  return holder;
}

// The program comes first, since it may hold the copy of a library's variable that counts.
void* find_real(const char* symbol) {
  void* address = dlsym(RTLD_DEFAULT, symbol);
  if (is_real(address) || is_real(address = dlsym(RTLD_NEXT, symbol))) return address;
  void* const holder = open_holder_of(symbol);
  if (!holder) return NULL;
  address = dlsym(holder, symbol);
  dlclose(holder);
  return address;
}
