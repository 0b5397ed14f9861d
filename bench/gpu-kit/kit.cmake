# The component gpu-kit: a folder that tests and times exadet on a machine with only a driver and cuBLAS.
add_executable(kit_exadet ${PROJECT_SOURCE_DIR}/host/apps/cli/main.c)
target_link_libraries(kit_exadet PRIVATE exadet_cli exadet_objects)
set_target_properties(kit_exadet PROPERTIES OUTPUT_NAME exadet)
add_executable(write_matrix ${CMAKE_CURRENT_LIST_DIR}/write_matrix.c)
target_link_libraries(write_matrix PRIVATE exadet_flags)
target_include_directories(write_matrix SYSTEM PRIVATE ${GMP_INCLUDE_DIR})
add_executable(probe ${CMAKE_CURRENT_LIST_DIR}/probe.c)
target_link_libraries(probe PRIVATE exadet_flags CUDA::cublas CUDA::cudart_static stdc++)
add_executable(probe_emulated ${CMAKE_CURRENT_LIST_DIR}/probe.c)
target_link_libraries(probe_emulated PRIVATE emulator)
set(programs kit_exadet unit write_matrix probe probe_emulated)
add_custom_target(gpu_kit DEPENDS ${programs} exadet_cuda exadet_cuda_emulated)

# An RPATH, unlike a RUNPATH, also serves the libraries that those libraries need. The plug-in and cuBLAS
# have a RUNPATH of their own, so what they need of C++ is loaded with the program.
foreach(program ${programs})
  target_link_options(${program} PRIVATE LINKER:--disable-new-dtags)
  set_target_properties(${program} PROPERTIES INSTALL_RPATH $ORIGIN/../lib/carried)
endforeach()
foreach(program kit_exadet probe)
  target_link_options(${program} PRIVATE LINKER:--push-state,--no-as-needed,-lstdc++,-lgcc_s,--pop-state)
endforeach()

set(in_kit COMPONENT gpu-kit EXCLUDE_FROM_ALL)
install(TARGETS ${programs} DESTINATION bin ${in_kit})
install(TARGETS exadet_cuda exadet_cuda_emulated DESTINATION lib ${in_kit})
install(PROGRAMS ${CMAKE_CURRENT_LIST_DIR}/run.sh DESTINATION . ${in_kit})

# The package serves only the version of Python that it was built for.
if(EXADET_PYTHON)
  add_dependencies(gpu_kit exadet_python)
  set(tests ${PROJECT_SOURCE_DIR}/tests)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/python/exadet DESTINATION python ${in_kit} PATTERN __pycache__ EXCLUDE)
  install(FILES ${tests}/support.py ${tests}/python/test_arrays.py ${tests}/python/test_gpu_arrays.py
          DESTINATION python ${in_kit})
endif()

# Enough to change the plug-in there, and to build it again.
find_file(GMP_HEADER gmp.h HINTS ${GMP_INCLUDE_DIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/kernels DESTINATION src ${in_kit} PATTERN cpu EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/include/exadet.h ${GMP_HEADER} DESTINATION src/include ${in_kit})

install(CODE "set(source \"${PROJECT_SOURCE_DIR}\")
              set(toolkit ${CUDAToolkit_VERSION})
              set(cublas libcublas.so.${CUDAToolkit_VERSION_MAJOR})" ${in_kit})
install(SCRIPT ${CMAKE_CURRENT_LIST_DIR}/carry.cmake ${in_kit})
