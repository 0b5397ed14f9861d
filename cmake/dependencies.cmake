find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

include(${CMAKE_CURRENT_LIST_DIR}/gmp.cmake)
if(NOT TARGET GMP::GMP)
  message(FATAL_ERROR "GMP is missing. On Debian or Ubuntu, install libgmp-dev.")
endif()
