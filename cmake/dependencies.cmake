find_package(Threads REQUIRED)

include(${CMAKE_CURRENT_LIST_DIR}/gmp.cmake)
if(NOT TARGET GMP::GMP)
  message(FATAL_ERROR "GMP is missing. On Debian or Ubuntu, install libgmp-dev.")
endif()

# What any program needs: compression and archives, Unicode, and BLAKE2b. They are linked by name,
# so that the installed package holds no path of the machine that built it.
set(plumbing archive z utf8proc sodium)
set(plumbing_headers archive.h zlib.h utf8proc.h sodium.h)
set(plumbing_packages libarchive-dev zlib1g-dev libutf8proc-dev libsodium-dev)
foreach(name IN LISTS plumbing)
  list(POP_FRONT plumbing_headers header)
  list(POP_FRONT plumbing_packages package)
  find_path(${name}_INCLUDE_DIR ${header})
  find_library(${name}_LIBRARY ${name})
  if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
    message(FATAL_ERROR "lib${name} is missing. On Debian or Ubuntu, install ${package}.")
  endif()
  get_filename_component(folder ${${name}_LIBRARY} DIRECTORY)
  include_directories(SYSTEM ${${name}_INCLUDE_DIR})
  link_directories(${folder})
endforeach()
