# The CUDA plug-in, wherever nvcc and cuBLAS are found.
include(CheckLanguage)
set(EXADET_CUDA_FOLDERS /usr/local/cuda /opt/cuda CACHE STRING "Where else the CUDA toolkit may be")

# A machine with a GPU hears of it at any log level.
function(go_without_cuda reason)
  set(text "${reason}, so exadet is built without its CUDA plug-in and cannot use a GPU.")
  if(EXISTS /proc/driver/nvidia OR EXISTS /dev/dxg)
    message(WARNING "${text} Set CUDACXX to nvcc and build again, or pass -DEXADET_CUDA=OFF.")
  else()
    execute_process(COMMAND ${CMAKE_COMMAND} -E echo "Note: ${text}")
  endif()
endfunction()

# The toolkit is often installed off the PATH. A search that fails is made again by the next build.
if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
  unset(CMAKE_CUDA_COMPILER CACHE)
  find_program(EXADET_NVCC nvcc PATHS ENV CUDA_PATH ENV CUDA_HOME ${EXADET_CUDA_FOLDERS}
               PATH_SUFFIXES bin)
  if(EXADET_NVCC)
    set(ENV{CUDACXX} ${EXADET_NVCC})
  endif()
  unset(EXADET_NVCC CACHE)
endif()
if(NOT CMAKE_CUDA_COMPILER)
  unset(CMAKE_CUDA_COMPILER CACHE)
  check_language(CUDA)
endif()
if(NOT CMAKE_CUDA_COMPILER)
  unset(CMAKE_CUDA_COMPILER CACHE)
  if(DEFINED ENV{CUDACXX})
    go_without_cuda("$ENV{CUDACXX} does not work with this C++ compiler")
  else()
    go_without_cuda("There is no nvcc")
  endif()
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
  go_without_cuda("There is no cuBLAS 12 or later")
  return()
endif()

file(GLOB cuda_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.c)
add_library(exadet_cuda MODULE ${cuda_sources} kernels/cuda/kernels.cu)
target_link_libraries(exadet_cuda PRIVATE exadet_flags CUDA::cublas m Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(exadet_cuda SYSTEM PRIVATE ${GMP_INCLUDE_DIR})
target_link_options(exadet_cuda PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(exadet_cuda PROPERTIES C_VISIBILITY_PRESET hidden CUDA_VISIBILITY_PRESET hidden
                      CUDA_RUNTIME_LIBRARY Static)

# Once installed, it looks for cuBLAS where PyPI's wheels put it beside our package, and then where it
# was built. CMake would drop the toolkit's folder from the path, as one that nvcc always searches.
get_filename_component(cublas_folder ${CUDA_cublas_LIBRARY} DIRECTORY)
set(run_path $ORIGIN/../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib $ORIGIN/../nvidia/cublas/lib)
set_target_properties(exadet_cuda PROPERTIES INSTALL_RPATH "${run_path};${cublas_folder}"
                      BUILD_WITH_INSTALL_RPATH ON)

# A spill or a stack frame would put a memory-bound kernel's registers in memory too. The lines are for
# NVIDIA's sanitizer and profiler, and do not change the code.
set(flags --threads=0 -lineinfo -Xptxas=--warn-on-spills,--warn-on-local-memory-usage)
if(EXADET_WERROR)
  list(APPEND flags --Werror=all-warnings -Xptxas=--warning-as-error)
endif()
target_compile_options(exadet_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${flags}>")
