# The CUDA plug-in, wherever nvcc and cuBLAS are found.
include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  message(STATUS "No nvcc: building without the CUDA plug-in")
  return()
endif()

# Machine code for each architecture that this toolkit knows, and PTX for those to come.
if(NOT CMAKE_CUDA_ARCHITECTURES)
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE known)
  foreach(architecture 75 80 86 89 90 100 120)
    if(known MATCHES "sm_${architecture}(\n|$)")
      list(APPEND CMAKE_CUDA_ARCHITECTURES ${architecture}-real)
    endif()
  endforeach()
  list(APPEND CMAKE_CUDA_ARCHITECTURES 75-virtual)
endif()
enable_language(CUDA)
find_package(CUDAToolkit 12)
if(NOT TARGET CUDA::cublas)
  message(STATUS "No cuBLAS 12 or later: building without the CUDA plug-in")
  return()
endif()

file(GLOB cuda_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.c)
add_library(exadet_cuda MODULE ${cuda_sources} kernels/cuda/kernels.cu)
target_link_libraries(exadet_cuda PRIVATE exadet_flags CUDA::cublas m)
target_include_directories(exadet_cuda SYSTEM PRIVATE ${GMP_INCLUDE_DIR})
target_link_options(exadet_cuda PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(exadet_cuda PROPERTIES C_VISIBILITY_PRESET hidden CUDA_VISIBILITY_PRESET hidden
                      CUDA_RUNTIME_LIBRARY Static INSTALL_RPATH_USE_LINK_PATH ON)

# A spill or a stack frame would put a memory-bound kernel's registers in memory too.
set(flags --threads=0 -Xptxas=--warn-on-spills,--warn-on-local-memory-usage)
if(EXADET_WERROR)
  list(APPEND flags --Werror=all-warnings -Xptxas=--warning-as-error)
endif()
target_compile_options(exadet_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${flags}>")
