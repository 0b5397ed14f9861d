find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_library(CUNIT_LIBRARY cunit REQUIRED)
find_library(FLINT_LIBRARY flint REQUIRED)

# Kernels for instructions that this processor may lack, compiled over stand-ins for those.
function(add_simulated family)
  add_library(simulated_${family} OBJECT ${PROJECT_SOURCE_DIR}/kernels/cpu/${family}.c)
  target_link_libraries(simulated_${family} PRIVATE exadet_flags)
  target_compile_definitions(simulated_${family} PRIVATE xd_use_${family}=simulate_${family})
  target_compile_options(simulated_${family} PRIVATE -O1 -Wno-psabi -DXD_ROLLED ${ARGN})
  # These two sanitizers would take minutes to compile here. They see the same source on AVX2.
  target_compile_options(simulated_${family} PRIVATE -fno-sanitize=thread,undefined)
  if(CMAKE_C_COMPILER_ID STREQUAL GNU) # checks by calls compile twice as fast as those in line
    target_compile_options(simulated_${family} PRIVATE --param=asan-instrumentation-with-call-threshold=0)
  endif()
  set_target_properties(simulated_${family} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  set(simulated ${simulated} simulated_${family} PARENT_SCOPE)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_simulated(avx512 -I${CMAKE_CURRENT_SOURCE_DIR}/simulated/avx512)
  add_simulated(avx512_vnni -I${CMAKE_CURRENT_SOURCE_DIR}/simulated/avx512)
  add_simulated(avx_vnni -mavx2 -mfma -include ${CMAKE_CURRENT_SOURCE_DIR}/simulated/avx_vnni.h)
endif()

file(GLOB sources CONFIGURE_DEPENDS unit/*.c)
add_executable(unit ${sources})
target_link_libraries(unit PRIVATE exadet_objects ${simulated} ${CUNIT_LIBRARY} ${FLINT_LIBRARY})
target_compile_definitions(unit PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
target_link_options(unit PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=free)

if(TARGET exadet_cuda)
  include(emulator/emulator.cmake)
  include(${PROJECT_SOURCE_DIR}/bench/gpu-kit/kit.cmake)
  list(APPEND sources ${cuda_tests})
else()
  add_test(NAME unit.cuda COMMAND ${CMAKE_COMMAND} -E echo "SKIPPED: there is no CUDA toolkit")
  set_tests_properties(unit.cuda PROPERTIES SKIP_REGULAR_EXPRESSION SKIPPED)
endif()

foreach(source ${sources})
  file(STRINGS ${source} tests REGEX "^TEST\\(")
  list(TRANSFORM tests REPLACE "^TEST\\(([a-z_]+),.*" "\\1")
  list(APPEND suites ${tests})
endforeach()
list(REMOVE_DUPLICATES suites)
foreach(suite ${suites})
  add_test(NAME unit.${suite} COMMAND unit ${suite})
  set_tests_properties(unit.${suite} PROPERTIES SKIP_RETURN_CODE 77)
  if(suite MATCHES "^cuda") # the same on a real card, which one suite at a time may have
    add_test(NAME card.${suite} COMMAND unit ${suite})
    set_tests_properties(card.${suite} PROPERTIES SKIP_RETURN_CODE 77 RUN_SERIAL ON
                         ENVIRONMENT EXADET_TEST_PLUGIN=$<TARGET_FILE:exadet_cuda>)
  endif()
endforeach()

set(environment EXADET_BUILD=${PROJECT_BINARY_DIR}
                PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}:${PROJECT_BINARY_DIR}/python)
if(EXADET_SANITIZE)
  list(APPEND environment EXADET_SANITIZED=1)
endif()
function(add_python_test name folder what)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest -v ${what}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment};${ARGN}"
                       SKIP_REGULAR_EXPRESSION "Ran 0 tests.*skipped;there is no GPU")
endfunction()

file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script ${scripts})
  get_filename_component(module ${script} NAME_WE)
  string(REPLACE test_ cli. name ${module})
  add_python_test(${name} cli ${module})
endforeach()
if(TARGET exadet_cuda)
  add_python_test(card.commands cli "-k;on_a_card" EXADET_TEST_PLUGIN=$<TARGET_FILE:exadet_cuda>)
  set_tests_properties(card.commands PROPERTIES RUN_SERIAL ON)
endif()
foreach(route Installed Packaged Configured Pip)
  string(TOLOWER packages.${route} name)
  add_python_test(${name} packages test_routes.${route})
endforeach()
add_python_test(packages.kit packages test_kit)

# The interpreter is not built with the sanitizers, and keeps memory to its end.
if(EXADET_PYTHON AND EXADET_SANITIZE MATCHES address)
  foreach(library libasan.so libstdc++.so)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${library} OUTPUT_VARIABLE path
                    OUTPUT_STRIP_TRAILING_WHITESPACE)
    string(APPEND preloaded :${path})
  endforeach()
  add_python_test(python python "test_package;test_arrays;test_systems;test_symbolic;test_output" LD_PRELOAD=${preloaded} ASAN_OPTIONS=detect_leaks=0)
elseif(EXADET_PYTHON)
  add_python_test(python python "test_package;test_arrays;test_systems;test_symbolic;test_output")
  if(TARGET exadet_cuda)
    add_python_test(python.gpu_arrays python test_gpu_arrays)
    add_python_test(card.python python "-k;on_a_card" EXADET_TEST_PLUGIN=$<TARGET_FILE:exadet_cuda>)
    set_tests_properties(card.python PROPERTIES RUN_SERIAL ON)
  endif()
  add_test(NAME python.cliffs COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/bench/cliffs.py
                                      --untimed --cases=400 --most-bits=1e5)
  set_tests_properties(python.cliffs PROPERTIES ENVIRONMENT "${environment}")
endif()

foreach(name flint_contracts flint_process) # for cli.accelerate
  add_executable(${name} flint/${name}.c)
  target_link_libraries(${name} PRIVATE exadet_flags ${FLINT_LIBRARY} GMP::GMP Threads::Threads)
endforeach()

# Each example says what it prints.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.c)
foreach(example ${examples})
  get_filename_component(name ${example} NAME_WE)
  file(READ ${example} text)
  string(REGEX MATCH "prints ([^.]+)\\." found "${text}")
  string(REPLACE + "\\+" expected "${CMAKE_MATCH_1}")
  add_executable(example_${name} ${example})
  target_link_libraries(example_${name} PRIVATE exadet exadet_flags Threads::Threads)
  add_test(NAME example.${name} COMMAND example_${name})
  set_tests_properties(example.${name} PROPERTIES PASS_REGULAR_EXPRESSION "^${expected}\n$")
endforeach()
target_link_libraries(example_flint PRIVATE ${FLINT_LIBRARY})

foreach(name small polynomials sparse)
  add_executable(bench_${name} ${PROJECT_SOURCE_DIR}/bench/${name}.c)
  target_link_libraries(bench_${name} PRIVATE exadet exadet_flags ${FLINT_LIBRARY})
endforeach()

find_library(M4RI_LIBRARY m4ri)
if(M4RI_LIBRARY)
  add_executable(bench_modular ${PROJECT_SOURCE_DIR}/bench/modular.c)
  target_link_libraries(bench_modular PRIVATE exadet exadet_flags ${FLINT_LIBRARY} ${M4RI_LIBRARY})
endif()

add_executable(bench_rates ${PROJECT_SOURCE_DIR}/bench/rates.c)
target_link_libraries(bench_rates PRIVATE exadet_objects)

add_executable(serial_share ${PROJECT_SOURCE_DIR}/bench/serial_share.c)
target_link_libraries(serial_share PRIVATE exadet_objects)
target_link_options(serial_share PRIVATE LINKER:--wrap=xd_parallel,--wrap=xd_beside)

# Only so that the compiler and the linters see it in every build.
add_library(fuzz_target OBJECT fuzz/readers.c)
target_link_libraries(fuzz_target PRIVATE exadet_flags)
