# In C, so that it can be loaded into any program, whatever C++ library that has.
enable_language(C)

foreach(bits 32 64)
  set(library gpupart_metis${bits})
  add_library(${library} SHARED exchange.c interface.c probe.c report.c start.c)
  set_target_properties(${library} PROPERTIES C_STANDARD 11 C_VISIBILITY_PRESET hidden)
  target_compile_definitions(${library} PRIVATE _GNU_SOURCE IDXTYPEWIDTH=${bits})
  target_compile_options(${library} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${GPUPART_WERROR}>:-Werror>)
  target_link_libraries(${library} PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
  install(TARGETS ${library} LIBRARY DESTINATION gpupart/_libmetis/lib)
endforeach()

install(FILES metis.h DESTINATION gpupart/_libmetis/include)
