# find_package(exadet) gives exadet::exadet and exadet::exadet_static.
include(CMakeFindDependencyMacro)
find_dependency(Threads)

include(${CMAKE_CURRENT_LIST_DIR}/gmp.cmake)
if(NOT TARGET GMP::GMP)
  set(exadet_FOUND FALSE)
  set(exadet_NOT_FOUND_MESSAGE "GMP is missing. On Debian or Ubuntu, install libgmp-dev.")
  return()
endif()
include(${CMAKE_CURRENT_LIST_DIR}/exadet-targets.cmake)
