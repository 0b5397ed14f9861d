# The plug-in's own sources a second time, over the emulator. Its kernels always run under UBSan.
file(GLOB emulator_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
add_library(emulator OBJECT ${emulator_sources})
target_link_libraries(emulator PUBLIC exadet_flags Threads::Threads m)
target_include_directories(emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS} ${GMP_INCLUDE_DIR})
target_compile_options(emulator PRIVATE -O3)
set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/kernels.c PROPERTIES COMPILE_OPTIONS
  "-fno-strict-aliasing;-Wno-unknown-pragmas;-fsanitize=undefined;-fsanitize-undefined-trap-on-error")

add_library(emulated_plugin OBJECT ${cuda_sources})
target_link_libraries(emulated_plugin PRIVATE emulator)
target_include_directories(emulated_plugin SYSTEM PRIVATE ${GMP_INCLUDE_DIR})
add_library(exadet_cuda_emulated MODULE)
target_link_libraries(exadet_cuda_emulated PRIVATE emulated_plugin emulator)
set_target_properties(emulator emulated_plugin PROPERTIES C_VISIBILITY_PRESET hidden
                      POSITION_INDEPENDENT_CODE ON)

# The tests of the emulator's own checks call a private copy of it.
file(GLOB cuda_tests CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/cuda/*.c)
target_sources(unit PRIVATE ${cuda_tests})
target_link_libraries(unit PRIVATE emulator)
target_compile_definitions(unit PRIVATE EMULATED_PLUGIN="$<TARGET_FILE:exadet_cuda_emulated>")
add_dependencies(unit exadet_cuda exadet_cuda_emulated)

foreach(model gpu_model cluster_model)
  add_executable(${model} ${PROJECT_SOURCE_DIR}/bench/${model}.c)
  target_link_libraries(${model} PRIVATE exadet_objects emulated_plugin emulator)
endforeach()
target_sources(gpu_model PRIVATE ${PROJECT_SOURCE_DIR}/bench/dry_run.c
               ${PROJECT_SOURCE_DIR}/bench/virtual_host.c)
foreach(name parallel beside now find_fraction fraction_divisors tighten_bounds raise generator_at
             feed_lattice parallel_ranges start_side_job publish_progress await_side_job
             verified_det reserve_padic require_zero)
  target_link_options(gpu_model PRIVATE LINKER:--wrap=xd_${name})
endforeach()
