cmake_minimum_required(VERSION 3.18...3.31)
project(gpupart LANGUAGES CXX)

option(GPUPART_WERROR "Treat compiler warnings as errors" OFF)
set(GPUPART_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# A source file for each header with routines, so that the build can use many cores.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpu/*.cpp host/*.cpp parallel/*.cpp)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS host/*.hpp parallel/*.hpp)
set(parameter_names ${CMAKE_CURRENT_BINARY_DIR}/parameter_names.inc)
add_custom_command(OUTPUT ${parameter_names}
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/parameter_names.py ${parameter_names}
  DEPENDS parameter_names.py ${headers} VERBATIM)

nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${sources} ${parameter_names})
target_include_directories(_native PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(_native PRIVATE Threads::Threads)

if(MSVC)
  target_compile_options(_native PRIVATE /W3 /Zc:preprocessor $<$<BOOL:${GPUPART_WERROR}>:/WX>)
else()
  target_compile_options(_native PRIVATE
    -ffp-contract=off  # fused multiply-add would round differently from machine to machine
    -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${GPUPART_WERROR}>:-Werror>)
endif()

if(GPUPART_SANITIZE)  # whoever loads the module preloads the sanitizer's runtime
  target_compile_options(_native PRIVATE
    -fsanitize=${GPUPART_SANITIZE} -fno-sanitize=vptr -fno-sanitize-recover=all
    -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  target_compile_options(_native PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=function>)
  target_link_options(_native PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fsanitize=${GPUPART_SANITIZE}>)
endif()

install(TARGETS _native LIBRARY DESTINATION gpupart)

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_subdirectory(metis)
endif()

# CuPy compiles these at run time.
install(FILES portability.hpp scratch.hpp views.hpp team.hpp DESTINATION gpupart/_cuda_source)
install(DIRECTORY cuda parallel DESTINATION gpupart/_cuda_source FILES_MATCHING PATTERN "*.hpp")
