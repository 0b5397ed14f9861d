# libexadet, shared and static, from one set of objects.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS kernels/cpu/*.c host/*.c)
list(FILTER sources EXCLUDE REGEX "/host/apps/[^/]*/[^/]*$")
list(FILTER sources EXCLUDE REGEX "/kernels/cpu/(avx|neon)[^/]*$")

# A family of kernels is left out if the compiler is too old for its instructions.
include(CheckCCompilerFlag)
function(add_kernels family)
  string(TOUPPER XD_HAS_${family} has)
  list(JOIN ARGN " " flags)
  check_c_compiler_flag("${flags}" ${has})
  if(${has})
    set(sources ${sources} ${PROJECT_SOURCE_DIR}/kernels/cpu/${family}.c PARENT_SCOPE)
    set_source_files_properties(kernels/cpu/${family}.c PROPERTIES COMPILE_OPTIONS "${ARGN}")
    set_property(SOURCE kernels/cpu/dispatch.c APPEND PROPERTY COMPILE_DEFINITIONS ${has})
  endif()
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx512 -mfma -mavx512f -mavx512vl -mavx512bw -mavx512dq)
  add_kernels(avx2 -mavx2 -mfma)
  add_kernels(avx_vnni -mavx2 -mfma -mavxvnni)
  add_kernels(avx512 ${avx512})
  add_kernels(avx512_vnni ${avx512} -mavx512vnni)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  add_kernels(neon -march=armv8-a)
  add_kernels(neon_dot -march=armv8.2-a+dotprod)
endif()

# The installed command finds the plug-in from its own folder, so that the prefix can be moved.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(host/runtime/plugin_loader.c PROPERTIES COMPILE_DEFINITIONS
                            BIN_TO_LIB="${bin_to_lib}")

# In a wheel, libarchive may have another name. An empty library that depends on it leads there.
set(archive_library libarchive.so.13)
if(SKBUILD)
  set(archive_library $ORIGIN/libexadet_archive.so)
endif()
set_source_files_properties(host/io/archive.c PROPERTIES COMPILE_DEFINITIONS
                            ARCHIVE_LIBRARY="${archive_library}")

add_library(exadet_objects OBJECT ${sources})
list(REMOVE_ITEM plumbing archive) # which is loaded on demand
set(libraries ${plumbing} Threads::Threads m ${CMAKE_DL_LIBS})
target_link_libraries(exadet_objects PUBLIC exadet_flags GMP::GMP ${libraries})
set_target_properties(exadet_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
                      C_VISIBILITY_PRESET hidden)

# Visibility means nothing in an archive, so its objects are joined and the hidden names made local.
add_custom_command(OUTPUT exadet.o
                   COMMAND ${CMAKE_C_COMPILER} -r -nostdlib $<TARGET_OBJECTS:exadet_objects> -o exadet.o
                   COMMAND ${CMAKE_OBJCOPY} --localize-hidden exadet.o
                   DEPENDS exadet_objects $<TARGET_OBJECTS:exadet_objects> COMMAND_EXPAND_LISTS)

add_library(exadet SHARED $<TARGET_OBJECTS:exadet_objects>)
add_library(exadet_static STATIC exadet.o)
set_target_properties(exadet PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
set_target_properties(exadet_static PROPERTIES OUTPUT_NAME exadet LINKER_LANGUAGE C)
foreach(library exadet exadet_static)
  add_library(exadet::${library} ALIAS ${library})
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(${library} PUBLIC GMP::GMP PRIVATE ${libraries}
                        $<BUILD_INTERFACE:exadet_flags>)
endforeach()
