# The two libraries of `exadet accelerate`. They need nothing of FLINT's to be built.
set(folder ${PROJECT_SOURCE_DIR}/host/apps/flint)
add_library(exadet_flint MODULE ${folder}/preload.c ${folder}/callers.c)
target_link_libraries(exadet_flint PRIVATE exadet_flags Threads::Threads ${CMAKE_DL_LIBS})

add_library(exadet_flint_engine MODULE ${folder}/contracts.c ${folder}/copies.c ${folder}/jobs.c
                                       ${folder}/worker.c)
target_link_libraries(exadet_flint_engine PRIVATE exadet_static exadet_flags)
target_link_options(exadet_flint_engine PRIVATE LINKER:--exclude-libs,ALL)

set(flint_libraries exadet_flint exadet_flint_engine)
set_target_properties(${flint_libraries} PROPERTIES C_VISIBILITY_PRESET hidden)
set_source_files_properties(host/apps/cli/accelerate.c PROPERTIES COMPILE_DEFINITIONS
                            BIN_TO_LIB="${bin_to_lib}")
