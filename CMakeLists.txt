cmake_minimum_required(VERSION 3.18)

file(STRINGS include/exadet.h version REGEX "^#define EXADET_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(exadet VERSION ${version} LANGUAGES C
        DESCRIPTION "Exact determinants of large dense matrices")

option(EXADET_CUDA "Build the CUDA plug-in, if nvcc is found" ON)
option(EXADET_MPI "Build exadet-mpi, if MPI is found" ON)
option(EXADET_TESTS "Build the tests, which need CUnit" OFF)
option(EXADET_WERROR "Treat compiler warnings as errors" OFF)
set(EXADET_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/dependencies.cmake)
include(cmake/flags.cmake)

file(GLOB sources CONFIGURE_DEPENDS kernels/cpu/*.c host/*/*.c)
list(FILTER sources EXCLUDE REGEX "/host/(cli|mpi)/[^/]*$")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(kernels/cpu/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernels/cpu/avx512.c PROPERTIES COMPILE_OPTIONS
                              "-mfma;-mavx512f;-mavx512vl;-mavx512bw;-mavx512dq")
else()
  list(FILTER sources EXCLUDE REGEX "/avx[0-9]+\\.c$")
endif()

add_library(exadet_objects OBJECT ${sources})
set(libraries ZLIB::ZLIB Threads::Threads m ${CMAKE_DL_LIBS})
target_link_libraries(exadet_objects PUBLIC exadet_flags GMP::GMP ${libraries})
set_target_properties(exadet_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
                      C_VISIBILITY_PRESET hidden)

add_library(exadet SHARED $<TARGET_OBJECTS:exadet_objects>)
add_library(exadet_static STATIC $<TARGET_OBJECTS:exadet_objects>)
set_target_properties(exadet PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
set_target_properties(exadet_static PROPERTIES OUTPUT_NAME exadet)
foreach(library exadet exadet_static)
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(${library} PUBLIC GMP::GMP PRIVATE ${libraries}
                        $<BUILD_INTERFACE:exadet_flags>)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS host/cli/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(exadet_cli OBJECT ${sources})
target_link_libraries(exadet_cli PUBLIC exadet_objects)
add_executable(exadet_command host/cli/main.c)
target_link_libraries(exadet_command PRIVATE exadet_cli exadet_objects)
set_target_properties(exadet_command PROPERTIES OUTPUT_NAME exadet)

if(EXADET_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(EXADET_MPI AND MPI_C_FOUND)
  add_executable(exadet-mpi host/mpi/main.c)
  target_link_libraries(exadet-mpi PRIVATE exadet_cli exadet_objects MPI::MPI_C)
endif()

if(EXADET_CUDA)
  include(cmake/cuda.cmake)
endif()

if(EXADET_SANITIZE MATCHES fuzzer)
  add_executable(fuzz_readers tests/fuzz/readers.c)
  target_link_libraries(fuzz_readers PRIVATE exadet_objects -fsanitize=fuzzer)
endif()

if(EXADET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
