# libexadet, shared and static, from one set of objects.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS kernels/cpu/*.c host/*.c)
list(FILTER sources EXCLUDE REGEX "/host/apps/[^/]*/[^/]*$")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(kernels/cpu/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernels/cpu/avx512.c PROPERTIES COMPILE_OPTIONS
                              "-mfma;-mavx512f;-mavx512vl;-mavx512bw;-mavx512dq")
else()
  list(FILTER sources EXCLUDE REGEX "/avx[0-9]+\\.c$")
endif()

# The installed command finds the plug-in from its own folder, so that the prefix can be moved.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(host/runtime/plugin_loader.c PROPERTIES COMPILE_DEFINITIONS
                            BIN_TO_LIB="${bin_to_lib}")

add_library(exadet_objects OBJECT ${sources})
set(libraries ZLIB::ZLIB Threads::Threads m ${CMAKE_DL_LIBS})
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
