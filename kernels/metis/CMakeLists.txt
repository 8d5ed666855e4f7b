# In C, so that they can be loaded into any program, whatever C++ library that has.
enable_language(C)

foreach(bits 32 64)
  # The sources that each library adds to the one before it. `gpupart exec` loads the last.
  set(metis arguments.c connection.c exchange.c loaded.c metis.c probe.c report.c start.c)
  set(parmetis mpi.c node.c parmetis.c relay.c)
  set(exec scotch.c scotch_terms.c)
  set(objects)
  foreach(name metis parmetis exec)
    set(own ${name}${bits}_objects)
    add_library(${own} OBJECT ${${name}})
    set_target_properties(${own} PROPERTIES
      C_STANDARD 11 C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
    target_compile_definitions(${own} PRIVATE _GNU_SOURCE IDXTYPEWIDTH=${bits})
    target_compile_options(${own} PRIVATE
      -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${GPUPART_WERROR}>:-Werror>)
    list(APPEND objects $<TARGET_OBJECTS:${own}>)

    set(library gpupart_${name}${bits})
    add_library(${library} SHARED ${objects})
    set_target_properties(${library} PROPERTIES LINKER_LANGUAGE C)
    target_link_libraries(${library} PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
    install(TARGETS ${library} LIBRARY DESTINATION gpupart/_libmetis/lib)
  endforeach()
endforeach()

install(FILES metis.h parmetis.h DESTINATION gpupart/_libmetis/include)
