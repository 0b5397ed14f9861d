# The extension. In a wheel, the command and the libraries that it loads lie beside it.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

file(GLOB sources CONFIGURE_DEPENDS host/apps/python/*.c)
Python3_add_library(exadet_python MODULE WITH_SOABI ${sources})
target_link_libraries(exadet_python PRIVATE exadet_static exadet_flags)
target_link_options(exadet_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(exadet_python PROPERTIES OUTPUT_NAME _core C_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY python/exadet)

set(carried exadet_command ${flint_libraries})
if(TARGET exadet_cuda)
  list(APPEND carried exadet_cuda)
endif()
if(SKBUILD)
  file(CONFIGURE OUTPUT empty.c CONTENT "typedef int nothing;\n")
  add_library(exadet_archive MODULE ${PROJECT_BINARY_DIR}/empty.c)
  target_link_libraries(exadet_archive PRIVATE -Wl,--no-as-needed archive)
  list(APPEND carried exadet_archive)
endif()
add_dependencies(exadet_python ${carried})
install(TARGETS exadet_python ${carried} DESTINATION exadet COMPONENT python EXCLUDE_FROM_ALL)

# So that PYTHONPATH=build/python works with no installing.
file(GLOB modules CONFIGURE_DEPENDS host/apps/python/exadet/*.py)
foreach(module ${modules})
  get_filename_component(name ${module} NAME)
  configure_file(${module} python/exadet/${name} COPYONLY)
endforeach()
