# What every target of the project is compiled with.
set(CMAKE_C_STANDARD 11)
if(is_top_level)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

add_library(exadet_flags INTERFACE)
target_include_directories(exadet_flags INTERFACE
                           ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(exadet_flags INTERFACE _GNU_SOURCE)

if(EXADET_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL Debug)
  target_compile_definitions(exadet_flags INTERFACE XD_CHECK_RANGES XD_ROLLED)
endif()

# Exactness and the error bounds rest on each operation rounding just as it is written.
set(flags -fno-fast-math -ffp-contract=off -fno-math-errno
          -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
          -Wno-missing-field-initializers)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES) # as in a project that includes this one
  list(APPEND flags -O3)
endif()
if(EXADET_WERROR)
  list(APPEND flags -Werror)
endif()
if(EXADET_SANITIZE)
  list(APPEND flags -fsanitize=${EXADET_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_link_options(exadet_flags INTERFACE -fsanitize=${EXADET_SANITIZE})
endif()
target_compile_options(exadet_flags INTERFACE "$<$<COMPILE_LANGUAGE:C>:${flags}>")
